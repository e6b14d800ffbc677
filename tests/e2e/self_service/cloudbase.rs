//! CloudBase's wire, row by row.

use super::{EMAIL, PHONE, expect};
use crate::prelude::*;

#[tokio::test]
async fn sign_up_has_its_errors_and_is_user_is_true_to_the_table() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let ask = |email: &str, target: &str| {
        Req::post("/auth/v1/verification", json!({"email": email, "target": target}))
    };
    for (email, is_user) in [(&*user.email, true), (EMAIL, false)] {
        assert_eq!(world.ok(CloudBase, ask(email, "ANY")).await.body["is_user"], is_user);
    }
    let taken = world.otp_for(CloudBase, Want::SignUp, &user.email).await;
    let otp = world.otp_for(CloudBase, Want::SignUp, EMAIL).await;
    expect(
        &world,
        vec![
            (ask(EMAIL, "USER"), "failed_precondition"),
            (ask(&user.email, "NOT_USER"), "failed_precondition"),
            (
                Req::post("/auth/v1/signup", json!({"username": "kite", "password": pw(0)})),
                "unimplemented",
            ),
            (Req::post("/auth/v1/signin/anonymously", json!({})), "login_type_disabled"),
            (CloudBase.sign_up("kite", &user.email, &pw(0), &taken), "failed_precondition"),
            (CloudBase.sign_up("ALICE0", EMAIL, &pw(0), &otp), "username_already_exists"),
            (CloudBase.sign_up("12345", EMAIL, &pw(0), &otp), "invalid_argument"),
            (CloudBase.sign_up("k", EMAIL, &pw(0), &otp), "invalid_argument"),
            (CloudBase.sign_up("kite", EMAIL, "weak", &otp), "weak_password"),
            (CloudBase.sign_up("kite", EMAIL, &pw(0), "x"), "invalid_argument"),
        ],
    )
    .await;
    let body = json!({"email": EMAIL, "verification_token": otp, "verification_code": 12345, "name": "anonymous", "gender": "MALE"});
    let token =
        CloudBase.tokens(&world.send(Req::post("/auth/v1/signup", body)).await).unwrap().access;
    let edit = Req::new("PATCH", "/auth/v1/user/profile")
        .json(json!({"username": "kite", "address": {"formatted": "1 Road"}}));
    let me = world.ok(CloudBase, edit.bearer(&token)).await.body;
    assert_eq!(
        json!([me["name"], me["gender"], me["hasPassword"], me["username"], me["address"]]),
        json!(["Anonymous", "MALE", false, "kite", "1 Road"])
    );
    assert_eq!(me, world.ok(CloudBase, CloudBase.profile(&user, &token)).await.body);
    for (name, exists) in [("KITE", true), ("heron", false)] {
        let req = Req::get("/auth/v1/checkIfUserExist").query(&[("username", name)]);
        assert_eq!(world.ok(CloudBase, req).await.body, json!({"exist": exists}));
    }
}

#[tokio::test]
async fn the_code_of_reauthenticate_stands_in_for_sudo_for_five_minutes_in_its_own_session() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    let ask = async |way: &str| {
        world
            .ok(
                CloudBase,
                Req::post("/auth/v1/user/reauthenticate", json!({"verify_opt": way}))
                    .bearer(&token),
            )
            .await;
        world.code().await
    };
    let delete = |code: &str, token: &str| {
        Req::new("DELETE", "/auth/v1/user/me").query(&[("verify_code", code)]).bearer(token)
    };
    let set = |code: &str, new: &str| {
        Req::new("PATCH", "/auth/v1/user/password")
            .json(json!({"verify_code": code, "new_password": new}))
            .bearer(&token)
    };
    let late = ask("email_code").await;
    world.advance(5 * MINUTE);
    expect(&world, vec![(delete(&late, &token), "invalid_argument")]).await;
    let code = ask("phone_code").await;
    expect(
        &world,
        vec![
            (delete(&code, &world.operator_token(&user).await), "invalid_argument"),
            (delete("x", &token), "invalid_argument"),
            (set(&code, "weak"), "weak_password"),
            (set(&code, &pw(0)), "ok"),
            (delete(&code, &token), "invalid_argument"),
        ],
    )
    .await;
    // A code does not stand in for a password that is set.
    let code = ask("email_code").await;
    expect(&world, vec![(set(&code, &pw(1)), "invalid_argument"), (delete(&code, &token), "ok")])
        .await;
}

#[tokio::test]
async fn a_contact_needs_sudo_and_one_that_is_anothers_stays_there() {
    let world = World::open(&[]).await;
    let (_, token) = world.signed_in(Some(&pw(0))).await;
    let other = world.user().await;
    world.advance(DAY);
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    let set = async |phone: &str, sudo: &str| {
        let otp = world.otp_for(CloudBase, Want::Bind, phone).await;
        let body = json!({"phone_number": format!("+86 {phone}"), "verification_token": otp, "sudo_token": sudo, "conflict_resolution": "TRANSFER"});
        Req::new("PATCH", "/auth/v1/user/contact").json(body).bearer(&token)
    };
    let rows = vec![
        (set(PHONE, "x").await, "permission_denied"),
        (set(&other.phone, &sudo).await, "failed_precondition"),
        (set(PHONE, &sudo).await, "ok"),
    ];
    expect(&world, rows).await;
    assert_eq!(world.who(&token).await["phone"], PHONE);
}

#[tokio::test]
async fn one_device_or_all_are_signed_out_and_introspection_says_so() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let other = world.user().await;
    let mut tokens = Vec::new();
    for (user, device) in [(&user, "a"), (&user, "b/1"), (&user, "c"), (&other, "b/1")] {
        let req = CloudBase
            .sign_in(&user.email, &pw(0))
            .query(&[("client_id", "app")])
            .header("x-device-id", device);
        tokens.push(CloudBase.tokens(&world.send(req).await).unwrap());
    }
    let inspect = async |token: &str| {
        world.ok(CloudBase, Req::get("/auth/v1/token/introspect").bearer(token)).await.body
    };
    assert_eq!(
        inspect(&tokens[0].access).await,
        json!({"token_type": "Bearer", "client_id": "app", "sub": user.id, "scope": "user"})
    );
    assert_eq!(
        [inspect("").await, inspect(tokens[0].refresh_token()).await],
        [json!({}), json!({})]
    );
    for (route, live) in [
        ("authorized/devices/x", [true; 4]),
        ("authorized/devices/b%2F1", [true, false, true, true]),
        ("revoke/all", [false, false, false, true]),
    ] {
        world
            .ok(
                CloudBase,
                Req::new("DELETE", &format!("/auth/v1/user/{route}")).bearer(&tokens[0].access),
            )
            .await;
        for (tokens, is_live) in tokens.iter().zip(live) {
            assert_eq!(inspect(&tokens.access).await != json!({}), is_live, "{route}");
        }
    }
}
