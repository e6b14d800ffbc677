//! `passmux import` and `passmux export`.

use passmux::import::{self, Reading};
use passmux_shared::crypto::hashing::{HashError, StoredHash};

use crate::prelude::*;

const HASH: &str = "$argon2id$v=19$m=64,t=1,p=1$c2FsdHNhbHRzYWx0c2FsdA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

/// The lines of a file as `line: account` or `line: reason`, without a store.
fn parse_with(file: impl AsRef<[u8]>, reading: &Reading) -> Result<Vec<(u64, String)>, String> {
    let mut entries = Vec::new();
    let describe = |row: import::Row| {
        let it = row.account;
        json!([it.id, it.username, it.email, it.phone, it.password_hash, it.disabled]).to_string()
    };
    let read = import::read(file.as_ref(), reading, |line, entry| {
        entries.push((line, entry.map_or_else(|reason| reason, describe)));
        true
    });
    read.map(|()| entries).map_err(|error| error.to_string())
}

fn parse(file: impl AsRef<[u8]>) -> Vec<(u64, String)> {
    parse_with(file, &Reading::default()).unwrap()
}

fn rows(count: usize, note: &str) -> String {
    let row = |n| json!({"id": format!("{n:0>120}"), "username": format!("{n}{note}"), "password": HASH, "status": n % 2});
    (0..count).map(|n| format!("{}\n", row(n))).collect()
}

#[tokio::test]
async fn every_foreign_hash_imports_signs_in_is_rehashed_and_changes() {
    let world = World::new().await;
    let (vectors, template) =
        (json_lines(&read("tests/fixtures/foreign-hashes.jsonl")), world.user().await);
    let row = |(n, it): (usize, &Value)| {
        format!("{n},{n}@example.com,\"{}\"\n", it["hash"].as_str().unwrap())
    };
    let file: String = vectors.iter().enumerate().map(row).collect();
    let summary = world.cli().ok("import -", format!("id,email,password\n{file}")).await;
    assert_eq!(summary, "28 imported, 0 already there, 0 refused\n");
    for (n, vector) in vectors.iter().enumerate() {
        let user =
            User { id: n.to_string(), email: format!("{n}@example.com"), ..template.clone() };
        let (password, made_by) = (vector["password"].as_str().unwrap(), &vector["made_by"]);
        let earlier = world.operator_token(&user).await;
        for wrong in
            [format!("{password}x"), format!("{password}\0"), format!("{password}\0{password}")]
        {
            assert!(!world.works(&user, &wrong).await, "{made_by}");
        }
        assert!(world.works(&user, password).await, "{made_by}");
        let stored = world.account(&user).await.password_hash.unwrap();
        assert!(
            stored.expose().starts_with("$argon2id$v=19$m=64,t=1,p=1$")
                && stored.expose() != vector["hash"]
        );
        assert_eq!(
            world.change(Authing, &user, &earlier, password, &pw(1)).await,
            Outcome::Ok,
            "{made_by}"
        );
        world.try_change(Authing, &user, &earlier, &pw(1), password).await.says("reused");
    }
}

#[tokio::test]
async fn an_imported_password_enters_the_history_also_without_a_sign_in() {
    let world = World::new().await;
    let vector = &json_lines(&read("tests/fixtures/foreign-hashes.jsonl"))[0];
    let user = world
        .user_with(None, |it| it.password_hash = vector["hash"].as_str().map(Into::into))
        .await;
    let (old, token) = (vector["password"].as_str().unwrap(), world.operator_token(&user).await);
    assert_eq!(
        world.reset(Authing, &user, &world.earn_proof(Authing, &user).await, old).await,
        Outcome::Policy
    );
    assert_eq!(world.change(Authing, &user, &token, old, &pw(1)).await, Outcome::Ok);
    world.try_change(Authing, &user, &token, &pw(1), old).await.says("reused");
}

#[test]
fn a_hash_that_is_too_costly_or_cut_short_is_refused() {
    for vector in json_lines(&read("tests/fixtures/foreign-hashes.jsonl")) {
        let hash = vector["hash"].as_str().unwrap();
        assert!(StoredHash::parse(&hash[..hash.len() / 2]).is_err(), "{hash}");
        let costs = [
            ("$04$", "$15$"),
            (",r=4$", ",r=15$"),
            (",4$", ",15$"),
            ("m=256,", "m=1048576,"),
            (",t=1,", ",t=99999,"),
            ("$1000$", "$99999999$"),
            ("i=1000", "i=99999999"),
            ("ln=6", "ln=20"),
            ("scrypt$64$", "scrypt$1048576$"),
            ("rounds=1000", "rounds=999999999"),
            ("$5$", "$5$rounds=999999999$"),
            ("$6$", "$6$rounds=999999999$"),
        ];
        let (cheap, dear) = costs.into_iter().find(|(cheap, _)| hash.contains(cheap)).expect(hash);
        assert!(
            matches!(
                StoredHash::parse(&hash.replacen(cheap, dear, 1)),
                Err(HashError::TooCostly(_))
            ),
            "{hash}"
        );
    }
}

#[test]
fn files_as_people_save_them_give_the_same_accounts() {
    let clean = format!(
        "id,username,email,phone,password,status\n\
         12345678901234567891,张伟,zhang@example.com,13800138000,\"{HASH}\",1\n\
         0042,bob,,,,0\n"
    );
    let accounts =
        |entries: Vec<(u64, String)>| entries.into_iter().map(|(_, it)| it).collect::<Vec<_>>();
    let expected = [
        json!(["12345678901234567891", "张伟", "zhang@example.com", "+8613800138000", HASH, false])
            .to_string(),
        json!(["0042", "bob", null, null, null, true]).to_string(),
    ];
    let delimited =
        |delimiter| clean.replace(",t=1,", "@@").replace(',', delimiter).replace("@@", ",t=1,");
    let first = format!(
        r#"{{"ID": 12345678901234567891, "userName": "张伟", "email": "zhang@example.com", "mobile": 13800138000, "password_hash": "{HASH}", "enabled": true, "roles": [1]}}"#
    );
    let second = r#"{"id": "0042", "name": "bob", "email": null, "status": "disabled"}"#;
    let texts = [
        clean.clone(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.trim_end().into(),
        format!("sep=;\n{}", delimited(";")),
        delimited("\t").replace('"', "").replace("\t\t\t\t", "\tNULL\t\\N\tNULL\t"),
        format!("[Export] Users, \"all\n\n{}", clean.replace('\n', "\n,,,,,\n\n")),
        clean.replace(
            "id,username,email,phone,password,status",
            "User ID, User Name ,E-Mail,MOBILE,Password Hash,Status",
        ),
        clean.replace("status\n", "status,name,note\n").replace(",1\n", ",1,Wei,\"two\nlines\"\n"),
        clean.replace("0042", "\"=\"\"0042\"\"\"").replace("13800138000", "13800138000.0"),
        clean.replace("0042", "id,username,email,phone,password,status\n'0042"),
        format!("{first}\r\n\n{second}"),
        format!("[{first},{second}]"),
        format!("[\n{first},\n{second}\n]\n"),
        format!("{{\"total\": 2, \"data\": {{\"list\": [{first},\n{second}]}}, \"page\": 1}}"),
        format!("{first}\n{second}").replace('{', "{\n").replace(", \"", ",\n\""),
    ];
    for text in texts {
        assert_eq!(accounts(parse(&text)), expected, "{text}");
        let units = || text.encode_utf16();
        assert_eq!(
            accounts(parse(units().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())),
            expected
        );
        assert_eq!(
            accounts(parse(units().flat_map(u16::to_be_bytes).collect::<Vec<u8>>())),
            expected
        );
    }

    // The second name is valid UTF-8 by chance when it is written in GBK.
    let legacy = encoding_rs::GBK.encode("id,name\n1,张伟\n2,陆\n3,bob\n").0;
    let refused = accounts(parse(&legacy));
    assert!(
        refused[..2].iter().all(|it| it.contains("--encoding gbk")) && refused[2].contains("bob"),
        "{refused:?}"
    );
    let named =
        parse_with(&legacy, &Reading { encoding: Some(encoding_rs::GBK), ..Reading::default() })
            .unwrap();
    assert!(named[0].1.contains("张伟") && named[1].1.contains('陆'));
}

#[test]
fn a_bad_row_is_reported_by_line_without_its_secret_and_the_rest_are_read() {
    let lines = [
        ("Users", ""),
        ("id,name,phone,password,status", ""),
        ("1,ann,,,1", "ann"),
        ("2,bob,1.38E+10,,1", "phone: a spreadsheet has rounded"),
        ("1.23457E+18,cy,,,1", "id: a spreadsheet has rounded"),
        ("", ""),
        ("3,di,,hunter2,1", "--plaintext"),
        (&format!("4,ed,,{HASH},1"), "needs quotes"),
        ("5,\"fay,,,1", "quote"),
        ("12e45678,gil,,,1", "12e45678"),
        ("6,ANN,,\"\",1", "the same user name as line 3"),
        ("1,hal,,,1", "the same id as line 3"),
        ("7,,,,1", "no user name"),
        ("8,ida,,,hunter2", "status: not a known value"),
        ("9,jo,hunter2,,1", "not a phone number"),
        ("10,kim,", "3 values under 5 headings"),
    ];
    let entries = parse(lines.map(|(line, _)| line).join("\r\n"));
    let expected: Vec<(u64, &str)> =
        (1..).zip(lines.map(|(_, words)| words)).filter(|(_, it)| !it.is_empty()).collect();
    assert_eq!(entries.len(), expected.len(), "{entries:?}");
    for ((line, text), (expected_line, words)) in entries.iter().zip(expected) {
        assert!(
            *line == expected_line && text.contains(words) && !text.contains("hunter2"),
            "{line}: {text}"
        );
    }

    let entries = parse(
        "{\"name\": \"hunter2\n{\"name\": \"ann\"}\n[1]\n{\"name\": \"bob\", \"id\": 1.5e18}\n",
    );
    assert_eq!(
        entries.iter().map(|(line, it)| (*line, it.starts_with('['))).collect::<Vec<_>>(),
        [(1, false), (2, true), (3, false), (4, false)]
    );
    assert_eq!(
        parse("[\n{\n\"name\": \"a\"},\n\n{\"id\":\n1}]")[1],
        (5, "no user name, e-mail address or phone number".into())
    );
    let stray_byte = parse(b"[{\"name\": \"a\xff\"}, {\"name\": \"bob\"}]");
    assert!(stray_byte[0].1.contains("not UTF-8") && stray_byte[1].1.contains("bob"));
    for (file, words) in [
        ("", "no header"),
        ("ann,hunter2\n", "no header"),
        ("id,name,pw_digest\n1,ann,x\n", "pw_digest"),
        ("[{\"name\": \"a\"},\n{\"name\": hunter2}]", "line 2"),
        ("PK\x03\x04", "save it as CSV"),
    ] {
        let error = parse_with(file, &Reading::default()).unwrap_err();
        assert!(error.contains(words) && !error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn a_dry_run_writes_nothing_and_a_second_run_overwrites_nothing() {
    let world = World::new().await;
    let (cli, taken) = (world.cli(), world.user().await);
    let file = format!(
        "name,email,password\nbob,bob@example.com,\" {} \"\ncy,{},x\ndi,,\ned,,\"{HASH}\"\n",
        pw(0),
        taken.email
    );
    let errors = "line 3: another account has this e-mail address\nline 5: password: it is a hash";
    let before = world.items().await;
    let (succeeded, summary, reported) = cli.run("import - --plaintext --dry-run", &file).await;
    assert_eq!(summary, "2 would be imported (1 without a password), 0 already there, 2 refused\n");
    assert!(
        !succeeded && reported.starts_with(errors) && world.items().await == before,
        "{reported}"
    );

    assert!(cli.fails("import - --plaintext", &file).await.starts_with(errors));
    let bob = User { email: "bob@example.com".into(), password: format!(" {} ", pw(0)), ..taken };
    assert_eq!(
        world.change(Authing, &bob, &world.token(&bob).await, &bob.password, &pw(1)).await,
        Outcome::Ok
    );
    assert_eq!(
        cli.run("import - --plaintext", &file).await.1,
        "0 imported, 2 already there, 2 refused\n"
    );
    assert!(world.works(&bob, &pw(1)).await);
}

#[tokio::test]
async fn an_import_rides_out_faults_and_goes_on_after_a_kill() {
    let world = World::new().await;
    let file = world.folder.path().join("rows.jsonl");
    std::fs::write(&file, rows(40, "")).unwrap();
    let (cli, words) = (world.cli(), format!("import {}", file.display()));
    let mut held = world.proxy.hold("N#20\"", 1);
    let mut child = cli.spawn(&words);
    held.arrived().await;
    child.kill().await.unwrap();
    drop(held);
    assert!(cli.ok(&words, "").await.ends_with(" 0 refused\n"));
    assert_eq!(world.items().await.len(), 80);

    for (n, fault) in [Fault::Throttle, Fault::Conflict, Fault::DropReply].into_iter().enumerate() {
        // That is more than the SDK's own retries.
        world.proxy.inject(0..9, fault);
        assert_eq!(
            cli.ok("import -", format!("id,name\n{n},new{n}")).await,
            "1 imported (1 without a password), 0 already there, 0 refused\n"
        );
    }
}

#[tokio::test]
async fn rows_share_a_transaction_and_one_that_conflicts_keeps_no_other_out() {
    let world = World::new().await;
    let (cli, taken) = (world.cli(), world.user().await);
    let file = |name: &str| {
        let row = |n| format!("{name}{n},{name}{n}@example.com\n");
        format!("name,email\n{}", (0..200).map(row).collect::<String>())
    };
    world.proxy.take_calls();
    assert!(cli.ok("import -", file("a")).await.starts_with("200 imported"));
    assert!(world.proxy.take_calls().len() < 100);

    let (_, summary, reported) =
        cli.run("import -", file("b").replace("b150@example.com", &taken.email)).await;
    assert_eq!(summary, "199 imported (199 without a password), 0 already there, 1 refused\n");
    assert!(reported.starts_with("line 152: another account has this e-mail"), "{reported}");

    // The SDK gives up on these transactions, although they applied.
    world.proxy.inject(0..20, Fault::DropReply);
    assert!(cli.ok("import -", file("c")).await.starts_with("200 imported"));
    assert_eq!(cli.ok("export", "").await.lines().count(), 600);
}

#[tokio::test]
async fn an_export_of_several_pages_imports_into_an_empty_store_unchanged() {
    let (first, second) = (World::new().await, World::new().await);
    let user = first.user_with(Some(&pw(0)), |account| account.created_at = 1_000_000_000).await;
    first.user_with(None, |account| (account.must_change, account.username) = (true, None)).await;
    first.cli().ok("import -", rows(900, &"密\"".repeat(60))).await;
    let export = async |world: &World| {
        world.proxy.take_calls();
        let mut lines: Vec<String> =
            world.cli().ok("export", "").await.lines().map(String::from).collect();
        assert!(world.proxy.take_calls().len() > 1);
        lines.sort();
        lines
    };
    let exported = export(&first).await;
    assert_eq!(exported.len(), 902);
    second.cli().ok("import -", exported.join("\n")).await;
    assert_eq!(export(&second).await, exported);
    assert!(second.works(&user, &pw(0)).await);
}
