//! Authing's management routes, and what an operator sees and does.

use super::*;

const RECOVERY_CODE: &str = "0a1b-2c3d-4e5f-6a7b-8c9d-0e1f";

#[tokio::test]
async fn a_back_end_imports_a_secret_reads_the_status_and_never_gets_the_secret_back() {
    let world = World::administered(&[]).await;
    let back_end = world.back_end().await;
    let (user, session) = world.signed_in(Some(&pw(0))).await;
    let status = async || {
        let query = [("userId", user.email.as_str()), ("userIdType", "email")];
        back_end.get("get-user-mfa-info", &query).await.body["data"].take()
    };
    let [off, on] = ["disabled", "enabled"].map(|totp| {
        json!({"totpStatus": totp, "smsMfaStatus": "disabled", "emailMfaStatus": "disabled", "faceMfaStatus": "disabled"})
    });
    assert_eq!(status().await, off);

    let otp = json!({"secret": SHORT_SECRET, "recoveryCode": RECOVERY_CODE});
    let list = json!({"list": [{"userId": user.id, "otp": otp}]});
    back_end.ok("import-otp", list.clone()).await;
    assert_eq!(status().await, on);
    assert!(!world.is_live(Authing, &user, &session).await);
    assert_eq!(
        back_end.get("get-otp-secret-by-user", &[("userId", &user.id)]).await.codes(),
        (404, 0)
    );

    let app = Authenticator::with_secret(SHORT_SECRET);
    let session = world.session_with(Authing, &user, &app).await.access;
    assert_eq!(Authing.enter(&world, &user, RECOVERY_CODE).await, Entry::Opened);

    // A repeated import ends no session, and brings back nothing that has been used.
    back_end.ok("import-otp", list).await;
    assert!(world.is_live(Authing, &user, &session).await);
    for used in [RECOVERY_CODE, &app.passcode_at(world.now())] {
        assert_eq!(Authing.enter(&world, &user, used).await, Entry::PasscodeRefused);
    }
}

#[tokio::test]
async fn a_list_with_a_bad_entry_imports_nothing_and_names_the_entry() {
    let world = World::administered(&[]).await;
    let back_end = world.back_end().await;
    let [user, other] = [world.user().await, world.user().await];
    for (id, otp, cause) in [
        ("nobody", json!({"secret": SECRET}), "list[1]"),
        (&user.id, json!({"secret": SECRET}), "list[1].userId is in the list twice"),
        (&other.id, json!({"secret": "0189"}), "list[1].otp.secret is not base32"),
        (&other.id, json!({}), "list[1].otp.secret is required"),
        (&other.id, json!({"secret": SECRET, "recoveryCode": "1234"}), "list[1].otp.recoveryCode"),
    ] {
        let list =
            json!([{"userId": user.id, "otp": {"secret": SECRET}}, {"userId": id, "otp": otp}]);
        back_end.post("import-otp", json!({"list": list})).await.says(cause);
    }
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_user_is_made_with_a_factor_or_with_the_go_sdks_blank_one() {
    let world = World::administered(&[]).await;
    let back_end = world.back_end().await;
    for (name, secret, entry) in
        [("ann", SECRET, Entry::PasscodeNeeded), ("bob", "", Entry::Opened)]
    {
        let otp = json!({"secret": secret, "recoveryCode": ""});
        back_end.ok("create-user", json!({"username": name, "password": pw(0), "otp": otp})).await;
        assert_eq!(CloudBase.entry(&world.send(CloudBase.sign_in(name, &pw(0))).await), entry);
    }
}

#[tokio::test]
async fn an_operator_sees_the_state_and_resets_a_factor() {
    let world = World::open(&[]).await;
    let cli = world.cli();
    let (user, app) = world.enrolled().await;
    let session = world.session_with(Authing, &user, &app).await.access;
    Authing.enter(&world, &user, &app.wrong(&world)).await;
    imported(&world, "lacking", json!({"mfa_enabled": true})).await;
    world.user().await;
    assert_eq!(
        cli.json("stats").await["by_second_factor"],
        json!({"totp": 1, "secret_missing": 1})
    );
    let shown = cli.ok(&format!("user show {}", user.name), "").await;
    assert!(shown.contains("second factor") && !shown.contains(&app.secret), "{shown}");
    world.messages().await;

    let reset = format!("user reset-mfa {}", user.name);
    assert_eq!(cli.json(&reset).await["second_factor"], Value::Null);
    assert!(!world.is_live(Authing, &user, &session).await);
    assert_eq!(world.told().await, user.contacts());
    let token = world.token(&user).await;

    // A repeated command ends no session.
    assert!(cli.run(&reset, "").await.2.contains("nothing was changed"));
    let app = world.enrol(&token).await;
    assert_eq!(world.account(&user).await.wrong_passcodes.count(), 0);
    world.session_with(Authing, &user, &app).await;
}

#[tokio::test]
async fn each_step_is_a_security_event_and_no_secret_is_logged_or_stored_in_the_clear() {
    let world = World::open(&[("SEAL_HASHES", "false")]).await;
    let (user, app) = world.enrolled().await;
    let passcode = app.next(&world);
    for typed in [&app.wrong(&world), &passcode, &passcode] {
        Keystone.enter(&world, &user, typed).await;
    }
    Keystone.enter_without(&world, &user).await;
    let outcomes = ["ok", "wrong_passcode", "ok", "passcode_used", "passcode_needed"];
    assert_eq!(logged(&world, "sign_in"), outcomes);
    assert_eq!(logged(&world, "set_second_factor"), ["ok"]);

    let kept =
        format!("{}{}{}", world.log(), json!(world.items().await), world.whole_stream().await);
    let bare_code = app.recovery_code.replace('-', "");
    for secret in [&app.secret, &app.recovery_code, &bare_code, &format!("\"{passcode}\"")] {
        assert!(!kept.contains(secret));
    }
}
