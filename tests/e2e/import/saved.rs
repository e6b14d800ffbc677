//! One set of accounts, saved in many ways, gives one export.

use super::*;

const HEADINGS: [&str; 9] = [
    "id",
    "username",
    "email",
    "phone",
    "password_hash",
    "is_active",
    "must_change",
    "created_at",
    "password_changed_at",
];

/// How some program writes no value, true, false and the two times.
struct Style(&'static str, [&'static str; 2], [&'static str; 2]);

const STYLES: [Style; 7] = [
    Style("", ["true", "false"], ["2024-03-14T05:06:00Z", "2024-05-16T17:08:00Z"]),
    Style("NULL", ["1", "0"], ["2024-03-14 05:06:00", "2024-05-16 17:08:00"]),
    Style("\\N", ["t", "f"], ["2024-03-14 13:06:00+08", "2024-05-17 01:08:00.000001+08"]),
    Style("", ["TRUE", "FALSE"], ["3/14/2024 5:06 AM", "5/16/2024 5:08 PM"]),
    Style("", ["WAHR", "FALSCH"], ["14.03.2024 05:06", "16.05.2024 17:08"]),
    Style("", ["是", "否"], ["2024/3/14 5:06", "2024年5月16日 17:08"]),
    Style("nan", ["1.0", "0.0"], ["1710392760000.0", "1715879280000.0"]),
];

fn table(&Style(none, [yes, no], [created, changed]): &Style) -> Vec<Vec<&'static str>> {
    vec![
        HEADINGS.into(),
        vec![
            "0042",
            "张伟",
            "zhang@exämple.example",
            "138 0013 8000",
            HASH,
            yes,
            no,
            created,
            changed,
        ],
        vec!["7", "O'Neil, \"Jo\"", none, "+2250701234567", none, no, no, created, changed],
        vec!["9007199254740993", none, "c@example.com", none, HASH, yes, yes, changed, changed],
    ]
}

fn delimited(table: &[Vec<&str>], delimiter: &str, quotes_all: bool) -> String {
    let cell = |text: &&str| match quotes_all || (delimiter != "\t" && text.contains([',', '"'])) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.to_string(),
    };
    table
        .iter()
        .map(|row| row.iter().map(cell).collect::<Vec<_>>().join(delimiter) + "\n")
        .collect()
}

/// As `psql` draws it, or with a frame as `mysql` does.
fn drawn(table: &[Vec<&str>], is_framed: bool) -> String {
    let line = |row: &Vec<&str>| {
        row.iter().map(|cell| format!(" {cell:<24} ")).collect::<Vec<_>>().join("|")
    };
    let (lines, rule): (Vec<_>, _) = (table.iter().map(line).collect(), ["-----"; 9].join("+"));
    match is_framed {
        true => format!(
            "+{rule}+\n|{}|\n+{rule}+\n|{}|\n+{rule}+\n3 rows in set\n",
            lines[0],
            lines[1..].join("|\n|")
        ),
        false => format!("{}\n{rule}\n{}\n(3 rows)\n", lines[0], lines[1..].join("\n")),
    }
}

fn objects(table: &[Vec<&str>], none: &str) -> Vec<Value> {
    let value = |text: &str| if text == none { Value::Null } else { text.into() };
    table[1..]
        .iter()
        .map(|row| HEADINGS.iter().zip(row).map(|(key, cell)| (*key, value(cell))).collect())
        .collect()
}

#[tokio::test]
async fn every_way_to_save_the_accounts_gives_the_same_export() {
    let created = "2024-03-14T05:06:00Z";
    let changed = "2024-05-16T17:08:00Z";
    let expected = json!([
        [
            "0042",
            "张伟",
            "zhang@exämple.example",
            "+8613800138000",
            HASH,
            "active",
            false,
            created,
            changed
        ],
        ["7", "O'Neil, \"Jo\"", null, "+2250701234567", null, "disabled", false, created, changed],
        ["9007199254740993", null, "c@example.com", null, HASH, "active", true, changed, changed],
    ]);
    let mut files: Vec<(&str, Vec<u8>)> = Vec::new();
    for style in &STYLES {
        let objects = objects(&table(style), style.0);
        let table = table(style);
        let texts = [
            delimited(&table, ",", false),
            delimited(&table, "\t", false),
            json!(objects).to_string(),
        ];
        files.extend(texts.map(|text| ("", text.into())));
    }
    let objects = objects(&table(&STYLES[1]), "NULL");
    let table = table(&STYLES[1]);
    let csv = delimited(&table, ",", false);
    let tsv = delimited(&table, "\t", false);
    let mirrored: Vec<Vec<&str>> =
        table.iter().map(|row| row.iter().rev().copied().collect()).collect();
    let joined = [
        table[0].clone(),
        table[1].clone(),
        mirrored[0].clone(),
        mirrored[2].clone(),
        mirrored[3].clone(),
    ];
    let texts = [
        format!("\u{feff}sep=;\r\n{}", delimited(&table, ";", true).replace('\n', "\r\n")),
        format!("Users\n\n{}\x1a", delimited(&table, "|", false).replace('\n', "\r\r")),
        delimited(&joined, ",", false),
        csv.replace('\n', ",,\n"),
        drawn(&table, false),
        drawn(&table, true),
        objects.iter().map(|object| format!("{object}\r\n")).collect(),
        format!("{:#}", json!({"result": {"page": {"members": objects}}})),
    ];
    files.extend(texts.map(|text| ("", text.into())));
    files.push(("", format!("\u{feff}{tsv}").encode_utf16().flat_map(u16::to_le_bytes).collect()));
    files.push(("--encoding gb18030", encoding_rs::GB18030.encode(&csv).0.into()));
    for (flags, file) in files {
        let result = imported(format!("--country 86 {flags}").trim(), &file).await;
        let fields = result.whole().fields(&HEADINGS.join(" ").replace("is_active", "status"));
        assert_eq!(fields, expected, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_form_that_is_not_read_is_named() {
    for (file, cause) in [
        (&b"dn: uid=ann,dc=example\nuid: ann\n"[..], "LDIF"),
        (
            b"-- dump\nINSERT INTO users (id,username,email,password) VALUES\n(1,'ann','','');",
            "SQL dump",
        ),
        (b"<?xml version=\"1.0\"?>\n<users/>", "XML"),
        (b"\x1f\x8b\x08\x00", "compressed"),
    ] {
        assert!(parse_with(file, &Reading::default()).unwrap_err().contains(cause), "{cause}");
    }
    assert!(parse("id,name\n1,\"Jo\"ann\n")[0].1.contains("closing quote"));
    assert!(parse("'id','name'\n'1','a,b'\n")[0].1.starts_with("[\"1\",\"a,b\""));
}
