//! The records that operators' actions leave.

use std::process::Command;

use passmux_shared::error::{AdminProblem, Error};
use passmux_shared::model::account::Account;
use passmux_shared::service::operator::Operator;
use passmux_shared::types::identity::AccountId;

use crate::prelude::*;

/// The records in standard error, where they stand among warnings and errors.
fn records(text: &str) -> Vec<Value> {
    text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

fn system_user() -> String {
    let output = Command::new("id").arg("-un").output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

#[tokio::test]
async fn each_command_that_changes_an_account_leaves_one_record_of_who_did_what_to_whom() {
    let world = World::new().await;
    let cli = world.cli();
    let actor = system_user();
    for (words, action, outcome) in [
        ("add bob --id 7 --email bob@example.com --password-stdin", "add_account", "ok"),
        ("add bob2 --id 7 --no-password", "add_account", "conflict"),
        ("token bob", "issue_token", "ok"),
        ("sign-out bob --session unheard-of", "end_session", "no_such_session"),
        ("sign-out bob", "sign_out", "ok"),
        ("unlock bob", "unlock", "ok"),
        ("disable bob", "disable", "ok"),
        ("token bob", "issue_token", "disabled"),
        ("enable bob", "enable", "ok"),
        ("set-password bob --password-stdin", "set_password", "ok"),
        ("set-contact bob --email bob@example.org", "set_contacts", "ok"),
        ("delete bob", "delete_account", "ok"),
    ] {
        let (succeeded, output, errors) = cli.run(&format!("user {words}"), pw(1)).await;
        assert_eq!(succeeded, outcome == "ok", "{words}: {errors}");
        let [record] = &records(&errors)[..] else { panic!("{words}: {errors}") };
        let said = ["kind", "vendor", "actor", "action", "account_id", "outcome"]
            .map(|field| &record[field]);
        assert_eq!(said, ["security", "cli", &actor, action, "7", outcome], "{words}");
        assert_eq!(record["request_id"].as_str().unwrap().len(), 36);
        let text = record.to_string();
        assert!(
            !["bob", "eyJ", "$argon2", &pw(1)].iter().any(|secret| text.contains(secret)),
            "{text}"
        );
        assert!(!output.contains("security"), "{output}");
    }
}

#[tokio::test]
async fn reading_leaves_no_record_and_an_import_leaves_one() {
    let world = World::new().await;
    let cli = world.cli();
    let rows = "id,username\n1,ann\n2,ben\n3,cy\n";
    let [record] = &records(&cli.run("import -", rows).await.2)[..] else { panic!("not one") };
    let said = ["action", "actor", "outcome", "accounts"].map(|field| record[field].clone());
    assert_eq!(said, [json!("import"), system_user().into(), json!("ok"), json!(3)]);
    for words in ["user show ann", "user list", "user sessions ann"] {
        assert_eq!(cli.run(words, rows).await.2, "", "{words}");
    }
    assert!(records(&cli.run("import - --dry-run", rows).await.2).is_empty());
}

#[tokio::test]
async fn an_import_that_stops_early_records_every_account_that_it_added() {
    let [before, after]: [String; 2] =
        [0..20, 20..5000].map(|rows| rows.map(|n| format!("user{n},\n")).collect());
    for cause in ["INT", "TERM"] {
        let world = World::new().await;
        let cli = world.cli();
        let file = world.folder.path().join("rows.csv");
        let rows = format!("username,password\n{before}held,\n{after}");
        std::fs::write(&file, rows).unwrap();
        let mut held = world.proxy.hold(Calls::of_item("N#held"), 1);
        let child = cli.spawn(&format!("import --plaintext {}", file.display()));
        held.arrived().await;
        let kill = format!("kill -{cause} {}", child.id().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        drop(held);
        let output = child.wait_with_output().await.unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        let [record] = &records(&errors)[..] else { panic!("{cause}: {errors}") };
        let added = world.cli().ok("export", "").await.lines().count();
        assert_eq!((&record["outcome"], &record["accounts"]), (&json!("partial"), &json!(added)));
        assert!((21..5000).contains(&added), "{cause}: {added}");
        assert!(!output.status.success() && errors.contains("safe to run again"), "{errors}");
    }
}

#[tokio::test]
async fn a_path_in_an_error_cannot_pass_for_a_record() {
    let path = "x\n{\"kind\":\"security\"}\n";
    for words in [format!("import {path}"), format!("user unlock bob --data {path}")] {
        let errors = Cli::default().fails(&words, "").await;
        assert!(errors.contains("security") && records(&errors).is_empty(), "{errors}");
    }
}

#[tokio::test]
async fn one_request_that_acts_on_several_accounts_names_each() {
    let world = World::new().await;
    let ann = world.account(&world.user().await).await;
    let ben = world.account(&world.user().await).await;
    let operator = Operator::new(&world.state, "an\nadmin");
    // A session that the actor has opened must not make its account the subject.
    operator.issue_token(&ann, MINUTE).await.unwrap();
    operator.disable(&ben).await.unwrap();
    let gone = operator.disable(&Account::new(AccountId::parse("nobody").unwrap(), 1)).await;
    assert!(matches!(gone, Err(Error::Admin(AdminProblem::Gone))));
    let lines = json_lines(&world.log()).into_iter().filter(|line| line["action"] == "disable");
    let said: Vec<Value> =
        lines.map(|line| json!([line["actor"], line["account_id"], line["outcome"]])).collect();
    assert_eq!(said, [json!(["an\nadmin", ben.id, "ok"]), json!(["an\nadmin", "nobody", "gone"])]);
}

#[tokio::test]
async fn a_refused_sign_in_has_one_reply_and_the_log_has_the_real_reason() {
    let world = World::new().await;
    let wrong = world.user().await;
    let disabled = world.user_with(Some(&pw(1)), |account| account.disabled = true).await;
    let without_password = world.user_with(None, |_| {}).await;
    let last_records = || {
        let lines = json_lines(&world.log());
        let records = lines[lines.len() - 2..].iter();
        records.map(|line| json!([line["outcome"], line["account_id"]])).collect::<Vec<_>>()
    };
    for vendor in [Authing, Keystone, AnQiCms, CloudBase] {
        let usual = gist(world.send(vendor.sign_in(&wrong.email, &pw(1))).await);
        assert_eq!(last_records(), vec![json!(["wrong_password", wrong.id]); 2]);
        for (user, reason) in [(&disabled, "disabled"), (&without_password, "no_password")] {
            assert_eq!(gist(world.send(vendor.sign_in(&user.email, &pw(1))).await), usual);
            assert_eq!(last_records(), vec![json!([reason, user.id]); 2]);
        }
    }

    let sign_in = || Keystone.sign_in(&wrong.email, &pw(0));
    let mut elsewhere = sign_in();
    elsewhere.body = String::from_utf8(elsewhere.body).unwrap().replace("default", "other").into();
    for (req, reason) in [
        (scoped(sign_in(), json!({"project": {"id": "other"}})), "no_role"),
        (scoped(sign_in(), json!({"domain": {"id": "other"}})), "unknown_scope"),
        (elsewhere, "unknown_domain"),
    ] {
        assert_eq!(world.send(req).await.status, 401);
        assert_eq!(last_records(), vec![json!([reason, wrong.id]); 2]);
    }
}
