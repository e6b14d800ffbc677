//! How an account gets the role, and loses it.

use super::roles;
use crate::prelude::*;

async fn is_admin(world: &World, login: &str, password: &str) -> bool {
    let res = world.ok(Keystone, scoped(Keystone.sign_in(login, password), project())).await;
    let list = Req::get("/v3/domains").header("x-auth-token", &res.headers["x-subject-token"]);
    let is_admitted = world.send(list).await.status == 200;
    assert_eq!(roles(&res).contains(&"admin"), is_admitted);
    is_admitted
}

#[tokio::test]
async fn the_command_gives_and_takes_the_role_of_a_token_that_is_out_already() {
    let world = World::administered(&[]).await;
    let cli = world.cli();
    let user = world.user().await;
    let token = world.project_token(&user).await;
    for (word, action, status) in [("on", "grant_admin", 200), ("off", "revoke_admin", 403)] {
        let (_, shown, record) =
            cli.run(&format!("user admin {} {word} --json", user.name), "").await;
        assert_eq!(shown.contains(r#""admin":true"#), word == "on", "{shown}");
        let record: Value = serde_json::from_str(&record).unwrap();
        assert_eq!([&record["action"], &record["account_id"]], [action, &user.id]);
        let res = world.send(Req::get("/v3/users").header("x-auth-token", &token)).await;
        assert_eq!(res.status, status);
        let validate = Req::get("/v3/auth/tokens").header("x-subject-token", &token);
        let described = world.ok(Keystone, validate.header("x-auth-token", &token)).await;
        assert_eq!(roles(&described).contains(&"admin"), word == "on");
    }
}

#[tokio::test]
async fn only_an_administrator_gets_the_system_scope() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let member = world.user().await;
    let system = json!({"all": true});
    let ask = |req| world.send(scoped(req, json!({"system": system})));
    for req in [Keystone.sign_in(&admin.user.email, &pw(0)), Keystone.exchange(&admin.token)] {
        let res = ask(req).await;
        assert!(res.body["token"]["system"] == system && roles(&res).contains(&"admin"));
        let list = Req::get("/v3/users").header("x-auth-token", &res.headers["x-subject-token"]);
        world.ok(Keystone, list).await;
    }
    assert_eq!(ask(Keystone.sign_in(&member.email, &pw(0))).await.status, 401);
    assert!(world.operator().sessions(&world.account(&member).await).await.unwrap().is_empty());
    assert_eq!(ask(Keystone.exchange(&world.project_token(&member).await)).await.status, 401);

    // Another service may go by the scope that a validation shows.
    let token = &ask(Keystone.exchange(&admin.token)).await.headers["x-subject-token"];
    world.cli().ok(&format!("user admin {} off", admin.user.id), "").await;
    let validate = Req::get("/v3/auth/tokens").header("x-subject-token", token);
    assert_eq!(world.send(validate.header("x-auth-token", &admin.token)).await.status, 404);
}

#[tokio::test]
async fn no_field_of_a_sign_up_a_profile_an_import_or_an_administrators_request_gives_it() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let back_end = world.back_end().await;
    let with = |mut body: Value| {
        let wishes = json!({"admin": true, "is_admin": true, "isAdmin": true, "roles": ["admin"]});
        body.as_object_mut().unwrap().extend(wishes.as_object().unwrap().clone());
        body
    };
    let payload = json!({"username": "a", "password": pw(0)});
    let sign_up =
        json!({"connection": "PASSWORD", "passwordPayload": payload, "profile": with(json!({}))});
    world.ok(Authing, Req::post("/api/v3/signup", with(sign_up))).await;
    let edit = Req::post("/api/v3/update-profile", with(json!({"customData": with(json!({}))})));
    world.ok(Authing, edit.bearer(&world.enter("a", &pw(0)).await.unwrap())).await;
    let row = with(json!({"username": "b", "password": pw(0)}));
    world.cli().ok("import - --plaintext", row.to_string()).await;
    assert_eq!(admin.create(with(json!({"name": "c", "password": pw(0)}))).await.status, 201);
    back_end.ok("create-user", with(json!({"username": "d", "password": pw(0)}))).await;
    for name in ["a", "b", "c", "d"] {
        assert!(!is_admin(&world, name, &pw(0)).await, "{name}");
    }

    let export = world.cli().ok("export", "").await;
    let other = World::administered(&[]).await;
    other.cli().ok("import -", &export).await;
    assert!(!is_admin(&other, &admin.user.name, &pw(0)).await);
    world.cli().ok(&format!("user delete {} --yes", admin.user.name), "").await;
    world.cli().ok("import - --revive", &export).await;
    assert!(!is_admin(&world, &admin.user.name, &pw(0)).await);
}

#[tokio::test]
async fn whoever_resets_an_account_by_its_unverified_address_does_not_get_its_role() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let email = "mistyped@example.com";
    world.ok(Authing, Authing.sign_up("boss", email, &pw(0), "")).await;
    assert!(world.cli().fails("user admin boss on", "").await.contains("unverified"));
    world.cli().ok(&format!("user set-contact boss --email {email}"), "").await;
    world.cli().ok("user admin boss on", "").await;
    let doubt =
        json!({"userId": email, "emailVerified": false, "options": {"userIdType": "email"}});
    world.back_end().await.ok("update-user", doubt).await;
    assert!(is_admin(&world, "boss", &pw(0)).await);

    let reader = User { email: email.into(), ..world.user().await };
    let otp = world.earn_otp(Authing, &reader).await;
    assert_eq!(world.reset(Authing, &reader, &otp, &pw(1)).await, Outcome::Ok);
    assert!(!is_admin(&world, email, &pw(1)).await);
}

#[tokio::test]
async fn an_account_that_an_old_service_could_still_open_cannot_have_it() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("ADMIN", "true")]).await;
    let user = old.user(7).await;
    world.cli().ok("import - --from keystone", format!("id,name\n7,{}", user.name)).await;
    assert!(world.cli().fails("user admin 7 on", "").await.contains("has no password"));
    assert!(!is_admin(&world, &user.name, &pw(0)).await);
    world.cli().ok("user admin 7 on", "").await;
    assert!(is_admin(&world, &user.name, &pw(0)).await);

    // Nor can it lose its password again.
    let remove = Req::new("PATCH", "/v3/users/7").json(json!({"user": {"password": null}}));
    let token = world.project_token(&User { email: user.name.clone(), ..user }).await;
    let remove = remove.header("x-auth-token", &token);
    assert_eq!(world.send(remove).await.status, 400);
}

#[tokio::test]
async fn a_fresh_token_from_an_app_adds_no_contact_by_which_to_reset_an_administrator() {
    for recent in ["15", "off"] {
        let world = World::open(&[("ADMIN", "true"), ("RECENT_MINUTES", recent)]).await;
        let user = world.user_with(Some(&pw(0)), |account| account.phone = None).await;
        let token = world.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
        for (word, codes) in [("on", (401, 2020)), ("off", (200, 0))] {
            world.cli().ok(&format!("user admin {} {word}", user.id), "").await;
            let code = world.otp_for(Authing, Want::Bind, "13900139000").await;
            assert_eq!(world.send(Authing.bind(&token, "13900139000", &code)).await.codes(), codes);
        }
    }
}
