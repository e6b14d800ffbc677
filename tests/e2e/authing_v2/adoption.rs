//! What the old service is sent when a user comes through this API.

use super::*;

async fn moving(settings: &[(&str, &str)]) -> (OldService, World) {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, settings).await;
    (old, world)
}

#[tokio::test]
async fn guard_and_each_sign_in_of_the_sdk_adopt_and_no_password_travels_in_the_clear() {
    let (old, world) = moving(&[]).await;
    for id in 1..=4 {
        let user = old.user(id).await;
        let by = |root, field: &str, login: &str| {
            Req::graphql(root, json!({"input": {field: login, "password": encrypted(&pw(0))}}))
        };
        let req = match id {
            1 => by_account(&user.name, &pw(0)),
            2 => by("loginByUsername", "username", &user.name),
            3 => by("loginByEmail", "email", &user.email),
            _ => by("loginByPhonePassword", "phone", &user.phone),
        };
        let path = req.target.clone();
        assert_eq!(data(&world, req).await["id"], user.id);
        let passed_on = old.take_requests().remove(0);
        assert_eq!([&passed_on.target, &passed_on.headers["x-authing-app-id"]], [&path, OUR_APP]);
        assert!(!String::from_utf8(passed_on.body).unwrap().contains(&pw(0)));
        assert!(world.works(&user, &pw(0)).await);
    }
}

#[tokio::test]
async fn auto_register_takes_no_login_of_a_user_who_is_still_at_the_old_service() {
    let (old, world) = moving(&[("SELF_SERVICE", "sign_up")]).await;
    let user = old.user(1).await;
    let auto = |password: &str| {
        let input =
            json!({"username": user.name, "password": encrypted(password), "autoRegister": true});
        Req::graphql("loginByUsername", json!({"input": input}))
    };
    assert_eq!(code(&world, auto(&pw(9))).await, 2333);
    assert_eq!(data(&world, auto(&pw(0))).await["id"], user.id);
    for req in old.take_requests() {
        assert!(!String::from_utf8(req.body).unwrap().contains("autoRegister"));
    }
}

#[tokio::test]
async fn another_apps_sign_in_is_not_passed_on() {
    let (old, world) = moving(&[]).await;
    let user = old.user(1).await;
    let req = by_account(&user.email, &pw(0)).header("x-authing-app-id", "a-strangers-app");
    assert_eq!(code(&world, req).await, 2333);
    assert_eq!(old.take_steps(), []);
}

#[tokio::test]
async fn a_user_whose_name_is_anothers_address_neither_takes_nor_shuts_that_account() {
    let (old, world) = moving(&[]).await;
    let sign_ins: [fn(&str) -> Req; 3] = [
        |login| by_account(login, &pw(9)),
        |login| {
            Req::graphql(
                "loginByUsername",
                json!({"input": {"username": login, "password": encrypted(&pw(9))}}),
            )
        },
        |login| {
            let payload = json!({"username": login, "password": pw(9)});
            Req::post(
                "/api/v3/signin",
                json!({"connection": "PASSWORD", "passwordPayload": payload}),
            )
        },
    ];
    let secrets = ["", "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"];
    for (id, (sign_in, secret)) in
        sign_ins.iter().flat_map(|it| secrets.map(|secret| (it, secret))).enumerate()
    {
        let user = old.user(id as u64 + 1).await;
        let row = json!({"id": user.id, "username": user.name, "email": user.email, "totp_secret": secret});
        world.cli().ok("import - --from authing", row.to_string()).await;
        let before = world.factor_state(&user.id).await;
        for email in [Value::Null, "namesake@example.com".into()] {
            let mut reply =
                json!({"apiCode": 1635, "data": {"username": user.email, "email": email}});
            let req = sign_in(&user.email);
            if req.target == "/graphql/v2" {
                reply = json!({"errors": [{"message": reply}]});
            }
            old.twist(Step::SignIn, Twist::json(200, reply));
            world.send(req).await.says("2333");
            assert_eq!(old.take_steps(), [Step::SignIn]);
            assert!(world.account(&user).await.password_hash.is_none());
            assert_eq!(world.factor_state(&user.id).await, before);
        }
    }
}

#[tokio::test]
async fn a_contact_is_verified_only_if_authing_says_so() {
    let (old, world) = moving(&[]).await;
    for (id, vendor, mark) in
        [(1, AuthingV2, "/data/user/emailVerified"), (2, Authing, "/data/emailVerified")]
    {
        let user = old.user(id).await;
        old.take_steps();
        old.twist(Step::Profile, Twist::Edit(vec![(mark, Value::Null)]));
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        assert_eq!(world.account(&user).await.verified_email(), None, "{vendor:?}");
    }
}

#[tokio::test]
async fn an_adopted_users_verified_number_displaces_a_mistyped_one() {
    let (old, world) = moving(&[]).await;
    let user = old.user(1).await;
    let number = format!("+86{}", user.phone);
    let row = json!({"username": "typist", "phone": number, "unproved_contacts": ["phone"]});
    world.cli().ok("import - --from other", row.to_string()).await;
    assert_eq!(data(&world, by_account(&user.name, &pw(0))).await["phone"], user.phone);
    assert_eq!(world.cli().json("user show typist").await["phone"], Value::Null);
}
