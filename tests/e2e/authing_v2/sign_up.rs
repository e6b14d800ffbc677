//! Signing up, also by way of a sign-in.

use super::*;

const NEW_PHONE: &str = "13900139000";

#[tokio::test]
async fn a_sign_up_has_a_token_only_if_it_asks_and_keeps_its_custom_data() {
    let world = World::open(&[]).await;
    for (name, flag) in [("kite", "none"), ("tern", "forceLogin"), ("wren", "generateToken")] {
        let params = json!([{"key": "age", "value": 20}]).to_string();
        let input =
            json!({"username": name, "password": encrypted(&pw(0)), "params": params, flag: true});
        let user = data(&world, Req::graphql("registerByUsername", json!({"input": input}))).await;
        assert_eq!(user["token"].is_string(), flag != "none");
        assert_eq!(
            user["customData"],
            json!([{"key": "age", "value": "20", "dataType": "NUMBER"}])
        );
    }
}

#[tokio::test]
async fn a_sign_in_makes_an_account_only_if_it_asks_to_and_sign_up_is_on_and_the_login_is_free() {
    let auto = |email: &str, password: &str| {
        let input = json!({"email": email, "password": encrypted(password), "autoRegister": true});
        Req::graphql("loginByEmail", json!({"input": input}))
    };
    assert_eq!(code(&World::new().await, auto(NEW_EMAIL, &pw(0))).await, 2333);

    let world = World::open(&[]).await;
    assert_eq!(code(&world, AuthingV2.sign_in(NEW_EMAIL, &pw(0))).await, 2333);
    let made = data(&world, auto(NEW_EMAIL, &pw(0))).await;
    assert_eq!(made["emailVerified"], false);
    assert_eq!(code(&world, auto(NEW_EMAIL, &pw(1))).await, 2333);
    assert_eq!(data(&world, auto(NEW_EMAIL, &pw(0))).await["id"], made["id"]);

    let user = world.user().await;
    world.lock(&user).await;
    assert_eq!(code(&world, auto(&user.email, &pw(0))).await, 2005);
}

#[tokio::test]
async fn a_text_message_without_a_scene_serves_any_one_purpose() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let texted = async || {
        world.ok(AuthingV2, Req::post("/api/v2/sms/send", json!({"phone": user.phone}))).await;
        world.code().await
    };
    let sign_in = |otp: &str| {
        Req::graphql("loginByPhoneCode", json!({"input": {"phone": user.phone, "code": otp}}))
    };
    let reset = |otp: &str| {
        Req::graphql(
            "resetPassword",
            json!({"phone": user.phone, "code": otp, "newPassword": encrypted(&pw(1))}),
        )
    };
    let first = texted().await;
    assert_eq!(data(&world, sign_in(&first)).await["id"], user.id);
    assert_eq!(code(&world, reset(&first)).await, 2001);
    assert_eq!(code(&world, reset(&texted().await)).await, 200);
    let for_sign_in = world.otp_for(AuthingV2, Want::SignIn, &user.phone).await;
    assert_eq!(code(&world, reset(&for_sign_in)).await, 2001);
}

#[tokio::test]
async fn a_sign_up_by_code_needs_the_code() {
    let world = World::open(&[]).await;
    let fields = json!({"phone": NEW_PHONE, "email": NEW_EMAIL, "password": encrypted(&pw(0))});
    let paths = ["register-phone-code", "register-email-code", "register/email-code"];
    let requests = paths.map(|path| Req::post(&format!("/api/v2/{path}"), fields.clone()));
    for req in
        requests.into_iter().chain([Req::graphql("registerByPhoneCode", json!({"input": fields}))])
    {
        world.send(req).await.says("code is required");
    }
}

#[tokio::test]
async fn a_contact_in_the_profile_is_verified_by_its_own_code() {
    let world = World::open(&[]).await;
    let texted = world.otp_for(AuthingV2, Want::SignUp, NEW_PHONE).await;
    let mailed = world.otp_for(AuthingV2, Want::SignUp, NEW_EMAIL).await;
    let sign_up = |otp: &str| {
        let profile = json!({"email": NEW_EMAIL, "udf": [{"key": "team", "value": "blue"}]});
        let input =
            json!({"phone": NEW_PHONE, "code": texted, "profile": profile, "emailToken": otp});
        Req::graphql("registerByPhoneCode", json!({"input": input}))
    };
    assert_eq!(code(&world, sign_up("x")).await, 2001);
    let user = data(&world, sign_up(&mailed)).await;
    assert_eq!([&user["emailVerified"], &user["phoneVerified"]], [true, true]);
    assert_eq!(user["customData"][0]["value"], "blue");
}

#[tokio::test]
async fn a_sign_in_by_code_makes_the_account_while_sign_up_is_on_unless_it_says_not_to() {
    for (parts, may_sign_up, expected) in [
        ("all", Value::Null, 200),
        ("all", false.into(), 2004),
        ("code_sign_in,contacts", true.into(), 2004),
    ] {
        let world = World::open(&[("SELF_SERVICE", parts)]).await;
        world.ok(AuthingV2, Req::post("/api/v2/sms/send", json!({"phone": NEW_PHONE}))).await;
        let input =
            json!({"phone": NEW_PHONE, "code": world.code().await, "autoRegister": may_sign_up});
        assert_eq!(
            code(&world, Req::graphql("loginByPhoneCode", json!({"input": input}))).await,
            expected
        );
    }
}

#[tokio::test]
async fn a_foreign_number_without_its_country_gets_no_second_account() {
    let world = World::open(&[]).await;
    world.holder_of("+12025550143").await;
    for field in ["phone", "account"] {
        let body =
            json!({field: "2025550143", "password": encrypted(&pw(0)), "autoRegister": true});
        assert_eq!(code(&world, Req::post("/api/v2/login/account", body)).await, 2333);
    }
}
