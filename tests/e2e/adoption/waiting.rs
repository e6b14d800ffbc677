//! A user of the old service who has not been adopted yet is still a user.

use super::*;

const SELF_SERVICE: [(&str, &str); 3] =
    [("SELF_SERVICE", "all"), ("CODE_INTERVAL_SECONDS", "0"), ("CODES_PER_DAY", "1000")];

async fn moving_with_self_service(settings: &[(&str, &str)]) -> (OldService, World) {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[&SELF_SERVICE, settings].concat()).await;
    (old, world)
}

/// Imports a user of `vendor` without a password, and gives the token of a sign-in by code.
async fn listed_and_signed_in(world: &World, vendor: Vendor, user: &User) -> String {
    let row = json!({"id": user.id, "username": user.name, "email": user.email});
    world.cli().ok(&format!("import - --from {}", vendor.company()), row.to_string()).await;
    let code = world.otp_for(Authing, Want::SignIn, &user.email).await;
    Authing.tokens(&world.send(Authing.sign_in_by_code(&user.email, &code)).await).unwrap().access
}

async fn assert_reaches_her_old_id(world: &World, user: &User) {
    let token = world.enter(&user.email, &pw(0)).await.expect("her password fails");
    assert_eq!(claims(&token)["sub"], user.id);
}

#[tokio::test]
async fn no_sign_in_by_code_and_no_sign_up_makes_a_second_account() {
    let (old, world) = moving_with_self_service(&[]).await;
    let user = old.user(1).await;
    let code = world.otp_for(Quectel, Want::SignIn, &user.phone).await;
    let mut requests = vec![(Quectel, Quectel.sign_in_by_code(&user.phone, &code))];
    for vendor in Vendor::WITH_SIGN_UP {
        requests.push((vendor, world.ready_sign_up(vendor, "stranger", &user.email, &pw(7)).await));
    }
    requests.push((AnQiCms, AnQiCms.sign_up(&user.name, "s@example.com", &pw(7), "")));
    for (vendor, req) in requests {
        let res = world.send(req).await;
        assert_eq!(vendor.outcome(&res), Outcome::Failed, "{res:?}");
        res.says("sign in with its password");
    }
    assert_eq!(world.items_of("ACCOUNT").await.len(), 0);
    // An app that asks first leads her to the sign-in, and not to the sign-up.
    let question = Req::get("/auth/v1/checkIfUserExist").query(&[("username", &user.name)]);
    assert_eq!(world.ok(CloudBase, question).await.body["exist"], true);
    assert_reaches_her_old_id(&world, &user).await;
}

#[tokio::test]
async fn another_user_cannot_take_her_name_or_contacts() {
    let (old, world) = moving_with_self_service(&[]).await;
    let user = old.user(1).await;
    world.cli().ok("user add other --password-stdin", pw(0)).await;
    let sign_in = Req::post("/api/login", json!({"user_name": "other", "password": pw(0)}));
    let token = world.ok(AnQiCms, sign_in).await.text("/data/token");
    let rename = Req::post("/api/v3/update-profile", json!({"username": user.name})).bearer(&token);
    for (vendor, req) in [(AnQiCms, AnQiCms.bind(&token, &user.email, "")), (Authing, rename)] {
        assert_eq!(world.outcome(vendor, req).await, Outcome::Failed);
    }
    world.ok(Authing, Authing.rename(&token, "A nickname").0).await;
    assert_reaches_her_old_id(&world, &user).await;
}

#[tokio::test]
async fn once_every_user_is_listed_sign_up_works_and_a_claim_still_gives_way() {
    let (old, world) = moving_with_self_service(&[("UPSTREAM_LISTED", "true")]).await;
    let missed = old.user(1).await;
    world.ok(AnQiCms, AnQiCms.sign_up("stranger", &missed.email, &pw(7), "")).await;
    assert!(world.enter(&missed.email, &pw(7)).await.is_some());
    assert_eq!(old.take_steps(), []);

    assert_reaches_her_old_id(&world, &missed).await;
    assert!(world.enter("stranger", &pw(7)).await.is_some());
    world.assert_whole().await;
}

#[tokio::test]
async fn her_old_password_is_checked_by_the_old_service_at_every_change() {
    let (old, world) = moving_with_self_service(&[]).await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let token = listed_and_signed_in(&world, vendor, &user).await;
        let wrong = world.change(vendor, &user, &token, &pw(5), &pw(1)).await;
        assert_eq!(wrong, vendor.shows(Outcome::WrongPassword), "{vendor:?}");
        assert_eq!(old.take_steps(), [Step::SignIn], "{vendor:?}");
        let without_old = Req::post("/api/v3/update-password", json!({"newPassword": pw(1)}));
        assert_eq!(world.outcome(Authing, without_old.bearer(&token)).await, Outcome::Failed);
        assert!(world.account(&user).await.password_hash.is_none());

        assert_eq!(world.change(vendor, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        assert_eq!(old.take_steps(), all_steps(vendor), "{vendor:?}");
        assert!(world.works(&user, &pw(1)).await && !world.works(&user, &pw(0)).await);
        let token = world.enter(&user.email, &pw(1)).await.unwrap();
        assert_eq!(world.change(Authing, &user, &token, &pw(1), &pw(0)).await, Outcome::Policy);
    }
}

#[tokio::test]
async fn validating_a_password_and_a_change_without_a_token_ask_the_old_service() {
    let (old, world) = moving_with_self_service(&[("KEYSTONE_TOKEN", "optional")]).await;
    let listed = old.user(1).await;
    let unlisted = old.user(2).await;
    let by_id = old.user(3).await;
    listed_and_signed_in(&world, Authing, &listed).await;
    for user in [&listed, &unlisted] {
        for (password, is_valid) in [(pw(5), false), (pw(0), true)] {
            let body = json!({"email": user.email, "password": password});
            let res = world.ok(Authing, Req::post("/api/v3/validate-password", body)).await;
            assert_eq!(res.body["data"]["valid"], is_valid);
        }
    }
    assert_eq!(world.change(Keystone, &by_id, "", &pw(5), &pw(1)).await, Outcome::Unauthorized);
    assert_eq!(world.change(Keystone, &by_id, "", &pw(0), &pw(1)).await, Outcome::Ok);
    assert_eq!(claims(&world.enter(&by_id.name, &pw(1)).await.unwrap())["sub"], by_id.id);
}

#[tokio::test]
async fn where_her_old_service_cannot_be_asked_she_is_refused_and_not_locked_out() {
    let old = OldService::start().await;
    let upstream = [("AUTHING_UPSTREAM", &*old.url), ("UPSTREAM_APPS", OUR_APP)];
    let world = World::open(&upstream).await;
    let user = old.user(1).await;
    let token = listed_and_signed_in(&world, Authing, &user).await;
    for vendor in [AnQiCms, CloudBase, Quectel].repeat(2) {
        let res = world.try_change(vendor, &user, &token, &pw(0), &pw(1)).await;
        assert_eq!(vendor.outcome(&res), Outcome::Failed, "{res:?}");
        res.says("sign in with its password");
    }
    assert_eq!(old.take_steps(), []);
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn an_account_that_an_operator_has_added_with_a_random_id_waits_for_no_old_service() {
    let (old, world) = moving().await;
    world.cli().ok("user add wren --no-password", "").await;
    let id = world.cli().json("user show wren").await["id"].as_str().unwrap().to_owned();
    let user = User { id, ..old.user(1).await };
    let token = world.operator_token(&user).await;
    assert_eq!(world.change(Authing, &user, &token, "", &pw(1)).await, Outcome::Ok);
}

#[tokio::test]
async fn she_keeps_the_logins_that_the_old_service_knows_until_she_is_adopted() {
    let (old, world) = moving_with_self_service(&[("UPSTREAM_LISTED", "true")]).await;
    let user = old.user(1).await;
    let token = listed_and_signed_in(&world, Authing, &user).await;
    let res = world.set_contact(Authing, &token, "new@example.com").await;
    assert_eq!(Authing.outcome(&res), Outcome::Failed);
    assert!(world.works(&user, &pw(0)).await);
    assert_eq!(
        Authing.outcome(&world.set_contact(Authing, &token, "new@example.com").await),
        Outcome::Ok
    );
}
