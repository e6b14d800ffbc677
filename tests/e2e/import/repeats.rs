//! Running an import again, and rows that have no id.

use passmux_shared::types::digest::sha256;

use super::*;

#[tokio::test]
async fn a_deleted_user_stays_deleted_unless_she_is_revived() {
    let password = pw(0);
    for file in [
        format!("id,username,password\n1,ann,{password}\n2,bob,{password}\n"),
        format!("username,password\nann,{password}\nbob,{password}\n"),
    ] {
        let world = World::new().await;
        import_into(&world, "--plaintext", &file).await.whole();
        world.cli().ok("user delete ann --yes", "").await;
        for flags in ["--plaintext", "--plaintext --dry-run", "--plaintext --drop-bad-fields"] {
            let again = import_into(&world, flags, &file).await;
            again.whole().says("1 already there, 1 deleted here, 0 refused");
            assert_eq!(again.fields("username"), json!([["bob"]]));
        }
        import_into(&world, "--plaintext --revive", &file).await.whole().says("1 imported");
        assert!(opens(&world, "ann", &password).await);
        import_into(&world, "--plaintext", &file).await.whole().says("2 already there");
    }
}

#[tokio::test]
async fn a_deleted_user_stays_deleted_among_rows_that_share_a_transaction() {
    for headings in ["id,username", "number,username"] {
        let world = World::new().await;
        let rows = |count| (0..count).map(|n| format!("{n},u{n}\n")).collect::<String>();
        import_into(&world, "", format!("{headings}\n{}", rows(1))).await.whole();
        world.cli().ok("user delete u0 --yes", "").await;
        let again = import_into(&world, "", format!("{headings}\n{}", rows(8))).await;
        assert_eq!(again.whole().accounts.len(), 7);
    }
}

#[tokio::test]
async fn a_row_without_an_id_gets_a_random_one_and_is_found_again_by_any_of_its_logins() {
    let file = "username,email\nann,ann@example.com\n";
    let world = World::new().await;
    let other = World::new().await;
    let first = import_into(&world, "", file).await.accounts;
    assert_ne!(first[0]["id"], import_into(&other, "", file).await.accounts[0]["id"]);
    assert_eq!(import_into(&world, "", file).await.says("1 already there").accounts, first);

    // Neither a new address nor a deletion makes her old address a new account's.
    world.cli().ok("user set-contact ann --email new@example.com", "").await;
    assert_eq!(import_into(&world, "", "email\nann@example.com\n").await.accounts.len(), 1);
    world.cli().ok("user delete ann --yes", "").await;
    assert_eq!(import_into(&world, "", "email\nann@example.com\n").await.accounts.len(), 0);
    assert!(!json!(world.items().await).to_string().contains("ann@"));

    let revived = import_into(&world, "--revive", file).await.accounts;
    assert_ne!(revived[0]["id"], first[0]["id"]);
}

#[tokio::test]
async fn a_user_whose_id_was_derived_from_her_name_stays_deleted_too() {
    let world = World::new().await;
    let derived: String = sha256(b"N#ann")[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    world.cli().ok(&format!("user add ann --id {derived} --no-password"), "").await;
    import_into(&world, "", "username,status\nann,1\n").await.whole().says("1 already there");
    world.cli().ok("user delete ann --yes", "").await;
    assert_eq!(import_into(&world, "", "username,status\nann,1\n").await.accounts.len(), 0);
}

#[tokio::test]
async fn a_list_for_adoption_needs_ids() {
    let file = "id,username\n1,ann\n,bob\n";
    imported("--from authing", file).await.says("line 3").says("needs ids").stored_nothing();
    let moving = World::moving_from("http://127.0.0.1:9", &[]).await;
    import_into(&moving, "", file).await.says("needs ids").stored_nothing();
    assert_eq!(import_into(&moving, "--from other", file).await.whole().accounts.len(), 2);
    let with_hashes = format!("username,password\nann,\"{HASH}\"\n");
    imported("--from authing", with_hashes).await.whole();
}

#[tokio::test]
async fn every_account_that_is_revived_is_named_also_in_a_dry_run() {
    let world = World::new().await;
    let file = "id,username\n1,ann\n2,bob\n";
    import_into(&world, "", file).await.whole();
    world.cli().ok("user delete 2 --yes", "").await;
    for flags in ["--revive --dry-run", "--revive"] {
        import_into(&world, flags, file)
            .await
            .says("line 3: warning: it revives")
            .says("warnings: 1");
    }
}

#[tokio::test]
async fn a_list_from_another_service_than_its_accounts_is_refused() {
    let world = World::new().await;
    let file = "id,username\n1,ann\n";
    import_into(&world, "--from cloudbase", file).await.whole();
    import_into(&world, "--from cloudbase", file).await.whole();
    assert!(!import_into(&world, "--from authing", file).await.says("another service").succeeded);
}

#[tokio::test]
async fn so_does_one_whose_id_was_derived_from_a_contact_in_a_wrong_form() {
    for (heading, typed, key) in [
        ("email", "li@example。com", "N#li@example。com"),
        ("phone", "+2250701234567", "P#+225701234567"),
        ("phone", "0011 44 7924 123615", "P#+11447924123615"),
    ] {
        let world = World::new().await;
        let derived = hex::encode(&sha256(key.as_bytes())[..16]);
        world.cli().ok(&format!("user add li --id {derived} --no-password"), "").await;
        world.cli().ok("user delete li --yes", "").await;
        let summary =
            world.cli().ok("import - --country 61", json!({heading: typed}).to_string()).await;
        assert!(summary.contains("1 deleted here"), "{typed}: {summary}");
    }
}
