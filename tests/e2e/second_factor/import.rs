//! A factor on its way through an import, an export and a backup.

use super::*;

#[tokio::test]
async fn a_secret_is_imported_however_it_is_written_and_the_user_keeps_the_app() {
    let world = World::new().await;
    let app = Authenticator::with_secret(SHORT_SECRET);
    for (n, fields) in [
        json!({"totp_secret": SHORT_SECRET}),
        json!({"TOTP Secret": " jbsw y3dp ehpk 3pxp "}),
        json!({"totp_secret": [SHORT_SECRET, SECRET], "mfa_enabled": true}),
        json!({"otp": {"secret": SHORT_SECRET}}),
    ]
    .into_iter()
    .enumerate()
    {
        let user = imported(&world, &format!("user{n}"), fields).await;
        assert_eq!(CloudBase.enter_without(&world, &user).await, Entry::PasscodeNeeded, "{n}");
        world.session_with(CloudBase, &user, &app).await;
    }
    for (n, none) in ["", "NULL", "false"].into_iter().enumerate() {
        let user = imported(&world, &format!("plain{n}"), json!({"totp_secret": none})).await;
        assert!(world.works(&user, &pw(0)).await, "{none}");
    }
    assert_eq!(world.told().await, [""; 0]);
}

#[tokio::test]
async fn a_secret_that_cannot_be_read_refuses_its_row_or_leaves_the_account_shut() {
    let world = World::new().await;
    let cli = world.cli();
    for bad in ["true", "3132333435363738393031323334353637383930", "JBSWY3DP", "#N/A"] {
        let errors = cli.fails("import -", format!("id,username,totp_secret\n1,ann,{bad}\n")).await;
        assert!(errors.contains("line 2: totp_secret") && !errors.contains(bad), "{errors}");
    }
    cli.ok("import - --drop-bad-fields", "id,username,totp_secret\n1,ann,JBSWY3DP\n").await;
    assert_eq!(world.factor_state("ann").await, "secret_missing");
}

#[tokio::test]
async fn a_user_whose_secret_is_missing_stays_shut_until_an_operator_acts() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let cli = world.cli();
    let app = Authenticator::with_secret(SECRET);
    let back_end = world.back_end().await;
    for action in ["reset", "import", "route"] {
        let mut user = imported(&world, action, json!({"second_factor": true})).await;
        let otp = world.earn_otp(Authing, &user).await;
        user.password = pw(1);
        assert_eq!(world.reset(Authing, &user, &otp, &pw(1)).await, Outcome::Ok);
        back_end.ok("update-user", json!({"userId": user.id, "status": "Activated"})).await;
        assert!(cli.run(&format!("user enable {action}"), "").await.2.contains("reset-mfa"));
        for vendor in Vendor::ALL {
            assert_ne!(vendor.enter_without(&world, &user).await, Entry::Opened);
            assert_ne!(vendor.enter(&world, &user, &app.next(&world)).await, Entry::Opened);
        }

        if action == "reset" {
            cli.ok("user reset-mfa reset", "").await;
            assert!(world.works(&user, &pw(1)).await);
            continue;
        } else if action == "import" {
            let row = format!("id,username,totp_secret\n{},import,{SECRET}\n", user.id);
            assert!(cli.run("import - --dry-run", &row).await.2.contains("would be given to 1"));
            assert_eq!(world.factor_state(action).await, "secret_missing");
            cli.ok("import -", row).await;
        } else {
            let list = json!([{"userId": user.id, "otp": {"secret": SECRET}}]);
            back_end.ok("import-otp", json!({"list": list})).await;
        }
        world.session_with(Quectel, &user, &app).await;
    }
}

#[tokio::test]
async fn a_later_list_adds_a_factor_and_overwrites_or_brings_back_none() {
    let world = World::open(&[]).await;
    let cli = world.cli();
    let user = imported(&world, "ann", json!({})).await;
    let session = world.token(&user).await;
    let again = async |secret: &str| {
        let row = json!({"id": user.id, "username": "ann", "totp_secret": secret});
        let (succeeded, _, said) = cli.run("import -", row.to_string()).await;
        assert!(succeeded, "{said}");
        said
    };
    assert!(again(SECRET).await.contains("second factors: given to 1"));
    assert!(!world.is_live(Authing, &user, &session).await);

    let session =
        world.session_with(Authing, &user, &Authenticator::with_secret(SECRET)).await.access;
    assert!(!again(SECRET).await.contains("warning"));
    assert!(again(SHORT_SECRET).await.contains("has another TOTP secret"));
    world.ok(Authing, world.ready_removal(&session).await).await;
    assert!(again(SECRET).await.contains("was removed here"));
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn both_exports_bring_every_state_of_a_factor_to_another_store() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    imported(&world, "lacking", json!({"second_factor": true})).await;
    imported(
        &world,
        "required",
        json!({"totp_secret": SECRET, "second_factor_options": "required"}),
    )
    .await;
    imported(
        &world,
        "waived",
        json!({"totp_secret": SECRET, "second_factor_options": "required off"}),
    )
    .await;
    let sorted = |export: &str| {
        let mut rows = json_lines(export);
        rows.sort_by_key(|row| row["id"].to_string());
        rows
    };
    let export = world.cli().ok("export", "").await;
    assert!(export.contains(&app.secret) && !export.contains(&app.recovery_code));
    let backup = world.cli().ok("export --full", "").await;
    assert!(!backup.contains(&app.secret));

    // The list goes to a store with other keys.
    let elsewhere = World::new().await;
    elsewhere.change_keys(|_| passmux_shared::crypto::keys::Keys::generate()).await;
    elsewhere.advance(MINUTE);
    for (other, file) in [(elsewhere, &export), (world.empty_twin().await, &backup)] {
        other.cli().ok("import -", file).await;
        assert_eq!(sorted(&other.cli().ok("export", "").await), sorted(&export));
        for (name, state) in
            [("lacking", "secret_missing"), ("required", "totp"), ("waived", "waived")]
        {
            assert_eq!(other.factor_state(name).await, state);
        }
        other.session_with(AnQiCms, &user, &app).await;
        assert_eq!(Authing.enter(&other, &user, &app.recovery_code).await, Entry::Opened);
    }
}

#[tokio::test]
async fn a_later_list_that_needs_a_factor_which_is_waived_here_is_warned_of() {
    let world = World::new().await;
    let row = |options| {
        json!({"username": "ann", "totp_secret": SECRET, "second_factor_options": options})
            .to_string()
    };
    world.cli().ok("import -", row("optional")).await;
    for (options, warns) in [("optional", false), ("required", true)] {
        let (_, _, said) = world.cli().run("import -", row(options)).await;
        assert_eq!(said.contains("waived here"), warns, "{said}");
    }
}
