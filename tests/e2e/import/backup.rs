//! `passmux export --full`, and importing what it writes. The model test restores what it has filled.

use crate::prelude::*;

async fn backup(world: &World) -> String {
    world.cli().ok("export --full", "").await
}

#[tokio::test]
async fn a_restore_keeps_history_deletions_origins_roles_and_access_keys_and_no_session() {
    let old = OldService::start().await;
    let settings = [("ADMIN", "true")];
    let first = World::moving_from(&old.url, &settings).await;
    let changed = old.user(1).await;
    let deleted = old.user(2).await;
    let listed = old.user(3).await;
    let token = first.token(&changed).await;
    assert_eq!(first.change(Authing, &changed, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    let updated_at = first.who(&token).await["updatedAt"].take();
    first.cli().ok("user admin 1 on", "").await;
    first.token(&deleted).await;
    first.cli().ok("user delete 2 --yes", "").await;
    let row = json!({"id": 3, "email": listed.email});
    first.cli().ok("import - --from keystone", row.to_string()).await;
    let back_end = first.back_end().await;

    let file = backup(&first).await;
    let second = World::moving_from(&old.url, &settings).await;
    assert!(!file.contains("$argon2id$"), "a sealed hash was opened");
    second.advance(HOUR);
    let summary = second.cli().ok("import -", &file).await;
    assert_eq!(summary, "2 imported (1 without a password), 0 already there, 0 refused\n");
    assert_eq!(backup(&second).await, file);
    assert!(second.messages().await.is_empty());

    assert!(!second.is_live(Authing, &changed, &token).await);
    let token = second.enter(&changed.email, &pw(1)).await.unwrap();
    assert_eq!(second.who(&token).await["updatedAt"], updated_at);
    assert_eq!(second.change(Authing, &changed, &token, &pw(1), &pw(0)).await, Outcome::Policy);
    assert_eq!(second.cli().json("user show 1").await["admin"], true);
    second.ok(Authing, Req::management_token(&back_end.id, &back_end.secret)).await;
    assert!(!second.works(&deleted, &pw(0)).await && !second.works(&listed, &pw(0)).await);
    second.sign_in(Keystone, &listed, &pw(0)).await.unwrap();
}

#[tokio::test]
async fn a_restore_into_a_store_that_has_lived_on_undoes_nothing() {
    let world = World::administered(&[]).await;
    let changed = world.user().await;
    let deleted = world.user().await;
    let back_end = world.back_end().await;
    let file = backup(&world).await;
    let token = world.token(&changed).await;
    assert_eq!(world.change(Authing, &changed, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    world.cli().ok(&format!("user delete {} --yes", deleted.id), "").await;
    world.cli().ok(&format!("keys access remove {}", back_end.id), "").await;

    let summary = world.cli().ok("import -", &file).await;
    assert_eq!(summary, "0 imported, 1 already there, 1 deleted here, 0 refused\n");
    assert!(world.works(&changed, &pw(1)).await && !world.works(&deleted, &pw(0)).await);

    world.cli().ok("import - --revive", &file).await;
    assert!(world.works(&changed, &pw(1)).await && world.works(&deleted, &pw(0)).await);
    let removed_key = Req::management_token(&back_end.id, &back_end.secret);
    assert_ne!(world.outcome(Authing, removed_key).await, Outcome::Ok);
}

#[tokio::test]
async fn a_backup_that_is_cut_altered_or_under_other_keys_stores_nothing() {
    let first = World::new().await;
    let second = World::new().await;
    let user = first.user().await;
    first.user().await;
    let file = backup(&first).await;
    let lines: Vec<&str> = file.lines().collect();
    for (damaged, cause) in [
        (lines[..lines.len() - 1].join("\n"), "incomplete"),
        (lines[1..].join("\n"), "incomplete"),
        (file[..file.len() - 20].to_owned(), "damaged"),
        (format!("{:#}", json_lines(&file)[0]), "on one line"),
        (file.replacen("\"disabled\"", "\"is_admin\":true,\"disabled\"", 1), "altered"),
    ] {
        assert!(second.cli().fails("import -", damaged).await.contains(cause), "{cause}");
    }
    assert!(second.cli().fails("import - --from authing", &file).await.contains("--from"));
    second.cli().ok("import - --dry-run", &file).await;
    assert_eq!(second.items().await.len(), 0);

    let other = tempfile::tempdir().unwrap();
    let empty = tempfile::tempdir().unwrap();
    let under_other_keys = Cli::on_folder(other.path());
    under_other_keys.ok("user add ann --no-password", "").await;
    let new_folder = Cli::on_folder(empty.path());
    let keys = first.folder.path().join("keys.json");
    for (cli, accounts) in [(under_other_keys, 3), (new_folder, 2)] {
        assert!(cli.fails("import -", &file).await.contains("passmux keys restore"));
        cli.ok(&format!("keys restore {}", keys.display()), "").await;
        // As PowerShell saves it.
        let text = format!("\u{feff}{}", file.replace('\n', "\r\n"));
        cli.ok("import -", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
            .await;
        assert_eq!(cli.json("user list").await.as_array().unwrap().len(), accounts);
        assert_eq!(
            cli.json(&format!("user show {}", user.id)).await["password_scheme"],
            "argon2id"
        );
    }
}

#[tokio::test]
async fn nobody_is_adopted_while_a_restore_is_unfinished() {
    let old = OldService::start().await;
    let first = World::moving_from(&old.url, &[]).await;
    let deleted = old.user(1).await;
    let late = old.user(2).await;
    first.token(&deleted).await;
    first.cli().ok("user delete 1 --yes", "").await;
    let file = first.folder.path().join("backup");
    let second = first.empty_twin().await;
    std::fs::write(&file, backup(&first).await).unwrap();

    let words = format!("import {}", file.display());
    let mut tombstone = second.proxy.hold("restore_items", 1);
    let mut restore = second.cli().spawn(&words);
    tombstone.arrived().await;
    restore.kill().await.unwrap();
    let outcome = second.outcome(Authing, Authing.sign_in(&deleted.email, &pw(0))).await;
    assert_eq!(outcome, Outcome::Failed);
    drop(tombstone);

    second.cli().ok(&words, "").await;
    assert!(!second.works(&deleted, &pw(0)).await && second.works(&late, &pw(0)).await);
}

#[tokio::test]
async fn a_restore_over_an_older_one_names_each_account_that_it_cannot_bring_up_to_date() {
    let first = World::administered(&[]).await;
    let disabled = first.user().await;
    let deleted = first.user().await;
    let changed = first.user().await;
    let back_end = first.back_end().await;
    first.user().await;
    let second = first.empty_twin().await;
    second.cli().ok("import -", backup(&first).await).await;

    first.advance(MINUTE);
    first.cli().ok(&format!("user disable {}", disabled.id), "").await;
    first.cli().ok(&format!("user delete {} --yes", deleted.id), "").await;
    first.cli().ok(&format!("keys access remove {}", back_end.id), "").await;
    let token = first.token(&changed).await;
    assert_eq!(first.change(Authing, &changed, &token, &pw(0), &pw(1)).await, Outcome::Ok);

    let (succeeded, summary, reported) = second.cli().run("import -", backup(&first).await).await;
    assert_eq!((succeeded, &*summary), (false, "0 imported, 1 already there, 3 refused\n"));
    assert!(
        [disabled, deleted, changed].iter().all(|user| reported.contains(&user.id)),
        "{reported}"
    );
    let removed_key = Req::management_token(&back_end.id, &back_end.secret);
    assert_ne!(second.outcome(Authing, removed_key).await, Outcome::Ok);
}

#[tokio::test]
async fn an_account_that_a_restore_has_refused_is_not_adopted_and_comes_with_the_next_run() {
    let old = OldService::start().await;
    let first = World::moving_from(&old.url, &[]).await;
    let user = old.user(1).await;
    let token = first.token(&user).await;
    assert_eq!(first.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    let file = backup(&first).await;
    let second = first.empty_twin().await;
    second.cli().ok(&format!("user add {} --id other --no-password", user.name), "").await;
    assert!(second.cli().fails("import -", &file).await.contains("has this user name"));

    second.cli().ok("user delete other --yes", "").await;
    assert!(!second.works(&user, &pw(0)).await);
    second.cli().ok("import -", &file).await;
    assert!(second.works(&user, &pw(1)).await);
}
