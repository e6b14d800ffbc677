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
