//! `passmux dev`, and the commands that a newcomer runs against it.

use tokio::io::AsyncBufReadExt;

use crate::prelude::*;

#[tokio::test]
async fn check_passes_and_leaves_no_account_and_fails_when_a_vendor_does() {
    let data = tempfile::tempdir().unwrap();
    let mut cli = Cli::on_folder(data.path());
    for (name, value) in
        [("QUECTEL_DOMAINS", "A.1=secret"), ("MIN_AGE_MINUTES", "60"), ("LOCKOUT_ATTEMPTS", "1")]
    {
        cli.variables.push((format!("PASSMUX_{name}"), value.into()));
    }
    let dev = Dev::start(&cli).await;
    let mut cli = Cli::on_folder(data.path());
    let rows = cli.ok(&format!("check {}", dev.url), "").await;
    assert_eq!(rows.matches(" ok (").count(), 10, "{rows}");

    dev.send(Req::new("POST", "/api/login").body(vec![b' '; 8 << 20])).await.says("64 KiB");

    cli.variables.push(("PASSMUX_QUECTEL_DOMAINS".into(), "A.1=another".into()));
    let (succeeded, rows, errors) = cli.run(&format!("check {}", dev.url), "").await;
    assert!(
        !succeeded && errors.contains("2 of 10") && rows.matches("Signature").count() == 2,
        "{rows}"
    );
    assert!(cli.fails("check http://127.0.0.1:9", "").await.contains("10 of 10"));
    assert_eq!(cli.json("user list").await.as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn check_passes_through_each_function_under_the_longest_minimum_that_it_can_serve() {
    for (vendor, longest) in Vendor::ALL.into_iter().zip(["20", "128", "128", "32", "128", "64"]) {
        let world = World::new().await;
        let settings = [
            ("PASSMUX_MIN_LENGTH", longest),
            ("PASSMUX_MIN_CLASSES", "4"),
            ("PASSMUX_MAX_REPEAT", "1"),
            ("PASSMUX_CHANGE_ENDS", "all"),
        ];
        let url = Function::start_with(&world, &vendor.name(), &settings).await.serve().await;
        let rows = world.cli().ok(&format!("check {url} --vendor {}", vendor.name()), "").await;
        assert!(rows.contains(" ok ("), "{rows}");
    }
}

#[tokio::test]
async fn a_closed_pipe_changes_neither_what_a_command_does_nor_its_exit_status() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(data.path());
    let dev = Dev::start(&cli).await;
    let file = data.path().join("users.csv");
    std::fs::write(&file, "username,email\nbad,nobody\ngood,good@example.com\n").unwrap();
    for (words, status) in [
        ("check http://127.0.0.1:9".into(), 1),
        (format!("check {}", dev.url), 0),
        (format!("import {}", file.display()), 1),
        ("user show good".into(), 0),
        ("user show bad".into(), 1),
        ("export".into(), 0),
    ] {
        for closes_errors in [false, true] {
            let mut child = cli.spawn(&words);
            drop((child.stdout.take(), child.stderr.take_if(|_| closes_errors)));
            let output = child.wait_with_output().await.unwrap();
            assert_eq!(output.status.code(), Some(status), "{words}, {closes_errors}");
        }
    }
}

#[tokio::test]
async fn the_demo_account_works_and_data_and_tokens_survive_a_kill() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(&data.path().join("new"));
    let mut dev = Dev::start(&cli).await;
    let password = dev.line_starting("Demo account").await.rsplit(' ').next().unwrap().to_owned();
    let id = cli.json("user show demo").await["id"].as_str().unwrap().to_owned();
    let demo = User {
        id,
        name: "demo".into(),
        email: "demo@example.com".into(),
        phone: String::new(),
        password,
    };
    let token = dev.token(&demo).await;
    assert_eq!(dev.change(Quectel, &demo, &token, &demo.password, &pw(1)).await, Outcome::Ok);
    dev.line_starting("To demo@example.com: The password").await;
    dev.send(AnQiCms.send_code(&demo.email)).await;
    let printed = dev.line_starting("To demo@example.com: Your verification code").await;
    assert!(cli.fails("dev --port 0 --db-port 0", "").await.contains("another `passmux dev`"));
    dev.child.kill().await.unwrap();

    let outbox =
        json_lines(&std::fs::read_to_string(data.path().join("new/outbox.jsonl")).unwrap());
    assert_eq!(
        [&outbox[0]["kind"], &outbox[1]["kind"], &outbox[1]["to"]],
        ["password_changed", "code", &demo.email]
    );
    let code = outbox[1]["code"].as_str().unwrap();
    assert!(printed.contains(code));
    // With `dev` stopped, a command serves the folder's database by itself.
    assert_eq!(cli.json("user sessions demo").await[0]["vendor"], "cloudbase");

    let dev = Dev::start(&cli).await;
    assert!(dev.works(&demo, &pw(1)).await && dev.is_live(Keystone, &demo, &token).await);
    assert_eq!(dev.outcome(AnQiCms, AnQiCms.reset(&demo.email, code, &pw(2))).await, Outcome::Ok);
}

#[tokio::test]
async fn the_env_file_alone_leads_a_command_to_the_store() {
    let data = tempfile::tempdir().unwrap();
    let _dev = Dev::start(&Cli::on_folder(data.path())).await;
    let env = std::fs::read_to_string(data.path().join("env")).unwrap();
    let variables = env
        .lines()
        .map(|line| line.split_once('=').map(|(name, value)| (name.into(), value.into())).unwrap());
    let cli = Cli { variables: variables.collect(), ..Cli::default() };
    assert_eq!(cli.json("user show demo").await["email"], "demo@example.com");
}

#[tokio::test]
async fn a_port_in_use_a_bad_setting_and_a_missing_store_get_a_clear_message() {
    let data = tempfile::tempdir().unwrap();
    let mut cli = Cli::on_folder(&data.path().join("new"));
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for (flag, other) in [("--port", "--db-port"), ("--db-port", "--port")] {
        let message = cli.fails(&format!("dev {flag} {port} {other} 0"), "").await;
        assert!(
            message.contains(&format!("port {port} is already in use")) && message.contains(flag),
            "{message}"
        );
    }
    assert!(cli.fails("user list", "").await.contains("run `passmux dev` first"));
    cli.variables.push(("PASSMUX_MIN_LENGTH".into(), "21".into()));
    assert!(
        cli.fails("dev --port 0 --db-port 0", "")
            .await
            .contains("PASSMUX_MIN_LENGTH: no password can meet it at quectel")
    );
}

#[tokio::test]
async fn a_command_that_meets_another_setting_up_the_folder_says_so_and_then_goes_on() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(data.path());
    let _dev = Dev::start(&cli).await;
    let setting_up = std::fs::File::open(data.path().join("database.lock")).unwrap();
    setting_up.try_lock().unwrap();
    let mut command = cli.spawn("stats");
    let mut errors = tokio::io::BufReader::new(command.stderr.take().unwrap()).lines();
    assert!(errors.next_line().await.unwrap().unwrap().contains("waiting"));
    setting_up.unlock().unwrap();
    let done = tokio::time::timeout(std::time::Duration::from_secs(30), command.wait());
    assert!(done.await.unwrap().unwrap().success());
}
