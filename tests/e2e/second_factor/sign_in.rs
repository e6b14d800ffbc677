//! Signing in with a passcode or a recovery code, each of which works once.

use super::*;

#[tokio::test]
async fn every_api_takes_the_password_with_a_passcode_and_neither_alone() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    for vendor in Vendor::ALL {
        let passcode = app.next(&world);
        assert_eq!(vendor.enter_without(&world, &user).await, Entry::PasscodeNeeded, "{vendor:?}");
        let wrong = vendor.enter(&world, &user, &app.wrong(&world)).await;
        assert_eq!(wrong, vendor.shows_entry(Entry::PasscodeRefused), "{vendor:?}");
        let res = vendor.send_both(&world, &user, &pw(1), &passcode).await;
        assert_eq!(vendor.outcome(&res), vendor.shows(Outcome::WrongPassword), "{vendor:?}");

        // The wrong password has not used the passcode up.
        let res = vendor.send_both(&world, &user, &pw(0), &passcode).await;
        let token = vendor.tokens(&res).unwrap().access;
        assert_eq!(claims(&token)["mfa"], true);
        for api in Vendor::ALL {
            assert!(world.is_live(api, &user, &token).await, "{vendor:?} at {api:?}");
        }
    }
}

#[tokio::test]
async fn a_passcode_passes_one_step_either_way_and_only_once_at_any_api() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let enrolled_with = app.passcode_at(world.now());
    assert_eq!(CloudBase.enter(&world, &user, &enrolled_with).await, Entry::PasscodeRefused);

    world.advance(10 * MINUTE);
    let at = |steps: i64| app.passcode_at(world.now().saturating_add_signed(30 * steps));
    for (steps, vendor, entry) in [
        (-2, CloudBase, Entry::PasscodeRefused),
        (2, Quectel, Entry::PasscodeRefused),
        (-1, AnQiCms, Entry::Opened),
        (-1, Authing, Entry::PasscodeRefused),
        (1, Keystone, Entry::Opened),
        // A later one has passed.
        (0, CloudBase, Entry::PasscodeRefused),
        (1, Quectel, Entry::PasscodeRefused),
    ] {
        assert_eq!(vendor.enter(&world, &user, &at(steps)).await, entry, "{steps} at {vendor:?}");
    }
}

#[tokio::test]
async fn of_eight_requests_that_race_with_one_passcode_one_wins() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let passcode = app.next(&world);
    let vendors: Vec<Vendor> = Vendor::ALL.into_iter().cycle().take(8).collect();
    let racers = vendors.iter().map(|vendor| vendor.enter(&world, &user, &passcode)).collect();
    let entries = at_once(&world, "use_factor", racers).await;
    assert_eq!(count(&entries, Entry::Opened), 1, "{entries:?}");
    // The seven others have locked nobody out.
    assert_eq!(Authing.enter(&world, &user, &app.next(&world)).await, Entry::Opened);
}

#[tokio::test]
async fn of_eight_requests_that_race_with_the_recovery_code_one_wins_and_gets_the_next() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let racers =
        (0..8).map(|_| Authing.send_both(&world, &user, &user.password, &app.recovery_code));
    let mut replies = at_once(&world, "use_factor", racers.collect()).await;
    replies.retain(|res| Authing.entry(res) == Entry::Opened);
    let [winner] = replies.as_slice() else { panic!("{replies:?}") };

    assert_eq!(Authing.enter(&world, &user, &app.recovery_code).await, Entry::PasscodeRefused);
    let next = winner.text("/data/recoveryCode");
    assert_eq!(Keystone.enter(&world, &user, &next).await, Entry::Refused);
    assert_eq!(Authing.enter(&world, &user, &next.to_uppercase()).await, Entry::Opened);
    assert_eq!(logged(&world, "use_recovery_code"), ["ok"; 2]);
}

#[tokio::test]
async fn a_lost_reply_of_the_table_neither_costs_the_passcode_nor_counts_twice() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    for call in 0..6 {
        let passcode = app.next(&world);
        world.proxy.inject(call..call + 1, Fault::DropReply);
        assert_eq!(
            CloudBase.enter(&world, &user, &app.wrong(&world)).await,
            Entry::PasscodeRefused
        );
        world.proxy.take_calls();
        assert_eq!(world.account(&user).await.wrong_passcodes.count(), 1, "call {call}");
        world.proxy.inject(call..call + 1, Fault::DropReply);
        assert_eq!(CloudBase.enter(&world, &user, &passcode).await, Entry::Opened, "call {call}");
    }
}

#[tokio::test]
async fn a_password_that_ends_in_digits_is_read_in_one_way_only() {
    let world = World::open(&[]).await;
    let user = world.user_with(Some("Zq7!mv-246810"), |_| {}).await;
    let app = world.enrol(&world.token(&user).await).await;
    for vendor in [Quectel, AnQiCms, CloudBase] {
        // A second hash would have found that the whole text is the password.
        let alone = world.outcome(vendor, vendor.sign_in(&user.email, &user.password)).await;
        assert_eq!(alone, Outcome::WrongPassword, "{vendor:?}");
        assert_eq!(vendor.enter(&world, &user, &app.next(&world)).await, Entry::Opened);
    }
    assert_eq!(Authing.enter(&world, &user, &app.next(&world)).await, Entry::Opened);

    // An authenticator app shows the passcode with a space.
    let mut spaced = app.next(&world);
    spaced.insert(3, ' ');
    assert_eq!(CloudBase.enter(&world, &user, &spaced).await, Entry::Opened);

    // Without a factor, digits after the password make it wrong.
    let plain = world.user().await;
    assert_eq!(CloudBase.enter(&world, &plain, "123456").await, Entry::Refused);
}

#[tokio::test]
async fn a_rehash_stores_the_password_without_its_passcode() {
    let world = World::new().await;
    let vector = &json_lines(&read("tests/fixtures/foreign-hashes.jsonl"))[0];
    let row = json!({"id": "1", "email": "a@example.com", "password_hash": vector["hash"], "totp_secret": SECRET});
    world.cli().ok("import -", row.to_string()).await;
    let [id, email, password] = ["1", "a@example.com", vector["password"].as_str().unwrap()];
    let user = User {
        id: id.into(),
        name: String::new(),
        email: email.into(),
        phone: String::new(),
        password: password.into(),
    };
    let app = Authenticator::with_secret(SECRET);
    world.session_with(CloudBase, &user, &app).await;
    assert!(world.hash(&user).await.starts_with("$argon2id$v=19$m=64"));
    world.session_with(Keystone, &user, &app).await;
}

#[tokio::test]
async fn a_sign_in_by_code_needs_the_passcode_too() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;

    let code = world.otp_for(Authing, Want::SignIn, &user.email).await;
    let challenge = world.send(Authing.sign_in_by_code(&user.email, &code)).await;
    let again = world.outcome(Authing, Authing.sign_in_by_code(&user.email, &code)).await;
    assert_eq!(again, Outcome::BadCode);
    let finish = Req::verify_totp(&challenge.text("/data/mfaToken"), &app.next(&world));
    assert_eq!(Authing.entry(&world.send(finish).await), Entry::Opened);

    // At Quectel the passcode follows the code, and a slip in it does not cost the code.
    let passcode = app.next(&world);
    let code = world.otp_for(Quectel, Want::SignIn, &user.phone).await;
    let wrong_code = if code == "000000" { "000001" } else { "000000" };
    for (typed, entry) in [
        (format!("{wrong_code}{passcode}"), Entry::PasscodeRefused),
        (code.clone(), Entry::PasscodeNeeded),
        (format!("{code}{}", app.wrong(&world)), Entry::PasscodeRefused),
        (format!("{code}{passcode}"), Entry::Opened),
    ] {
        let res = world.send(Quectel.sign_in_by_code(&user.phone, &typed)).await;
        assert_eq!(Quectel.entry(&res), entry, "{res:?}");
    }
    let typed = format!("{code}{}", app.next(&world));
    let spent = world.outcome(Quectel, Quectel.sign_in_by_code(&user.phone, &typed)).await;
    assert_eq!(spent, Outcome::BadCode);
}

#[tokio::test]
async fn a_reset_and_a_change_leave_the_factor_and_end_a_challenge() {
    let world = World::open(&[]).await;
    let (mut user, app) = world.enrolled().await;
    for (n, vendor) in (1..).zip(Vendor::WITH_RESET) {
        let passcode = app.next(&world);
        let earlier = Authing.ready_passcode(&world, &user, &user.password, &passcode).await;
        let otp = world.earn_otp(vendor, &user).await;
        user.password = pw(n);
        assert_eq!(world.reset(vendor, &user, &otp, &user.password).await, Outcome::Ok);
        assert_eq!(world.outcome(Authing, earlier.unwrap()).await, Outcome::BadToken);
        assert_eq!(vendor.enter_without(&world, &user).await, Entry::PasscodeNeeded);
        assert_eq!(vendor.enter(&world, &user, &passcode).await, Entry::Opened);
    }
    let token = world.session_with(CloudBase, &user, &app).await.access;
    assert_eq!(world.change(CloudBase, &user, &token, &user.password, &pw(9)).await, Outcome::Ok);
    user.password = pw(9);
    assert_eq!(CloudBase.enter_without(&world, &user).await, Entry::PasscodeNeeded);
}

#[tokio::test]
async fn authings_challenge_lasts_six_minutes_and_no_back_end_can_verify_it() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let sign_in = Authing.sign_in(&user.email, &pw(0)).header("x-authing-app-id", "kite");
    let challenge = world.send(sign_in).await;
    assert_eq!(challenge.codes(), (403, 1635));
    let token = challenge.text("/data/mfaToken");
    assert_eq!(challenge.body["data"], json!({"mfaToken": token}));
    let header = jsonwebtoken::decode_header(&token).unwrap();
    assert!(header.alg != jsonwebtoken::Algorithm::RS256 && claims(&token).get("sub").is_none());

    world.advance(6 * MINUTE - 31);
    let finished = world.send(Req::verify_totp(&token, &app.next(&world))).await;
    assert_eq!(finished.body["data"]["verified"], true);
    assert_eq!(claims(&finished.text("/data/id_token"))["aud"], "kite");
    let refreshed = world.refresh(Authing, &finished.text("/data/refresh_token")).await;
    assert_eq!(claims(&refreshed.unwrap().access)["mfa"], true);
    world.advance(1);
    let late = Req::verify_totp(&token, &app.passcode_at(world.now() + 30));
    assert_eq!(world.outcome(Authing, late).await, Outcome::BadToken);
}

#[tokio::test]
async fn a_signed_in_user_has_a_passcode_checked_and_gets_no_new_session() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let token = world.session_with(Authing, &user, &app).await.access;
    let passcode = app.next(&world);
    for (typed, verified) in [(&app.wrong(&world), false), (&passcode, true), (&passcode, false)] {
        let res = world.ok(Authing, Req::verify_totp(&token, typed)).await;
        assert_eq!(res.body["data"], json!({"verified": verified}));
    }
    let without_factor = world.token(&world.user().await).await;
    let res = world.ok(Authing, Req::verify_totp(&without_factor, &passcode)).await;
    assert_eq!(res.body["data"], json!({"verified": false}));
}

#[tokio::test]
async fn the_password_alone_cancels_no_deletion() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let token = world.session_with(Quectel, &user, &app).await.access;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[("type", "2")]).bearer(&token)).await;
    for vendor in Vendor::ALL {
        assert_eq!(vendor.enter_without(&world, &user).await, Entry::PasscodeNeeded);
    }
    assert!(world.account(&user).await.delete_at.is_some());
    world.session_with(Authing, &user, &app).await;
    assert_eq!(world.account(&user).await.delete_at, None);
}

#[tokio::test]
async fn a_sign_in_that_an_enrolment_overtakes_gives_no_live_session() {
    let world = World::open(&[]).await;
    for call in ["record_success", "open_session"] {
        let user = world.user().await;
        let token = world.token(&user).await;
        let slow = world.sign_in(CloudBase, &user, &user.password);
        if let Ok(tokens) = overtaken(&world, call, slow, world.enrol(&token)).await {
            assert!(!world.is_live(CloudBase, &user, &tokens.access).await, "{call}");
        }
    }
}
