//! Contacts that the release stored in another form than today's build would.

use crate::prelude::*;

/// The default country, what the owner types, what the release stores, and another spelling.
const CONTACTS: [(&str, &str, &str, &str); 14] = [
    ("86", "+225 07 01 23 45 67", "+225701234567", "002250701234567"),
    ("86", "447700900123", "+86447700900123", "+86 447700900123"),
    ("86", "+44 7700 900123", "+447700900123", "+44 (0)7700 900123"),
    ("86", "+999 123456789", "+999123456789", "00999123456789"),
    ("86", "123456789012", "+86123456789012", "+86 123456789012"),
    ("86", "user@exämple.example", "user@exämple.example", "user@xn--exmple-cua.example"),
    ("86", "user@xn--fsqu00a.example", "user@xn--fsqu00a.example", "user@例子.example"),
    ("86", "wide@ｅxample.com", "wide@ｅxample.com", "WIDE@Ｅxample.com"),
    ("7", "8 (912) 345-67-89", "+789123456789", "+7 912 345-67-89"),
    ("54", "011 15-2345-6789", "+54111523456789", "+54 9 11 2345-6789"),
    ("61", "0011 44 7924 123615", "+11447924123615", "+44 7924 123615"),
    ("86", "+86 86 13800138000", "+868613800138000", "0086 8613800138000"),
    ("65", "6581234567", "+656581234567", "8123 4567"),
    ("1", "011 44 121 234 5678", "+111441212345678", "+44 121 234 5678"),
];

fn in_country(folder: &tempfile::TempDir, country: &str, build: Build) -> Cli {
    let mut cli = Cli { build, ..Cli::on_folder(folder.path()) };
    cli.variables.push(("PASSMUX_COUNTRY_CODE".into(), country.into()));
    cli
}

fn field(contact: &str) -> &'static str {
    if contact.contains('@') { "email" } else { "phone" }
}

async fn opened(dev: &Dev, login: &str) -> Value {
    dev.send(CloudBase.sign_in(login, &pw(0))).await.body["sub"].take()
}

#[tokio::test]
#[ignore = "needs the release"]
async fn what_the_release_stored_is_found_as_it_is_typed_and_not_claimed_again() {
    for (country, typed, stored, other) in CONTACTS {
        let folder = tempfile::tempdir().unwrap();
        let [old, today] =
            [Build::Released, Build::Today].map(|it| in_country(&folder, country, it));
        let row = json!({field(typed): typed, "password": pw(0)}).to_string();
        old.ok("import - --plaintext", &row).await;
        let export = old.ok("export", "").await;
        let account = &json_lines(&export)[0];
        assert_eq!(account[field(typed)], stored);

        for spelling in [typed, stored, other] {
            let second = json!({"id": "second", field(typed): spelling}).to_string();
            let refusal = today.fails("import -", second).await;
            assert!(refusal.contains("another account has this"), "{spelling}: {refusal}");
        }
        // The release derived the id from its own form.
        assert!(
            today.ok("import - --plaintext", &row).await.contains("1 already there"),
            "{typed}"
        );
        let dev = Dev::start(&today).await;
        for spelling in [typed, stored, other] {
            assert_eq!(opened(&dev, spelling).await, account["id"], "{spelling}");
        }
        dev.stop().await;
        assert_eq!(today.ok("export", "").await, export);

        let moved = tempfile::tempdir().unwrap();
        let elsewhere = in_country(&moved, country, Build::Today);
        elsewhere.ok("import -", &export).await;
        assert_eq!(elsewhere.ok("export", "").await, export);
        // And the release still finds it after a rollback.
        assert_eq!(opened(&Dev::start(&old).await, typed).await, account["id"], "{typed}");
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn two_accounts_that_the_release_gave_one_contact_each_keep_their_spelling() {
    let folder = tempfile::tempdir().unwrap();
    let [old, today] = [Build::Released, Build::Today].map(|it| in_country(&folder, "7", it));
    let typed = ["89123456789", "+79123456789", "a@exämple.example", "a@xn--exmple-cua.example"];
    let row = |(n, it): (usize, &&str)| {
        format!("{}\n", json!({"id": n, field(it): it, "password": pw(0)}))
    };
    old.ok("import - --plaintext", typed.iter().enumerate().map(row).collect::<String>()).await;
    // Neither stands in the way of a change to the other.
    today.ok("user set-contact 0 --email b@example.com", "").await;
    let dev = Dev::start(&today).await;
    for (n, login) in typed.into_iter().enumerate() {
        assert_eq!(opened(&dev, login).await, n.to_string(), "{login}");
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn the_release_checks_the_hashes_that_todays_import_unwraps() {
    let folder = tempfile::tempdir().unwrap();
    let [old, today] = [Build::Released, Build::Today].map(|it| in_country(&folder, "86", it));
    let vectors = json_lines(&read("tests/fixtures/wrapped-hashes.jsonl"));
    let row = |(n, it): (usize, &Value)| {
        format!("{}\n", json!({"username": format!("u{n}"), "hash": it["hash"]}))
    };
    today.ok("import -", vectors.iter().enumerate().map(row).collect::<String>()).await;
    let dev = Dev::start(&old).await;
    for (n, vector) in vectors.iter().enumerate() {
        let sign_in = CloudBase.sign_in(&format!("u{n}"), vector["password"].as_str().unwrap());
        assert_eq!(dev.outcome(CloudBase, sign_in).await, Outcome::Ok, "{vector}");
    }
}
