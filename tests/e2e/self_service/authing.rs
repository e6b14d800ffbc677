//! Authing's wire, row by row.

use super::{EMAIL, OTHER_EMAIL, PHONE, expect};
use crate::prelude::*;

fn post(route: &str, body: Value) -> Req {
    Req::post(&format!("/api/v3/{route}"), body)
}

#[tokio::test]
async fn sign_up_has_its_codes_gives_no_token_and_proves_only_what_has_a_code() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let by = |payload: Value| {
        post("signup", json!({"connection": "PASSWORD", "passwordPayload": payload}))
    };
    let encrypted = json!({"connection": "PASSWORD", "passwordPayload": {"email": EMAIL, "password": "AAAA"}, "options": {"passwordEncryptType": "rsa"}});
    expect(
        &world,
        vec![
            (by(json!({"username": "ALICE0", "password": pw(0)})), 2034),
            (by(json!({"email": user.email, "password": pw(0)})), 2200),
            (Authing.sign_up("kite", &user.phone, &pw(0), ""), 2035),
            (by(json!({"email": EMAIL})), 2032),
            (by(json!({"email": "kite", "password": pw(0)})), 2003),
            (by(json!({"password": pw(0)})), 400),
            (by(json!({"email": EMAIL, "password": "abc"})), 2029),
            (post("signup", encrypted), 2016),
            (Authing.sign_up("", EMAIL, "", "123456"), 2001),
        ],
    )
    .await;
    let options = json!({"phonePassCodeForInformationCompletion": world.otp_for(Authing, Want::SignUp, PHONE).await});
    let profile =
        json!({"phone": PHONE, "nickname": "K", "gender": "F", "customData": {"a": 1, "b": [2]}});
    let payload = json!({"email": EMAIL, "password": pw(0)});
    let res = world.ok(Authing, post("signup", json!({"connection": "PASSWORD", "passwordPayload": payload, "profile": profile, "options": options}))).await;
    let token = world.enter(EMAIL, &pw(0)).await.unwrap();
    let made = &res.body["data"];
    assert_eq!(*made, world.who(&token).await);
    assert_eq!(
        json!([
            made["emailVerified"],
            made["phoneVerified"],
            made["userSourceType"],
            made["gender"]
        ]),
        json!([false, true, "register", "F"])
    );

    let edit = post(
        "update-profile",
        json!({"customData": {"a": null, "c": "x"}, "username": "Kite", "email": OTHER_EMAIL}),
    )
    .bearer(&token);
    let edited = world.ok(Authing, edit).await.body["data"].take();
    assert_eq!(
        json!([edited["customData"], edited["username"], edited["email"], edited["nickname"]]),
        json!([{"b": [2], "c": "x"}, "Kite", EMAIL, "K"])
    );
    assert_eq!(edited, world.who(&token).await);
    world.assert_whole().await;
}

#[tokio::test]
async fn contacts_and_deletion_have_their_codes() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let other = world.user().await;
    let email = |payload: Value| {
        post("verify-update-email-request", json!({"emailPassCodePayload": payload})).bearer(&token)
    };
    let phone = |payload: Value| {
        post("verify-update-phone-request", json!({"phonePassCodePayload": payload})).bearer(&token)
    };
    let by_password = |token: &str, password: &str| {
        post(
            "verify-delete-account-request",
            json!({"verifyMethod": "PASSWORD", "passwordPayload": {"password": password}}),
        )
        .bearer(token)
    };
    let taken = world.otp_for(Authing, Want::Replace, &other.email).await;
    let unbind = world.otp_for(Authing, Want::Unbind, &user.email).await;
    expect(&world, vec![
        (Authing.bind(&token, EMAIL, "1"), 400),
        (email(json!({"newEmail": EMAIL, "newEmailPassCode": "1", "oldEmail": other.email})), 2037),
        (email(json!({"newEmail": user.email, "newEmailPassCode": "1"})), 2229),
        (email(json!({"newEmail": EMAIL, "newEmailPassCode": "1"})), 2001),
        (email(json!({"newEmail": other.email, "newEmailPassCode": taken})), 2200),
        (phone(json!({"newPhoneNumber": PHONE, "newPhonePassCode": "1", "oldPhoneNumber": other.phone})), 2038),
        (phone(json!({"newPhoneNumber": user.phone, "newPhonePassCode": "1"})), 2230),
        (by_password(&token, &pw(0)), 400),
        (Authing.unbind(&token, EMAIL, &unbind), 200),
        (Authing.unbind(&token, EMAIL, &unbind), 2219),
        (Authing.unbind(&token, PHONE, "1"), 2217),
    ]).await;
    let bare = world
        .user_with(Some(&pw(0)), |account| (account.email, account.phone) = (None, None))
        .await;
    let token = world.operator_token(&bare).await;
    expect(&world, vec![(by_password(&token, &pw(9)), 2203)]).await;
    let action_token = world.ok(Authing, by_password(&token, &pw(0))).await;
    assert_eq!(action_token.body["data"]["tokenExpiresIn"], 60);
    let done = world
        .ok(Authing, post("delete-account", action_token.body["data"].clone()).bearer(&token))
        .await;
    assert_eq!(done.body["data"], json!({"success": true}));
}

#[tokio::test]
async fn validating_a_password_is_a_guess_like_any_other() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let validate = |email: &str, password: &str| {
        post("validate-password", json!({"email": email, "password": password}))
    };
    assert_eq!(
        world.ok(Authing, validate(&user.email, &pw(0))).await.body["data"],
        json!({"valid": true})
    );
    for email in [&*user.email, EMAIL] {
        for _ in 0..5 {
            assert_eq!(
                world.ok(Authing, validate(email, &pw(9))).await.body["data"],
                json!({"valid": false})
            );
        }
        expect(
            &world,
            vec![(validate(email, &pw(0)), 2005), (Authing.sign_in(email, &pw(0)), 2005)],
        )
        .await;
    }
}

#[tokio::test]
async fn discovery_leads_to_introspection_and_the_claims_which_follow_revocation() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let found = world.send(Req::get("/oidc/.well-known/openid-configuration")).await;
    assert_eq!(found.text("/issuer"), "http://id.example/oidc");
    let path = |name: &str| found.text(name).replace("http://id.example", "");
    assert!(world.send(Req::get(&path("/jwks_uri"))).await.body["keys"][0].is_object());
    let inspect = async |token: &str| {
        world
            .send(Req::new("POST", &path("/introspection_endpoint")).form(&[("token", token)]))
            .await
            .body
    };

    let first = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let second = world.refresh(Authing, first.refresh_token()).await.unwrap();
    let live = inspect(&second.access).await;
    assert_eq!(
        [&live["active"], &live["sub"], &live["exp"]],
        [&json!(true), &json!(user.id), &claims(&second.access)["exp"]]
    );
    let sudo = world.sudo(&second.access, &pw(0)).await.unwrap();
    for dead in [first.refresh_token(), &sudo, "x"] {
        assert_eq!(inspect(dead).await, json!({"active": false}));
    }
    world.change(Authing, &user, &second.access, &pw(0), &pw(1)).await;
    assert_eq!(
        [&inspect(&first.access).await["active"], &inspect(second.refresh_token()).await["active"]],
        [false, true]
    );

    let (_, others_token) = world.signed_in(None).await;
    let me = path("/userinfo_endpoint");
    for req in [
        Req::get(&me).bearer(&second.access),
        Req::get(&me).query(&[("access_token", &second.access)]).bearer(&others_token),
        Req::new("POST", &me).form(&[("access_token", &second.access)]).bearer(&others_token),
    ] {
        let res = world.send(req).await;
        assert_eq!(
            [res.text("/sub"), res.text("/phone_number")],
            [user.id.clone(), format!("+86{}", user.phone)]
        );
    }
    let res = world.send(Req::get(&me).bearer(&first.access)).await;
    assert_eq!((res.status, res.text("/error")), (401, "invalid_token".into()));
}
