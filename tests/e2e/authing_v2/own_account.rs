//! The user's own account, where this API's requests carry fewer codes than those of version 3.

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
    // Version 3 needs a code for this, so a session from there cannot avoid the code by coming here.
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
async fn an_edit_keeps_every_field_of_the_sdks_profile() {
    let world = World::open(&[]).await;
    let (_, token) = world.signed_in(None).await;
    let names = "name nickname givenName familyName middleName preferredUsername profile website photo company \
        birthdate zoneinfo locale address formatted streetAddress locality region postalCode city province country";
    let input: Value = names.split_whitespace().map(|name| (name, format!("my {name}"))).collect();
    world.ok(AuthingV2, edit(&token, json!({"input": input}))).await;
    let shown = data(&world, Req::graphql("user", json!({})).bearer(&token)).await;
    for name in names.split_whitespace() {
        assert_eq!(shown[name], input[name]);
    }
}

#[tokio::test]
async fn an_edit_changes_an_address_for_its_code_after_a_recent_sign_in() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let older = session(&world, &user).await;
    world.advance(15 * MINUTE);
    let token = session(&world, &user).await;
    let otp = world.otp_for(AuthingV2, Want::Replace, NEW_EMAIL).await;
    let with = |otp: &str| json!({"input": {"email": NEW_EMAIL}, "emailToken": otp});
    assert_eq!(code(&world, edit(&older, with(&otp))).await, 2020);
    assert_eq!(code(&world, edit(&token, with("x"))).await, 2001);
    let shown = data(&world, edit(&token, with(&otp))).await;
    assert_eq!([&shown["email"], &shown["emailVerified"]], [&json!(NEW_EMAIL), &json!(true)]);
}
