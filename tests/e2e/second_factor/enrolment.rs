//! Adding and removing the own factor at Authing.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::*;

async fn get(world: &World, token: &str, route: &str) -> Value {
    world.ok(Authing, Req::get(&format!("/api/v3/{route}")).bearer(token)).await.body["data"].take()
}

#[tokio::test]
async fn the_offer_has_the_contracts_uri_image_and_recovery_code() {
    let world = World::open(&[("APP_NAME", "Kite: 风筝&co")]).await;
    let token = world.token(&world.user().await).await;
    let offer = world.ok(Authing, Req::begin_enrolment(&token)).await;
    let app = Authenticator::scan(&offer);
    let issuer = "Kite%20%20%E9%A3%8E%E7%AD%9D%26co";
    let parameters = format!("secret={}&period=30&digits=6&algorithm=SHA1", app.secret);
    let uri = format!("otpauth://totp/{issuer}:Alice0?{parameters}&issuer={issuer}");
    assert_eq!((offer.text("/data/otpData/qrCodeUri"), app.secret.len()), (uri, 32));
    let groups = regex_lite::Regex::new("^[0-9a-f]{4}(-[0-9a-f]{4}){5}$").unwrap();
    assert!(groups.is_match(&app.recovery_code));

    let url = offer.text("/data/otpData/qrCodeDataUrl");
    let image =
        BASE64_STANDARD.decode(url.strip_prefix("data:image/png;base64,").unwrap()).unwrap();
    let reader = png::Decoder::new(std::io::Cursor::new(image)).read_info().unwrap();
    assert_eq!(reader.info().width, reader.info().height);
}

#[tokio::test]
async fn enrolling_and_removing_end_the_other_sessions_and_tell_the_owner() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let other = world.token(&user).await;
    let own = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let token = &own.access;
    assert_eq!(get(&world, token, "list-factors-to-enroll").await, json!([{"factorType": "OTP"}]));

    let app = world.enrol(token).await;
    assert!(!world.is_live(Authing, &user, &other).await);
    assert_eq!(world.told().await, user.contacts());
    let listed = get(&world, token, "list-enrolled-factors").await;
    let id = listed[0]["factorId"].as_str().unwrap();
    assert_eq!(listed, json!([{"factorId": id, "factorType": "OTP", "profile": {}}]));
    assert_eq!(get(&world, token, &format!("get-factor?factorId={id}")).await, listed[0]);
    assert_eq!(get(&world, token, "list-factors-to-enroll").await, json!([]));
    assert_eq!(get(&world, token, "get-security-info").await["mfaEnrolled"], true);
    assert_eq!(world.send(Req::begin_enrolment(token)).await.codes(), (400, 0));
    let refreshed = world.refresh(Authing, own.refresh_token()).await.unwrap().access;

    let remover = world.session_with(CloudBase, &user, &app).await.access;
    let unknown = Req::post("/api/v3/reset-factor", json!({"factorId": "another"}));
    assert_eq!(world.send(unknown.bearer(&remover)).await.codes(), (404, 0));
    world.ok(Authing, world.ready_removal(&remover).await).await;
    assert!(!world.is_live(Authing, &user, &refreshed).await);
    assert_eq!(get(&world, &remover, "list-enrolled-factors").await, json!([]));
    let told = world.messages().await;
    assert!(told.len() == 2 && told.iter().all(|notice| notice.text.expose().contains("removed")));
    assert_eq!(world.event_types().await, ["SecondFactorChanged"; 2]);
    assert!(world.works(&user, &pw(0)).await);

    // The next enrolment has another secret.
    assert_ne!(world.enrol(&remover).await.secret, app.secret);
}

#[tokio::test]
async fn an_enrolment_survives_a_typo_and_a_repeated_request_and_is_for_its_own_session() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let [token, other] = [world.token(&user).await, world.token(&user).await];
    let first = world.ok(Authing, Req::begin_enrolment(&token)).await;
    let app = Authenticator::scan(&first);
    let finish = async |token: &str, offer: &Res, passcode: String| {
        world.send(Req::finish_enrolment(token, offer, &passcode)).await.codes()
    };
    for _ in 0..6 {
        assert_eq!(finish(&token, &first, app.wrong(&world)).await, (400, 6001));
    }
    assert_eq!(finish(&other, &first, app.next(&world)).await, (400, 0));
    let elsewhere = world.ok(Authing, Req::begin_enrolment(&other)).await;
    assert_ne!(Authenticator::scan(&elsewhere).secret, app.secret);
    assert_eq!(finish(&token, &first, app.next(&world)).await, (400, 0), "a minute has passed");
    assert!(world.works(&user, &pw(0)).await);

    let second = world.ok(Authing, Req::begin_enrolment(&token)).await;
    assert_eq!(second.body["data"]["otpData"], first.body["data"]["otpData"]);
    assert_eq!(finish(&token, &second, app.next(&world)).await, (200, 0));
    world.session_with(Authing, &user, &app).await;
}

#[tokio::test]
async fn a_token_alone_neither_adds_nor_removes_a_factor() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let old = world.token(&user).await;
    world.advance(15 * MINUTE);
    assert_eq!(world.outcome(Authing, Req::begin_enrolment(&old)).await, Outcome::BadToken);
    assert_eq!(world.send(Req::create_credential(&old, &user, SECRET)).await.status, 403);

    let enroller = world.token(&user).await;
    let app = world.enrol(&enroller).await;
    let with_factor = world.session_with(Authing, &user, &app).await.access;
    world.advance(15 * MINUTE);
    // The operator's token is recent, and has not shown the factor.
    for token in [enroller, with_factor, world.operator_token(&user).await] {
        assert_eq!(
            world.outcome(Authing, world.ready_removal(&token).await).await,
            Outcome::BadToken
        );
    }
    assert_eq!(world.factor_state(&user.id).await, "totp");
}

#[tokio::test]
async fn removing_needs_the_factor_also_where_any_sign_in_is_recent() {
    let world = World::open(&[("RECENT_MINUTES", "off")]).await;
    let (user, app) = world.enrolled().await;
    let old = world.session_with(Authing, &user, &app).await.access;
    world.advance(15 * MINUTE);
    assert_eq!(world.outcome(Authing, world.ready_removal(&old).await).await, Outcome::BadToken);

    // A user who has lost the phone gets in by the recovery code, and can remove the factor then.
    let res = Authing.send_both(&world, &user, &pw(0), &app.recovery_code).await;
    world.ok(Authing, world.ready_removal(&res.text("/data/access_token")).await).await;
}

#[tokio::test]
async fn where_no_sign_in_is_recent_one_of_the_last_five_minutes_may_still_enrol() {
    let world = World::open(&[("RECENT_MINUTES", "0")]).await;
    let user = world.user().await;
    let old = world.token(&user).await;
    world.advance(5 * MINUTE);
    assert_eq!(world.outcome(Authing, Req::begin_enrolment(&old)).await, Outcome::BadToken);
    world.enrol(&world.token(&user).await).await;
}

#[tokio::test]
async fn a_squatter_cannot_put_a_factor_between_an_address_and_its_owner() {
    let world = World::open(&[]).await;
    let signed_up =
        world.ok(AnQiCms, AnQiCms.sign_up("squatter", "owner@example.com", &pw(0), "")).await;
    let token = signed_up.text("/data/token");
    assert_eq!(
        world.send(Req::begin_enrolment(&token)).await.says("verified").codes(),
        (403, 1001)
    );
    let id = world.who(&token).await["userId"].as_str().unwrap().into();
    let squatter = User { id, ..world.user().await };
    assert_eq!(world.send(Req::create_credential(&token, &squatter, SECRET)).await.status, 403);

    // Nor in the other order, with an account that has no contact or gives its verified one up.
    for has_address in [false, true] {
        let user = world
            .user_with(Some(&pw(0)), |account| {
                account.phone = None;
                account.email.take_if(|_| !has_address);
            })
            .await;
        let sign_in = Req::post("/api/login", json!({"user_name": user.name, "password": pw(0)}));
        let token = world.ok(AnQiCms, sign_in).await.text("/data/token");
        world.enrol(&token).await;
        let res = world.set_contact(AnQiCms, &token, "victim@example.com").await;
        let address = world.account(&user).await.email;
        assert_ne!(
            address.as_ref().map(|email| email.as_str()),
            Some("victim@example.com"),
            "{has_address} {res:?}"
        );
    }
}

#[tokio::test]
async fn the_part_mfa_switches_enrolment_and_a_stored_factor_is_enforced_without_it() {
    let world = World::with(&[("SELF_SERVICE", "sign_up,profile,contacts,delete")]).await;
    let plain = world.user().await;
    let token = world.token(&plain).await;
    assert_eq!(world.send(Req::begin_enrolment(&token)).await.codes(), (403, 1001));
    assert_eq!(world.send(Req::create_credential(&token, &plain, SECRET)).await.status, 403);
    assert_eq!(get(&world, &token, "list-factors-to-enroll").await, json!([]));

    let world = World::new().await;
    let user = imported(&world, "ann", json!({"totp_secret": SECRET})).await;
    for vendor in Vendor::ALL {
        assert_eq!(vendor.enter_without(&world, &user).await, Entry::PasscodeNeeded);
        let token =
            world.session_with(vendor, &user, &Authenticator::with_secret(SECRET)).await.access;
        assert_eq!(world.send(world.ready_removal(&token).await).await.codes(), (403, 1001));
    }
    World::with(&[("SELF_SERVICE", "mfa")]).await.enrolled().await;
}

#[tokio::test]
async fn the_other_types_of_factor_get_the_vendors_refusal() {
    let world = World::open(&[]).await;
    let token = world.token(&world.user().await).await;
    for (kind, codes) in
        [("SMS", (403, 1001)), ("EMAIL", (403, 1001)), ("FACE", (403, 1001)), ("x", (400, 0))]
    {
        let req = Req::begin_enrolment(&token).json(json!({"factorType": kind, "profile": {}}));
        assert_eq!(world.send(req).await.codes(), codes, "{kind}");
    }
    let device = Req::post("/v3.0/OS-MFA/virtual-mfa-devices", json!({}));
    assert_eq!(world.send(Keystone.signed(device, &token)).await.body["error"]["code"], 404);
}
