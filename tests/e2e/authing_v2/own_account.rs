//! The user's own account, where this API asks for less proof than the newer one.

use passmux_shared::model::contact::Channel;

use super::*;

fn edit(token: &str, variables: Value) -> Req {
    Req::graphql("updateUser", variables).bearer(token)
}

#[tokio::test]
async fn each_reply_that_the_sdk_stores_has_the_callers_token_and_no_password() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let token = session(&world, &user).await;
    let by_code = world.otp_for(AuthingV2, Want::Bind, &user.email).await;
    for req in [
        Req::graphql("user", json!({})).bearer(&token),
        AuthingV2.rename(&token, "Kite").0,
        AuthingV2.bind(&token, &user.email, &by_code),
        AuthingV2.unbind(&token, &user.phone, ""),
        AuthingV2.change(&user, &token, &pw(0), &pw(1)),
    ] {
        let shown = data(&world, req).await;
        assert_eq!([&shown["id"], &shown["token"]], [&user.id, &token]);
        assert_eq!(shown["password"], Value::Null);
        assert!(world.is_live(AuthingV2, &user, &token).await);
    }
}

#[tokio::test]
async fn an_edit_takes_only_the_profile_of_the_caller() {
    let world = World::open(&[]).await;
    let other = world.user().await;
    let user =
        world.user_with(Some(&pw(0)), |account| account.set_verified(Channel::Sms, false)).await;
    let token = session(&world, &user).await;
    let before = world.items().await;
    for (variables, expected) in [
        (json!({"id": other.id, "input": {"nickname": "x"}}), 400),
        (json!({"input": {"email": NEW_EMAIL}}), 2225),
        (json!({"input": {"phone": "13900139000"}}), 2226),
        (json!({"input": {"password": encrypted(&pw(1))}}), 400),
    ] {
        assert_eq!(code(&world, edit(&token, variables)).await, expected);
    }
    assert_eq!(
        code(&world, Req::graphql("user", json!({"id": other.id})).bearer(&token)).await,
        400
    );
    assert_eq!(world.items().await, before);

    let input =
        json!({"nickname": "x", "blocked": true, "phoneVerified": true, "email": user.email});
    let shown = data(&world, edit(&token, json!({"id": user.id, "input": input}))).await;
    assert_eq!([&shown["nickname"], &shown["status"]], ["x", "Activated"]);
    assert_eq!(shown["phoneVerified"], false);
}

#[tokio::test]
async fn a_contact_is_removed_only_after_a_recent_sign_in_at_this_api() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let older = session(&world, &user).await;
    world.advance(15 * MINUTE);
    let reissued = AuthingV2.tokens(&world.send(AuthingV2.exchange(&older)).await).unwrap().access;
    // The newer API demands a code, so its session cannot come here to do without.
    let of_newer_api = world.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
    for token in [older, reissued, of_newer_api] {
        assert_eq!(code(&world, AuthingV2.unbind(&token, &user.phone, "")).await, 2020);
    }
    let token = session(&world, &user).await;
    assert_eq!(data(&world, AuthingV2.unbind(&token, &user.phone, "")).await["phone"], Value::Null);
    assert_eq!(world.told().await, user.contacts());
    assert_eq!(code(&world, AuthingV2.unbind(&token, &user.email, "")).await, 2217);
}

#[tokio::test]
async fn no_reply_shows_the_profile_while_that_part_is_off() {
    let world = World::open(&[("SELF_SERVICE", "contacts")]).await;
    let user = world.user().await;
    let row = json!({"id": "7", "email": NEW_EMAIL, "phone": "+8613900139000", "nickname": "Kite"});
    world.cli().ok("import -", row.to_string()).await;
    let token = world.operator_token(&User { id: "7".into(), ..user }).await;
    for req in
        [Req::graphql("user", json!({})).bearer(&token), AuthingV2.unbind(&token, NEW_EMAIL, "")]
    {
        assert_eq!(data(&world, req).await["nickname"], Value::Null);
    }
}

#[tokio::test]
async fn an_older_session_replaces_an_address_only_with_a_code_to_the_old_one() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let token = session(&world, &user).await;
    world.advance(15 * MINUTE);
    let mut variables = json!({
        "email": NEW_EMAIL,
        "emailCode": world.otp_for(AuthingV2, Want::Replace, NEW_EMAIL).await,
    });
    let update = |variables: &Value| Req::graphql("updateEmail", variables.clone()).bearer(&token);
    assert_eq!(code(&world, update(&variables)).await, 2020);
    variables["oldEmail"] = user.email.clone().into();
    variables["oldEmailCode"] = "x".into();
    assert_eq!(code(&world, update(&variables)).await, 2001);
    variables["oldEmailCode"] = world.otp_for(AuthingV2, Want::Replace, &user.email).await.into();
    assert_eq!(data(&world, update(&variables)).await["email"], NEW_EMAIL);
}

#[tokio::test]
async fn the_factor_is_removed_only_after_a_recent_sign_in_with_it() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let removal = |token: &str| Req::new("DELETE", "/api/v2/mfa/totp/associate").bearer(token);
    let listed = |token: &str| Req::get("/api/v2/mfa/authenticator?type=totp").bearer(token);
    let older = world.session_with(AuthingV2, &user, &app).await.access;
    world.advance(15 * MINUTE);
    assert_eq!(code(&world, removal(&older)).await, 2020);
    let factors = data(&world, listed(&older)).await;
    assert_eq!(factors[0]["enable"], true);
    assert!(!factors.to_string().contains(&app.secret));

    let token = world.session_with(AuthingV2, &user, &app).await.access;
    world.ok(AuthingV2, removal(&token)).await;
    assert_eq!(data(&world, listed(&token)).await, json!([]));
    assert!(world.works(&user, &pw(0)).await);
}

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
