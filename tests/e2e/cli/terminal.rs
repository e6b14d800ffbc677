//! No user's text steers the operator's terminal, in any output of the command.

use crate::prelude::*;

/// Unicode's control characters beyond ASCII's first 32, its line separators and its bidi controls.
fn steering() -> String {
    let ranges = [
        '\u{7f}'..='\u{9f}',
        '\u{61c}'..='\u{61c}',
        '\u{200e}'..='\u{200f}',
        '\u{2028}'..='\u{202e}',
        '\u{2066}'..='\u{2069}',
    ];
    ranges.into_iter().flatten().chain(['\u{1b}', '\r']).collect()
}

#[track_caller]
fn assert_harmless(output: &str) {
    assert!(!output.contains(|c| steering().contains(c)), "{output:?}");
}

#[tokio::test]
async fn json_has_escapes_and_still_parses_to_the_same_text_and_tables_spell_it_out() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let text = format!("风筝\\{}", steering());
    let sign_in = CloudBase.sign_in(&user.email, &pw(0)).query(&[("client_id", &text)]);
    let token = world.ok(CloudBase, sign_in).await.text("/access_token");
    world.ok(Authing, Authing.rename(&token, &text).0).await;
    for (words, pointer) in [
        ("export", "/profile/nickname"),
        ("user list --json", "/0/profile/nickname"),
        ("user show alice0 --json", "/profile/nickname"),
        ("user unlock alice0 --json", "/profile/nickname"),
        ("user sessions alice0 --json", "/0/client_id"),
    ] {
        let output = world.cli().ok(words, "").await;
        assert_harmless(&output);
        assert!(output.contains("风筝") && output.contains(r"\u009b"), "{output}");
        assert_eq!(
            serde_json::from_str::<Value>(&output).unwrap().pointer(pointer).unwrap(),
            &text
        );
    }
    for words in ["user show alice0", "user sessions alice0"] {
        let output = world.cli().ok(words, "").await;
        assert_harmless(&output);
        assert!(output.contains("风筝"), "{output}");
    }
}

#[tokio::test]
async fn an_error_that_quotes_an_argument_spells_it_out() {
    let cli = World::new().await.cli();
    for words in ["user show kite", "user show --kite", "user show a --by kite"] {
        let error = cli.fails(&format!("{words}{}", steering()), "").await;
        assert_harmless(&error);
        assert!(error.contains("kite"), "{error}");
    }
}

#[tokio::test]
async fn dev_prints_and_stores_its_messages_with_escapes() {
    let data = tempfile::tempdir().unwrap();
    let mut cli = Cli::on_folder(data.path());
    cli.variables.push(("PASSMUX_APP_NAME".into(), "Kite\u{200f}".into()));
    let mut dev = Dev::start(&cli).await;
    dev.send(AnQiCms.send_code("demo@example.com")).await;
    assert_harmless(&dev.line_starting("To demo@example.com").await);

    let outbox = std::fs::read_to_string(data.path().join("outbox.jsonl")).unwrap();
    assert_harmless(&outbox);
    assert!(json_lines(&outbox)[0]["text"].as_str().unwrap().contains("Kite\u{200f}"));
}
