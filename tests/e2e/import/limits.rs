//! Rows that are too long, and rows that never end.

use std::io::Read;

use super::*;

const MIB: usize = 1 << 20;

/// How each form opens a row, what the row then goes on with, and how it is closed.
const OPENINGS: [(&str, &str, &str); 11] = [
    ("name,email,note\nann,,\nbob,,", "x", "\ncy,,\n"),
    ("name\temail\tnote\nann\t\t\nbob\t\t", "x", "\ncy\t\t\n"),
    ("name,email,note\nann,,\nbob,,", ",", "\ncy,,\n"),
    ("name,email,note\nann,,\nbob,,\"", "x", "\"\ncy,,\n"),
    ("{\"name\": \"ann\"}\n{\"name\": \"bob\", \"note\": \"", "x", "\"}\n{\"name\": \"cy\"}"),
    (
        "[{\"name\": \"ann\"},\n{\"name\": \"bob\", \"note\": \"",
        "\\\"}",
        "\"},\n{\"name\": \"cy\"}]",
    ),
    ("[{\"name\": \"ann\"},\n{\"name\": \"bob\", \"note\": [", "0,\n", "0]},\n{\"name\": \"cy\"}]"),
    (
        "{\"users\": [{\"name\": \"bob\", \"note\": \"",
        "x",
        "\"}, {\"name\": \"ann\"}, {\"name\": \"cy\"}]}",
    ),
    (
        "[{\"note\": [",
        "\"0123456789\",",
        "0], \"name\": \"bob\"}, {\"name\": \"ann\"}, {\"name\": \"cy\"}]",
    ),
    ("[{\"name\": \"ann\"}, {\"name\": \"bob\", \"id\": 1", "1", "}, {\"name\": \"cy\"}]"),
    ("[{\"name\": \"ann\"}, {\"", "x", "\": 1}, {\"name\": \"cy\"}]"),
];
/// These have no end that could be found.
const HOPELESS: [(&str, &str); 7] = [
    ("", "x"),
    ("name,email,note\nbob,,\"", "a line\n"),
    ("name,email,note\nbob,,\"", "\"\"\n"),
    ("[", "["),
    ("{\"a\":", "{\"a\":"),
    ("{", "\"a\":1,"),
    ("[{\"name\": \"ann\"},", " "),
];

#[test]
fn a_row_of_over_a_mebibyte_is_refused_and_the_others_are_read() {
    for (start, filling, end) in OPENINGS {
        let entries = parse([start, &filling.repeat(MIB / filling.len() + 1), end].concat());
        let count = |words| entries.iter().filter(|(_, entry)| entry.contains(words)).count();
        assert_eq!(
            [entries.len(), count("1 MiB"), count("\"ann\""), count("\"cy\"")],
            [3, 1, 1, 1],
            "{start}"
        );
    }
    for (start, filling, end) in
        OPENINGS.into_iter().filter(|opening| opening.1 == "x" && opening.0.contains("bob"))
    {
        let entries = parse([start, &filling.repeat(MIB - 64), end].concat());
        assert!(
            entries.len() == 3 && entries.iter().all(|(_, entry)| entry.starts_with('[')),
            "{start}"
        );
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_endless_row_is_refused_early_and_in_little_memory() {
    use tokio::io::AsyncWriteExt;
    let world = World::new().await;
    for (start, filling) in
        OPENINGS.map(|opening| (opening.0, opening.1)).into_iter().chain(HOPELESS)
    {
        let mut child = world.cli().spawn("import - --dry-run");
        let mut stdin = child.stdin.take().unwrap();
        let status = format!("/proc/{}/status", child.id().unwrap());
        let chunk = filling.repeat(MIB / 16 / filling.len());
        let mut written = 0;
        let mut peak_kib = 0;
        stdin.write_all(start.as_bytes()).await.unwrap();
        while stdin.write_all(chunk.as_bytes()).await.is_ok() {
            written += chunk.len();
            let mut text = String::new();
            let _ =
                std::fs::File::open(&status).and_then(|mut file| file.read_to_string(&mut text));
            let kib = text.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next());
            peak_kib = peak_kib.max(kib.map_or(0, |digits| digits.parse().unwrap()));
            assert!(
                written < 24 * MIB && peak_kib < 100 * 1024,
                "{start}: {written} bytes, {peak_kib} KiB"
            );
        }
        let output = child.wait_with_output().await.unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && said.contains("1 MiB") && peak_kib > 0,
            "{start}: {said}"
        );
    }
}
