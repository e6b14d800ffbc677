//! Adopting a user who has a second factor.

use super::*;

async fn moving() -> (OldService, World) {
    let old = OldService::start_with(&[("SELF_SERVICE", "mfa")]).await;
    let world = World::moving_from(&old.url, &[]).await;
    (old, world)
}

async fn list(world: &World, from: &str, user: &User, secret: &str) {
    let row =
        json!({"id": user.id, "username": user.name, "email": user.email, "totp_secret": secret});
    world.cli().ok(&format!("import - --from {from}"), row.to_string()).await;
}

#[tokio::test]
async fn an_adoption_needs_the_passcode_and_passes_on_only_the_password() {
    let (old, world) = moving().await;
    let app = Authenticator::with_secret(SECRET);
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let [first, second] = [old.user(id).await, old.user(id + 10).await];
        for user in [&first, &second] {
            list(&world, &vendor.company(), user, SECRET).await;
        }
        assert_eq!(vendor.enter_without(&world, &first).await, Entry::PasscodeNeeded, "{vendor:?}");

        old.take_requests();
        let entry = vendor.enter(&world, &second, &app.next(&world)).await;
        assert_eq!(entry, Entry::Opened, "{vendor:?}");
        assert_ne!(old.take_steps(), [], "{vendor:?}");
        world.session_with(CloudBase, &second, &app).await;
        assert_eq!(old.take_steps(), []);
    }
}

#[tokio::test]
async fn a_user_whom_the_old_service_asks_for_the_factor_is_adopted_once_the_secret_is_here() {
    let (old, world) = moving().await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let app = old.world().enrol(&old.world().token(&user).await).await;
        list(&world, &vendor.company(), &user, "").await;
        // Three of the old service's APIs let this in, and it must not become the password here.
        assert_eq!(vendor.enter(&world, &user, &app.next(old.world())).await, Entry::Refused);
        assert_eq!(world.factor_state(&user.id).await, "secret_missing", "{vendor:?}");

        list(&world, &vendor.company(), &user, &app.secret).await;
        let wrong = vendor.send_both(&world, &user, &pw(1), &app.next(&world)).await;
        assert_eq!(vendor.entry(&wrong), Entry::Refused);
        assert!(world.account(&user).await.password_hash.is_none());
        world.session_with(vendor, &user, &app).await;
        world.session_with(Quectel, &user, &app).await;
    }
}

#[tokio::test]
async fn after_an_operators_reset_the_old_services_question_shuts_the_account_no_more() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    old.world().enrol(&old.world().token(&user).await).await;
    list(&world, "keystone", &user, "").await;
    assert_eq!(Keystone.enter_without(&world, &user).await, Entry::Refused);
    world.cli().ok("user reset-mfa 1", "").await;
    assert_eq!(Keystone.enter_without(&world, &user).await, Entry::Opened);
}

#[tokio::test]
async fn the_question_for_another_users_factor_gives_no_account_a_password() {
    let (old, world) = moving().await;
    let receipt = json!({"receipt": {"user": {"id": "another"}}});
    let challenge =
        |email: &str| json!({"statusCode": 403, "apiCode": 1635, "data": {"email": email}});
    for (id, from, vendor, reply) in [
        (1, "keystone", Keystone, Twist::json(401, receipt)),
        (2, "authing", Authing, Twist::json(200, challenge("another@example.com"))),
        // Quectel's own 5064 says that a code is absent, and nothing about the password.
        (3, "quectel", Quectel, Twist::json(200, json!({"code": 5064, "msg": "验证码不能为空"}))),
        (5, "cloudbase", Authing, Twist::json(200, challenge("mail3@example.com"))),
    ] {
        let user = old.user(id).await;
        list(&world, from, &user, SECRET).await;
        old.twist(Step::SignIn, reply);
        assert_eq!(vendor.enter_without(&world, &user).await, Entry::Refused, "{id}");
        assert!(world.account(&user).await.password_hash.is_none(), "{id}");
    }

    // Authing's question may name nobody, and the name that was typed may have changed hands there.
    let user = old.user(4).await;
    let row = json!({"id": "former-owner", "username": user.name, "totp_secret": SECRET});
    world.cli().ok("import - --from authing", row.to_string()).await;
    old.take_steps();
    old.twist(Step::SignIn, Twist::json(200, json!({"statusCode": 403, "apiCode": 1635})));
    let payload = json!({"username": user.name, "password": user.password});
    let req =
        Req::post("/api/v3/signin", json!({"connection": "PASSWORD", "passwordPayload": payload}));
    assert_eq!(Authing.entry(&world.send(req).await), Entry::Refused);
    assert_eq!(old.take_steps(), [Step::SignIn]);
    assert!(
        world.account(&User { id: "former-owner".into(), ..user }).await.password_hash.is_none()
    );
}
