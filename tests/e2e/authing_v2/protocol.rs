//! The envelopes, the token, the languages and the routes that are not served.

use super::*;

#[tokio::test]
async fn a_refusal_is_http_200_with_its_number_where_each_client_looks() {
    let world = World::new().await;
    let user = world.user().await;
    let graphql = world.send(AuthingV2.sign_in(&user.email, &pw(9))).await;
    assert_eq!((graphql.status, &graphql.body["data"]), (200, &Value::Null));
    assert_eq!(graphql.body["errors"][0]["message"]["code"], 2333);
    let rest = world.send(by_account(&user.email, &pw(9))).await;
    assert_eq!([&rest.body["code"], &rest.body["apiCode"]], [2333, 2333]);
    assert_eq!((rest.status, rest.body["statusCode"].as_u64().unwrap() / 100), (200, 4));
}

#[tokio::test]
async fn a_route_that_is_not_served_is_refused_in_authings_format_and_logged() {
    let world = World::new().await;
    let (_, token) = world.signed_in(None).await;
    for (req, path) in [
        (Req::get("/api/v2/users"), "/api/v2/users"),
        (Req::post("/api/v2/password/check", json!({})), "/api/v2/password/check"),
        (Req::get("/cas/session"), "/cas/session"),
        (Req::get("/login/profile/logout"), "/login/profile/logout"),
        (Req::post("/oauth/token", json!({})), "/oauth/token"),
        (Req::post("/graphql", json!({})), "/graphql"),
        (Req::graphql("deleteUser", json!({})), "/graphql/v2/deleteUser"),
    ] {
        assert_eq!(code(&world, req.bearer(&token)).await, 404, "{path}");
        let line = json_lines(&world.log()).pop().unwrap();
        assert_eq!([&line["vendor"], &line["path"]], ["authing-v2", path]);
    }
}

#[tokio::test]
async fn an_operation_refuses_while_its_part_of_self_service_is_off() {
    let world = World::new().await;
    let (_, token) = world.signed_in(None).await;
    world.proxy.take_calls();
    for root in [
        "loginByPhoneCode",
        "registerByUsername",
        "registerByEmail",
        "registerByPhoneCode",
        "updateUser",
        "bindEmail",
        "bindPhone",
        "updateEmail",
        "updatePhone",
        "unbindEmail",
        "unbindPhone",
    ] {
        world.send(Req::graphql(root, json!({})).bearer(&token)).await.says("is not enabled");
    }
    assert_eq!(world.proxy.take_calls().len(), 0);
}

#[tokio::test]
async fn the_token_is_the_id_token_and_renews_no_further_than_its_session() {
    let world = World::new().await;
    let user = world.user().await;
    let sign_in = AuthingV2.sign_in(&user.email, &pw(0)).header("x-authing-app-id", "app");
    let mut token = data(&world, sign_in).await["token"].as_str().unwrap().to_owned();
    let end = world.now() + 14 * DAY;
    for _ in 0..2 {
        let said = claims(&token);
        assert_eq!([&said["sub"], &said["data"]["id"]], [&user.id, &user.id]);
        assert_eq!([&said["aud"], &said["email"]], ["app", &user.email]);
        let status = data(&world, Req::graphql("checkLoginStatus", json!({"token": token}))).await;
        assert_eq!([&status["status"], &status["exp"]], [&json!(true), &json!(end)]);
        world.advance(7 * DAY - 1);
        token = data(&world, AuthingV2.exchange(&token)).await["token"].as_str().unwrap().into();
    }
    world.advance(2);
    assert_eq!(code(&world, AuthingV2.exchange(&token)).await, 2020);
    let status = data(&world, Req::graphql("checkLoginStatus", json!({})).bearer(&token)).await;
    assert_eq!([&status["status"], &status["code"]], [&json!(false), &json!(2206)]);
}

#[tokio::test]
async fn no_route_reads_a_cookie() {
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    let cookie = format!("token={token}; authing_session={token}");
    for req in [Req::get("/api/v2/users/me"), Req::graphql("user", json!({}))] {
        assert_eq!(code(&world, req.header("cookie", &cookie)).await, 2020);
    }
    world.ok(AuthingV2, Req::get("/api/v2/logout").header("cookie", &cookie)).await;
    assert!(world.is_live(AuthingV2, &user, &token).await);
}

#[tokio::test]
async fn a_password_that_does_not_decrypt_is_a_wrong_one_and_a_reset_checks_its_code_first() {
    let world = World::new().await;
    let user = world.user().await;
    let wrong = world.send(by_account(&user.email, &pw(9))).await.body;
    for password in [pw(0), "AAAA".into(), "sm2:00".into()] {
        let req = Req::post(
            "/api/v2/login/account",
            json!({"account": user.email, "password": password}),
        );
        assert_eq!(world.send(req).await.body, wrong);
    }
    let otp = world.earn_otp(AuthingV2, &user).await;
    let reset = |otp: &str| {
        Req::graphql(
            "resetPassword",
            json!({"email": user.email, "code": otp, "newPassword": "AAAA"}),
        )
    };
    assert_eq!(code(&world, reset("x")).await, 2001);
    assert_eq!(code(&world, reset(&otp)).await, 2016);
    assert_eq!(world.reset(AuthingV2, &user, &otp, &pw(1)).await, Outcome::Ok);
}

#[tokio::test]
async fn messages_follow_the_requests_language() {
    let is_chinese = |text: &str| text.chars().any(|letter| ('一'..='龥').contains(&letter));
    let world = World::open(&[("LANGUAGE", "both")]).await;
    for (lang, chinese) in [("zh-CN", true), ("zh-TW", true), ("en-US", false), ("ja-JP", false)] {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        for req in [
            by_account(&user.email, &pw(9)),
            AuthingV2.change(&user, &token, &pw(0), "short"),
            AuthingV2.profile(&user, "dead"),
            Req::get("/api/v2/no-such-route"),
            AuthingV2.ask_for(Want::Reset, &user.email),
        ] {
            let reply = world.send(req.header("x-authing-lang", lang)).await.body.to_string();
            assert_eq!(is_chinese(&reply), chinese, "{lang}: {reply}");
        }
        let mail = world.messages().await.pop().unwrap();
        let text = mail.text.expose();
        assert_eq!(
            (is_chinese(text), text.contains("verification code")),
            (chinese, !chinese),
            "{text}"
        );
    }
}
