//! Sealed hashes need the keys, so no command may lose those or replace them unasked.

use std::path::Path;

use crate::keys::sealing::exported_hashes;
use crate::prelude::*;

const SEALED: (&str, &str) = ("SEAL_HASHES", "true");

#[tokio::test]
async fn init_says_how_to_back_the_keys_up() {
    let data = tempfile::tempdir().unwrap();
    let said = Cli::on_folder(data.path()).ok("keys init", "").await;
    assert!(said.contains("Back up") && said.contains("keys.json"), "{said}");

    let cloud = Cloud::start().await;
    cloud.secret.lock().unwrap().all.clear();
    let mut cli = World::new().await.cli();
    cli.variables.retain(|(name, _)| name != "PASSMUX_TABLE");
    cli.variables.push(("AWS_ENDPOINT_URL".into(), cloud.url.clone()));
    cli.variables.push(("PASSMUX_KEYS".into(), Cloud::KEYS.into()));
    let said = cli.ok("keys init", "").await;
    assert!(said.contains(&format!("get-secret-value --secret-id {}", Cloud::KEYS)), "{said}");
}

#[tokio::test]
async fn init_refuses_a_table_that_holds_sealed_hashes_unless_they_are_given_up() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let file = world.folder.path().join("keys.json");
    for blank in [Some(""), Some("{}"), None] {
        blank
            .map_or_else(|| std::fs::remove_file(&file), |text| std::fs::write(&file, text))
            .unwrap();
        let refusal = world.cli().fails("keys init", "").await;
        assert!(refusal.contains("sealed") && refusal.contains("keys restore"), "{refusal}");
        assert_eq!(std::fs::read_to_string(&file).ok().as_deref(), blank);
    }
    world.cli().ok("keys init --abandon-sealed-hashes", "").await;
    world.advance(1);
    let code = world.earn_otp(Quectel, &user).await;
    assert_eq!(world.reset(Quectel, &user, &code, &pw(1)).await, Outcome::Ok);
    assert!(world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn init_needs_no_table_yet_and_makes_nothing_while_the_table_cannot_be_read() {
    let world = World::new().await;
    let file = world.folder.path().join("keys.json");
    std::fs::remove_file(&file).unwrap();
    let cloud = Cloud::start().await;
    cloud.twist("dynamodb", std::time::Duration::ZERO, Some(400));
    let mut refused = world.cli();
    refused.variables.push(("AWS_ENDPOINT_URL_DYNAMODB".into(), cloud.url.clone()));
    assert!(refused.fails("keys init", "").await.contains("Twisted") && !file.exists());

    let mut cli = world.cli();
    cli.variables.push(("PASSMUX_TABLE".into(), "not-made-yet".into()));
    cli.ok("keys init", "").await;
}

#[tokio::test]
async fn a_folder_that_has_lost_its_keys_gets_no_new_ones_and_works_again_with_the_backup() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(data.path());
    cli.ok("user add heron --password-stdin", pw(0)).await;
    assert_eq!(cli.json("stats").await["sealed"], 1);
    let exported = cli.ok("export", "").await;
    let file = data.path().join("keys.json");
    let backup = data.path().join("backup");
    std::fs::rename(&file, &backup).unwrap();

    let by_file = vec![("PASSMUX_KEYS".into(), file.to_str().unwrap().into())];
    let by_file = Cli { variables: by_file, ..Cli::default() };
    for (cli, command) in [
        (&cli, "user add egret --no-password"),
        (&cli, "import -"),
        (&cli, "export"),
        (&cli, "keys init"),
        (&by_file, "keys init"),
        (&cli, "dev --port 0 --db-port 0"),
    ] {
        let refusal = cli.fails(command, "username\negret\n").await;
        assert!(refusal.contains("sealed") && !file.exists(), "{command}: {refusal}");
    }
    cli.ok(&format!("keys restore {}", backup.display()), "").await;
    assert_eq!(cli.ok("export", "").await, exported);
}

#[tokio::test]
async fn restoring_a_backup_loses_no_key_that_a_hash_needs() {
    let world = World::with(&[SEALED]).await;
    let cli = world.cli();
    let file = world.folder.path().join("keys.json");
    let back_up = |name: &str| {
        let backup = world.folder.path().join(name);
        std::fs::copy(&file, &backup).unwrap();
        format!("keys restore {}", backup.display())
    };
    world.user().await;
    let restore_outdated = back_up("outdated");
    cli.ok("keys rotate --revoke", "").await;
    cli.ok("user add heron --password-stdin", pw(0)).await;
    let restore_latest = back_up("latest");
    let before = std::fs::read(&file).unwrap();
    assert!(cli.fails(&restore_outdated, "").await.contains("nothing was written"));
    assert_eq!(std::fs::read(&file).unwrap(), before);

    // The keys were put back by hand and revoked again, so neither document has all of them.
    std::fs::copy(world.folder.path().join("outdated"), &file).unwrap();
    cli.ok("keys rotate --revoke", "").await;
    cli.ok("user add egret --password-stdin", pw(0)).await;
    cli.ok(&restore_latest, "").await;
    assert_eq!(exported_hashes(&world).await.len(), 3);

    // The keys were given up for lost, and the backup has turned up since.
    let restore_found = back_up("found");
    std::fs::remove_file(&file).unwrap();
    cli.ok("keys init --abandon-sealed-hashes", "").await;
    cli.ok("user add swift --password-stdin", pw(0)).await;
    cli.ok(&restore_found, "").await;
    assert_eq!(exported_hashes(&world).await.len(), 4);

    // A damaged file may hold the only copy of a key.
    std::fs::write(&file, "half of the ke").unwrap();
    assert!(cli.fails(&restore_found, "").await.contains("damaged"));
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "half of the ke");
}

/// Copies the keys of a data folder, and gives the command that restores them.
fn back_up(data: &Path, name: &str) -> String {
    std::fs::copy(data.join("keys.json"), data.join(name)).unwrap();
    format!("keys restore {}", data.join(name).display())
}

#[tokio::test]
async fn a_backup_that_opens_no_stored_hash_is_refused() {
    let [data, other] = [0, 1].map(|_| tempfile::tempdir().unwrap());
    let cli = Cli::on_folder(data.path());
    let file = data.path().join("keys.json");
    Cli::on_folder(other.path()).ok("keys init", "").await;
    cli.ok("user add heron --password-stdin", pw(0)).await;
    let wrong = [back_up(other.path(), "staging"), back_up(data.path(), "stale")];
    cli.ok("keys rotate --revoke", "").await;
    cli.ok("hashes seal", "").await;
    let right = back_up(data.path(), "latest");

    let before = std::fs::read(&file).unwrap();
    assert!(cli.fails(&wrong[0], "").await.contains("opens none"));
    assert_eq!(std::fs::read(&file).unwrap(), before);
    std::fs::remove_file(&file).unwrap();
    for restore in &wrong {
        assert!(cli.fails(restore, "").await.contains("opens none") && !file.exists());
    }

    let mistyped = data.path().join("mistyped");
    Cli::on_folder(&mistyped).refuses(&right, "", "there is no folder").await;
    assert!(!mistyped.exists());
    cli.ok(&right, "").await;
}

#[tokio::test]
async fn a_backup_that_turns_up_later_opens_its_hashes_and_undoes_nothing() {
    for revokes in [false, true] {
        let world = World::new().await;
        let cli = world.cli();
        let data = world.folder.path();
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
        cli.ok("keys webhook", "").await;
        let restore = back_up(data, "found");
        std::fs::remove_file(data.join("keys.json")).unwrap();
        cli.ok("keys init --abandon-sealed-hashes", "").await;
        if revokes {
            cli.ok("keys rotate --revoke", "").await;
        }
        let webhook_secret = cli.ok("keys webhook", "").await;
        world.advance(MINUTE);
        let newer = world.operator_token(&user).await;

        assert!(cli.ok(&restore, "").await.contains("Back up"));
        world.advance(MINUTE);
        assert_eq!(cli.ok("keys webhook", "").await, webhook_secret);
        for (token, outcome) in [(&token, Outcome::BadToken), (&newer, Outcome::Ok)] {
            assert_eq!(world.outcome(Authing, Authing.profile(&user, token)).await, outcome);
        }
        assert_eq!(world.change(Authing, &user, &newer, &pw(1), &pw(0)).await, Outcome::Policy);
        assert_eq!(world.change(Authing, &user, &newer, &pw(1), &pw(2)).await, Outcome::Ok);

        // The backup may be the very copy that has leaked, so nothing new is sealed under it.
        std::fs::copy(data.join("found"), data.join("keys.json")).unwrap();
        assert!(cli.fails("export", "").await.contains("does not open"));
    }
}

#[tokio::test]
async fn a_folder_that_is_named_while_the_environment_names_another_store_is_an_error() {
    let world = World::new().await;
    let data = tempfile::tempdir().unwrap();
    let user = world.user().await;
    let cli = Cli { variables: world.variables(), ..Cli::on_folder(data.path()) };
    for command in [&*format!("user delete {} --yes", user.name), "keys rotate --revoke"] {
        assert!(cli.fails(command, "").await.contains("--data"));
    }
    assert!(world.works(&user, &user.password).await);
}

#[cfg(unix)]
#[tokio::test]
async fn a_key_file_that_is_a_link_is_changed_where_it_really_is() {
    let world = World::new().await;
    let link = world.folder.path().join("keys.json");
    let real = world.folder.path().join("real");
    std::fs::rename(&link, &real).unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    let before = std::fs::read(&real).unwrap();
    world.cli().ok("keys rotate --revoke", "").await;
    assert!(link.is_symlink() && std::fs::read(&real).unwrap() != before);
}

#[tokio::test]
async fn a_command_that_needs_the_keys_says_so_before_it_writes() {
    let world = World::with(&[SEALED]).await;
    world.user().await;
    let before = world.items().await;
    let hash = &exported_hashes(&world).await[0];
    let without_hashes: String = (0..200).map(|number| format!("user{number},\n")).collect();
    let file = format!("username,password_hash\n{without_hashes}last,\"{hash}\"\n");
    let mut unnamed = world.cli();
    unnamed.variables.retain(|(name, _)| name != "PASSMUX_KEYS");
    std::fs::remove_file(world.folder.path().join("keys.json")).unwrap();
    for (cli, words) in [(world.cli(), "there are no keys"), (unnamed, "PASSMUX_KEYS")] {
        for (command, input) in [
            ("import -", &file),
            ("import - --dry-run", &file),
            ("user add heron --password-stdin", &pw(0)),
            ("user set-password alice0 --password-stdin", &pw(1)),
        ] {
            let refusal = cli.fails(command, input).await;
            assert!(refusal.contains(words) && !refusal.contains("KEYS= "), "{command}: {refusal}");
            assert_eq!(world.items().await, before, "{command}");
        }
    }
}
