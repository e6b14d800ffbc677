//! The requests and replies that are particular to CloudBase.

use base64::prelude::{BASE64_STANDARD, Engine};
use passmux_shared::crypto::cipher::rsa;

use crate::prelude::*;

const WEAK: &str = "Password strength insufficient, please use combination of uppercase and \
    lowercase letters, numbers and special characters";

/// As the SDK sends it, labelled `text/plain`.
fn patch(token: &str, body: Value) -> Req {
    Req::new("PATCH", "/auth/v1/user/password")
        .json(body)
        .header("content-type", "text/plain")
        .bearer(token)
}

#[track_caller]
fn error(res: &Res) -> (u16, &str, i64) {
    CloudBase.outcome(res);
    (
        res.status,
        res.body["error"].as_str().unwrap_or_default(),
        res.body["error_code"].as_i64().unwrap_or(0),
    )
}

#[tokio::test]
async fn the_documented_change_works_and_signs_other_devices_out() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some("OldDemo123!@#")).await;
    let other = world.token(&user).await;
    let sudo = world
        .send(Req::post("/auth/v1/user/sudo", json!({"password": user.password})).bearer(&token))
        .await;
    assert_eq!(sudo.body["expires_in"], 900);
    let body = json!({"old_password": "OldDemo123!@#", "new_password": "NewDemo456$%^", "confirm_password": "NewDemo456$%^"});
    let res = world
        .send(
            patch(&token, body)
                .query(&[("client_id", "app"), ("sudo_token", &sudo.text("/sudo_token"))]),
        )
        .await;
    assert_eq!((res.status, res.body), (200, json!({})));
    assert!(
        world.is_live(CloudBase, &user, &token).await
            && !world.is_live(CloudBase, &user, &other).await
    );
}

#[tokio::test]
async fn every_row_of_the_table_has_its_error() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    let weak = (400, "weak_password", 4005);
    let invalid = (400, "invalid_argument", 3);
    let wrong = (400, "invalid_password", 4003);
    for (mut body, expected, words) in [
        (
            json!({"old_password": pw(9), "new_password": pw(1)}),
            wrong,
            "Old password error, please re-enter",
        ),
        (json!({"new_password": "Zq7!mvx"}), weak, WEAK),
        (json!({"new_password": "zq7!mvxw"}), weak, WEAK),
        (json!({"new_password": "ZQ7!MVXW"}), weak, WEAK),
        (json!({"new_password": "Zqk!mvxw"}), weak, WEAK),
        (json!({"new_password": "Zq7kmvxw"}), weak, WEAK),
        (json!({"new_password": format!("{}x", "Zq7!".repeat(16))}), weak, "at most 64"),
        (json!({"new_password": "Zq7!aLICE0"}), weak, "user name"),
        (json!({"new_password": format!("Z!{}", user.email)}), weak, "e-mail address"),
        (json!({"new_password": "Zq7!aaaa"}), weak, "identical or consecutive"),
        (json!({"new_password": "Zq!m1234"}), weak, "identical or consecutive"),
        (json!({"new_password": "Zq7!dcba"}), weak, "identical or consecutive"),
        (json!({"new_password": pw(0)}), weak, "same as the old"),
        (json!({}), invalid, "new_password"),
        (json!({"new_password": pw(1), "confirm_password": pw(2)}), invalid, "confirm_password"),
    ] {
        body["sudo_token"] = json!(sudo);
        assert_eq!(
            error(world.send(patch(&token, body.clone())).await.says(words)),
            expected,
            "{body}"
        );
    }
    assert_eq!(error(&world.sudo(&token, &pw(9)).await.unwrap_err()), wrong);
    assert_eq!(error(&world.send(patch("", json!({}))).await), (401, "unauthenticated", 16));
    assert_eq!(
        error(&world.send(CloudBase.sign_in(&user.email, "x")).await),
        (400, "invalid_username_or_password", 4043)
    );
    assert_eq!(error(&world.send(CloudBase.refresh("x")).await), (400, "invalid_grant", 3));
    let verify = json!({"verification_id": "x.y", "verification_code": "123456"});
    assert_eq!(
        error(
            world
                .send(Req::post("/auth/v1/verification/verify", verify))
                .await
                .says("verification")
        ),
        invalid
    );
    let expired = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    assert_eq!(
        error(&world.send(CloudBase.sign_in(&expired.email, &pw(0))).await),
        (400, "failed_precondition", 9)
    );
    world.send(CloudBase.send_code(&user.email)).await;
    assert_eq!(
        error(&world.send(CloudBase.send_code(&user.email)).await),
        (429, "resource_exhausted", 8)
    );
    world.lock_familiar(&user).await;
    let change = patch(&token, json!({"sudo_token": sudo, "new_password": pw(1)}));
    assert_eq!(error(&world.send(change).await), (429, "resource_exhausted", 8));
    assert_eq!(error(&super::lost_race(CloudBase).await), (409, "aborted", 10));
    assert_eq!(error(&super::store_fault(CloudBase).await), (503, "unavailable", 14));
}

#[tokio::test]
async fn a_sudo_token_serves_one_change_of_one_session_for_15_minutes() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let change = |sudo: &str, n| {
        world.send(patch(&token, json!({"sudo_token": sudo, "new_password": pw(n)})))
    };
    let early = world.sudo(&token, &pw(0)).await.unwrap();
    world.advance(1);
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    let others = world.sudo(&world.token(&user).await, &pw(0)).await.unwrap();
    world.advance(15 * MINUTE - 1);
    let denied = (403, "permission_denied", 7);
    for (sudo, words) in
        [("", "missing"), (&token, "invalid"), (&others, "another session"), (&early, "expired")]
    {
        assert_eq!(error(change(sudo, 1).await.says(words)), denied);
    }
    assert_eq!(change(&sudo, 1).await.body, json!({}));
    assert_eq!(error(change(&sudo, 2).await.says("spent")), denied);
}

#[tokio::test]
async fn only_an_account_with_no_password_email_or_phone_is_exempt_from_sudo() {
    let world = World::new().await;
    let first = json!({"new_password": "FirstDemo789&*("});
    for (has_email, has_phone, statuses) in
        [(true, false, [403, 403]), (false, true, [403, 403]), (false, false, [200, 403])]
    {
        let strip = |account: &mut passmux_shared::model::account::Account| {
            (account.email, account.phone) = (
                account.email.take().filter(|_| has_email),
                account.phone.take().filter(|_| has_phone),
            );
        };
        let token = world.operator_token(&world.user_with(None, strip).await).await;
        for status in statuses {
            assert_eq!(world.send(patch(&token, first.clone())).await.status, status);
        }
    }
}

#[tokio::test]
async fn sudo_by_a_code_sets_a_first_password() {
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    assert_eq!(world.send(CloudBase.profile(&user, &token)).await.body["hasPassword"], false);
    let body = json!({"sudo_token": world.sudo_by_code(&user, &token).await, "new_password": "FirstDemo789&*("});
    assert_eq!(world.send(patch(&token, body)).await.body, json!({}));
    assert!(world.works(&user, "FirstDemo789&*(").await);
}

#[tokio::test]
async fn sudo_by_a_code_needs_the_old_password_too_unless_that_is_optional() {
    for (mode, without_old) in
        [("proved", (400, "invalid_argument", 3)), ("optional", (200, "", 0))]
    {
        let world = World::with(&[("CLOUDBASE_OLD_PASSWORD", mode)]).await;
        for (old, expected) in [
            (None, without_old),
            (Some(pw(9)), (400, "invalid_password", 4003)),
            (Some(pw(0)), (200, "", 0)),
        ] {
            let (user, token) = world.signed_in(Some(&pw(0))).await;
            let sudo = world.sudo_by_code(&user, &token).await;
            let body = json!({"sudo_token": sudo, "old_password": old, "new_password": pw(1)});
            assert_eq!(error(&world.send(patch(&token, body)).await), expected, "{mode}");
        }
    }
}

#[tokio::test]
async fn modify_password_is_a_change_like_any_other() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.token(&user).await;
    let other = world.token(&user).await;
    let with = async |old: &str, new: &str, edits: Value| {
        let req = world.modify_password(&token, old, new).await;
        let mut body: Value = serde_json::from_slice(&req.body).unwrap();
        body.as_object_mut().unwrap().extend(edits.as_object().unwrap().clone());
        world.send(req.json(body)).await
    };
    let wrong = (400, "invalid_password", 4003);
    let invalid = (400, "invalid_argument", 3);
    let junk = BASE64_STANDARD.encode([7; 256]);
    for (old, new, edits, expected) in [
        (pw(9), pw(1), json!({}), wrong),
        (pw(0), pw(1), json!({"encrypt_password": junk}), wrong),
        (pw(0), pw(1), json!({"encrypt_password": pw(0)}), wrong),
        (pw(0), pw(1), json!({"encrypt_password": ""}), invalid),
        (pw(0), pw(1), json!({"encrypt_new_password": junk}), invalid),
        (pw(0), pw(1), json!({"encrypt_new_password": null, "nickname": "A"}), invalid),
        (pw(0), pw(1), json!({"user_id": "another"}), (403, "permission_denied", 7)),
        (pw(0), "weak".into(), json!({}), (400, "weak_password", 4005)),
        (pw(0), pw(1), json!({"user_id": user.id}), (200, "", 0)),
        (pw(1), pw(0), json!({}), (400, "weak_password", 4005)),
    ] {
        assert_eq!(error(&with(&old, &new, edits.clone()).await), expected, "{old} {edits}");
    }
    assert!(world.works(&user, &pw(1)).await && world.is_live(CloudBase, &user, &token).await);
    assert_eq!(world.told().await, user.contacts());
    let stale = world.modify_password(&other, &pw(1), &pw(2)).await;
    assert_eq!(error(&world.send(stale).await), (401, "unauthenticated", 16));
    for _ in 0..5 {
        assert_eq!(error(&with(&pw(9), &pw(2), json!({})).await), wrong);
    }
    assert_eq!(error(&with(&pw(1), &pw(2), json!({})).await), (429, "resource_exhausted", 8));
}

#[tokio::test]
async fn a_new_sign_in_from_a_device_replaces_that_devices_session() {
    let world = World::new().await;
    let user = world.user().await;
    let other = world.user().await;
    let from = async |user: &User, device| {
        let req = CloudBase
            .sign_in(&user.email, &pw(0))
            .header("x-device-id", device)
            .query(&[("client_id", "app")]);
        CloudBase.tokens(&world.send(req).await).unwrap()
    };
    let first = from(&user, "phone").await;
    let tablet = from(&user, "tablet").await;
    let neighbour = from(&other, "phone").await;
    let second = from(&user, "phone").await;
    // The old token must not be able to sign its successor out.
    world.send(Req::post("/auth/v1/revoke", json!({"token": first.access}))).await;
    for (user, tokens, is_live) in [
        (&user, first, false),
        (&user, tablet, true),
        (&user, second, true),
        (&other, neighbour, true),
    ] {
        assert_eq!(world.is_live(CloudBase, user, &tokens.access).await, is_live);
        assert_eq!(world.refresh(CloudBase, &tokens.refresh.unwrap()).await.is_ok(), is_live);
    }
    let sessions = world.operator().sessions(&world.account(&other).await).await.unwrap();
    assert_eq!(
        (sessions[0].client_id.as_deref(), sessions[0].device_id.as_deref()),
        (Some("app"), Some("phone"))
    );
}

#[tokio::test]
async fn an_encrypted_sign_in_works_and_is_no_oracle() {
    let world = World::new().await;
    let user = world.user_with(Some(&"密码".repeat(60)), |_| {}).await;
    let key = world.send(Req::new("POST", "/auth/v2/signin/publichkey")).await;
    let seal = |text: String| rsa::encrypt(&key.text("/public_key"), &text).unwrap();
    let send = |path, params| {
        world.send(Req::post(
            path,
            json!({"params": params, "public_key_thumbprint": key.text("/public_key_thumbprint")}),
        ))
    };
    let right = json!({"username": format!("+86 {}", user.phone), "password": user.password});
    for path in ["/auth/v1/signin", "/auth/v2/signin/username"] {
        let token = send(path, seal(right.to_string())).await.text("/access_token");
        assert_eq!(
            world.send(Req::get("/auth/v2/user/me").bearer(&token)).await.text("/sub"),
            user.id
        );
    }
    let wrong =
        send("/auth/v1/signin", seal(json!({"username": user.name, "password": "x"}).to_string()))
            .await;
    // A short block of anybody's choosing between known ones.
    let head = format!(r#"{{"username": "{}", "pad": "{}"#, user.name, "x".repeat(100));
    let tail = format!(r#"", "password": "{}"#, "密码".repeat(30));
    let blocks = [&head, "x", &tail, &format!(r#"{}"}}"#, "密码".repeat(30))];
    let blocks = blocks.map(|text| BASE64_STANDARD.decode(seal(text.into())).unwrap());
    let joined = |which: &[usize]| {
        BASE64_STANDARD.encode(which.iter().flat_map(|&n| blocks[n].clone()).collect::<Vec<u8>>())
    };
    assert_eq!(send("/auth/v1/signin", joined(&[0, 2, 3])).await.status, 200);
    assert_eq!(send("/auth/v1/signin", joined(&[0, 1, 2, 3])).await.body, wrong.body);
    for params in
        [seal("not JSON".into()), seal("{}".into()), BASE64_STANDARD.encode([7; 256]), "!".into()]
    {
        assert_eq!(send("/auth/v1/signin", params).await.body, wrong.body);
    }
}

#[tokio::test]
async fn the_password_grant_signs_in_and_an_expired_token_still_signs_out() {
    let world = World::new().await;
    let user = world.user().await;
    let grant = json!({"grant_type": "password", "username": user.name, "password": pw(0)});
    let res = world.send(Req::post("/auth/v2/token", grant).bearer("stale")).await;
    assert_eq!(
        (res.text("/token_type").as_str(), &res.body["expires_in"]),
        ("Bearer", &json!(7200))
    );
    world.advance(3 * HOUR);
    assert_eq!(
        world
            .send(Req::post("/auth/v1/revoke", json!({"token": res.text("/access_token")})))
            .await
            .body,
        json!({})
    );
    assert_eq!(
        world.refresh(CloudBase, &res.text("/refresh_token")).await.unwrap_err(),
        Outcome::BadToken
    );
}
