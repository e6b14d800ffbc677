//! The data folder: who reaches its database, commands that share it, and a disk that refuses.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use crate::prelude::*;

/// A temporary directory with a data folder in it, and a shell in which `passmux` uses that folder.
struct Desk(tempfile::TempDir);

impl Desk {
    /// The folder has the accounts `user0` and so on.
    async fn with_accounts(accounts: usize) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        let built = command("passmux").as_std().get_program().to_owned();
        let own = desk.0.path().join("passmux");
        // Another user may not be able to reach the build directory.
        if fs::hard_link(&built, &own).is_err() {
            assert!(Command::new("cp").arg(built).arg(own).status().await.unwrap().success());
        }
        desk.cli().ok("import -", rows(0..accounts)).await;
        desk
    }

    fn data(&self) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(".passmux")
    }

    fn cli(&self) -> Cli {
        Cli::on_folder(&self.data())
    }

    fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", script]).current_dir(&self.0).kill_on_drop(true).stdin(Stdio::null());
        shell.env_clear().env("PATH", format!("{}:/usr/bin:/bin", self.0.path().display()));
        shell.envs([("AWS_EC2_METADATA_DISABLED", "true"), ("PASSMUX_ARGON2", "m=64,t=1,p=1")]);
        shell
    }
}

/// Twenty of them are more than a pipe holds.
fn rows(numbers: std::ops::Range<usize>) -> String {
    let custom_data = json!({"note": "x".repeat(4000)}).to_string();
    let row = |n| json!({"id": n, "username": format!("user{n}"), "custom_data": custom_data});
    numbers.map(|n| format!("{}\n", row(n))).collect()
}

/// The exit status and the standard error of a command, which has to end.
async fn finish(mut command: Command) -> (Option<i32>, String) {
    let output = tokio::time::timeout(PATIENCE, command.output()).await;
    let output = output.expect("it hangs").unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[tokio::test]
async fn a_list_that_is_piped_to_commands_on_the_same_folder_ends() {
    let desk = Desk::with_accounts(24).await;
    assert!(desk.cli().ok("export", "").await.len() > 96 << 10);
    // `read` takes one line at a time, so the list is still being written while the commands run.
    let each_user = |action: &str| {
        let name = r#"$(printf %s "$line" | grep -o 'user[0-9][0-9]*')"#;
        format!(
            "while read -r line; do name={name} || continue; passmux user {action} $name || exit; done"
        )
    };
    for (list, action, status) in [
        ("user list", "disable", "disabled"),
        ("user list --json", "enable", "active"),
        ("export", "disable", "disabled"),
    ] {
        let (code, errors) =
            finish(desk.shell(&format!("passmux {list} | {}", each_user(action)))).await;
        assert_eq!(code, Some(0), "{errors}");
        assert_eq!(desk.cli().json("stats").await["by_status"][status], 24, "{list}");
    }
    let (code, errors) = finish(desk.shell("passmux export | passmux import -")).await;
    assert_eq!(code, Some(0), "{errors}");
}

#[tokio::test]
async fn a_command_that_waits_for_its_input_holds_up_neither_another_nor_dev() {
    let desk = Desk::with_accounts(1).await;
    let cli = desk.cli();
    let mut import = cli.spawn("import -");
    let mut input = import.stdin.take().unwrap();
    // The pipe cannot hold this much, so the import has the folder open once it is written.
    input.write_all(rows(1..60).as_bytes()).await.unwrap();

    assert_eq!(finish(desk.shell("passmux user disable user0")).await.0, Some(0));
    let _dev = Dev::start(&cli).await;
    drop(input);
    assert!(import.wait().await.unwrap().success());
    assert_eq!(cli.json("stats").await["by_status"], json!({"active": 59, "disabled": 1}));
}

#[tokio::test]
async fn of_commands_that_claim_one_name_in_a_new_folder_at_once_one_wins() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(&data.path().join("new"));
    let results = join_all((0..6).map(|_| cli.run("user add kite --no-password", ""))).await;
    let losers = results.iter().filter(|(_, _, errors)| errors.contains("this user name"));
    assert_eq!(losers.count(), 5, "{results:?}");
    assert_eq!(cli.json("stats").await["accounts"], 1);
}

/// Sends a `Scan` as an SDK does, with these headers besides.
async fn scan(url: &str, method: &str, headers: &[(&str, &str)]) -> reqwest::Response {
    let mut request = (local_client().request(method.parse().unwrap(), url))
        .header("content-type", "application/x-amz-json-1.0")
        .header("x-amz-target", "DynamoDB_20120810.Scan")
        .header("x-amz-date", "20260101T000000Z")
        .header(
            "authorization",
            "AWS4-HMAC-SHA256 Credential=local, SignedHeaders=host, Signature=0",
        );
    for &(name, value) in headers {
        request = request.header(name, value);
    }
    request.body(r#"{"TableName": "passmux"}"#).send().await.unwrap()
}

async fn assert_closed_to_web_pages(url: &str) {
    let port = url.rsplit(':').next().unwrap();
    for host in ["127.0.0.1", "localhost"] {
        let reply = scan(url, "POST", &[("host", &format!("{host}:{port}"))]).await;
        assert!(reply.text().await.unwrap().contains("user0"), "{host}");
    }
    for (method, name, value) in [
        ("POST", "origin", "https://page.example".to_owned()),
        ("POST", "origin", "null".to_owned()),
        ("POST", "origin", url.to_owned()),
        ("OPTIONS", "origin", "https://page.example".to_owned()),
        // The page's own name has been pointed at this machine.
        ("POST", "host", format!("page.example:{port}")),
        ("POST", "host", format!("localhost.page.example:{port}")),
        ("POST", "host", format!("127.0.0.1.page.example:{port}")),
    ] {
        let reply = scan(url, method, &[(name, &value)]).await;
        assert_eq!(reply.status(), 403, "{method} with {name}: {value}");
        assert!(!reply.headers().contains_key("access-control-allow-origin"));
        assert!(!reply.text().await.unwrap().contains("user0"));
    }
}

#[tokio::test]
async fn no_web_page_reaches_the_database_of_dev() {
    let desk = Desk::with_accounts(1).await;
    let mut dev = Dev::start(&desk.cli()).await;
    let line = dev.line_starting("DynamoDB").await;
    assert_closed_to_web_pages(line.rsplit(' ').next().unwrap()).await;
}

/// The ports on which a process listens.
#[cfg(target_os = "linux")]
fn ports_of(process: u32) -> Vec<u16> {
    const LISTENING: &str = "0A";
    let descriptors = fs::read_dir(format!("/proc/{process}/fd")).unwrap();
    let own: Vec<_> =
        descriptors.filter_map(|entry| fs::read_link(entry.ok()?.path()).ok()).collect();
    let table = fs::read_to_string(format!("/proc/{process}/net/tcp")).unwrap();
    let sockets = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    sockets
        .filter(|row| row[3] == LISTENING && own.contains(&format!("socket:[{}]", row[9]).into()))
        .map(|row| u16::from_str_radix(row[1].split_once(':').unwrap().1, 16).unwrap())
        .collect()
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn no_web_page_reaches_the_database_of_another_command_at_any_of_its_ports() {
    let desk = Desk::with_accounts(1).await;
    let mut import = desk.cli().spawn("import -");
    // It has the store open when it reports a row, and waits there until its reports are read.
    let repeats = format!("name\n{}", "ann\n".repeat(10_000));
    import.stdin.take().unwrap().write_all(repeats.as_bytes()).await.unwrap();
    tokio::io::AsyncReadExt::read_u8(import.stderr.as_mut().unwrap()).await.unwrap();
    let ports = ports_of(import.id().unwrap());
    assert!(!ports.is_empty());
    for port in ports {
        assert_closed_to_web_pages(&format!("http://127.0.0.1:{port}")).await;
    }
}

#[track_caller]
fn assert_names(errors: &str, path: &Path, cause: &str) {
    let names_both = |line: &str| line.contains(path.to_str().unwrap()) && line.contains(cause);
    assert!(errors.lines().any(names_both), "{errors}");
    assert!(!errors.contains("InternalServerError"), "{errors}");
}

#[tokio::test]
async fn a_disk_that_fills_up_stops_the_import_with_the_cause_and_the_path_and_loses_nothing() {
    let desk = Desk::with_accounts(1).await;
    fs::write(desk.0.path().join("users.jsonl"), rows(0..200)).unwrap();
    // No file can grow past 512 KiB, which needs no privilege to arrange.
    let limited = desk.shell("trap '' XFSZ; ulimit -f 1024; exec passmux import users.jsonl");
    let (code, errors) = finish(limited).await;
    assert_eq!(code, Some(1), "{errors}");
    assert_names(&errors, &desk.data().join("dynamodb.sqlite"), "File too large");

    assert_eq!(finish(desk.shell("passmux import users.jsonl")).await.0, Some(0));
    assert_eq!(desk.cli().json("stats").await["accounts"], 200);
}

#[tokio::test]
async fn output_that_finds_no_room_is_an_error_that_says_so() {
    let desk = Desk::with_accounts(1).await;
    for words in ["export", "user list", "user list --json", "stats --json"] {
        let mut command =
            desk.shell(&format!("trap '' XFSZ; ulimit -f 4096; exec passmux {words}"));
        let full = fs::File::create(desk.0.path().join("output")).unwrap();
        full.set_len(8 << 20).unwrap();
        let full = fs::File::options().append(true).open(desk.0.path().join("output")).unwrap();
        let child = command.stdout(full).stderr(Stdio::piped()).spawn().unwrap();
        let output = child.wait_with_output().await.unwrap();
        assert_eq!(output.status.code(), Some(1), "{words}");
        let errors = String::from_utf8(output.stderr).unwrap();
        assert!(errors.contains("standard output: File too large"), "{words}: {errors}");
    }
}

#[tokio::test]
async fn a_read_only_folder_is_named_with_the_cause() {
    const NOBODY: u32 = 65534;
    let desk = Desk::with_accounts(1).await;
    let set_mode =
        |path: &Path, mode| fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
    for file in fs::read_dir(desk.data()).unwrap() {
        set_mode(&file.unwrap().path(), 0o444);
    }
    set_mode(&desk.data(), 0o555);
    set_mode(desk.0.path(), 0o755);
    let is_root = desk.data().metadata().unwrap().uid() == 0;
    for words in [
        "user disable user0",
        "dev --port 0 --db-port 0",
        "keys rotate",
        "user add kite --no-password --data $PWD/.passmux/inner",
    ] {
        let mut command = desk.shell(&format!("exec passmux {words}"));
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        let (code, errors) = finish(command).await;
        assert_eq!(code, Some(1), "{words}: {errors}");
        assert_names(&errors, &desk.data(), "Permission denied");
    }
    // Otherwise it could not be removed.
    set_mode(&desk.data(), 0o755);
}
