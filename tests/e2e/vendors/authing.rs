//! The requests and replies that are particular to Authing.

use base64::prelude::{BASE64_STANDARD, Engine};
use passmux_shared::crypto::cipher::{rsa, sm2};

use crate::prelude::*;

fn update(token: &str, body: Value) -> Req {
    Req::post("/api/v3/update-password", body).header("authorization", token)
}

fn sign_in(payload: Value, kind: &str) -> Req {
    let options = json!({"passwordEncryptType": kind});
    Req::post(
        "/api/v3/signin",
        json!({"connection": "PASSWORD", "passwordPayload": payload, "options": options}),
    )
}

#[track_caller]
fn codes(res: &Res) -> (i64, Option<i64>) {
    Authing.outcome(res);
    (
        res.body["statusCode"].as_i64().unwrap(),
        res.body.get("apiCode").map(|code| code.as_i64().unwrap()),
    )
}

async fn encrypt(world: &World, kind: &str, text: &str) -> String {
    let key = world.send(Req::get("/api/v3/system")).await.text(&format!("/{kind}/publicKey"));
    if kind == "rsa" { rsa::encrypt(&key, text) } else { sm2::encrypt(&key, text) }.unwrap()
}

/// All that a caller can tell two replies apart by.
fn visible(mut res: Res) -> (u16, Value) {
    res.body["requestId"].take();
    (res.status, res.body)
}

#[tokio::test]
async fn every_row_of_the_table_has_its_codes() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for (token, body, expected) in [
        ("", json!({}), (401, Some(2020))),
        (&token, json!({"oldPassword": pw(0)}), (400, None)),
        (
            &token,
            json!({"oldPassword": pw(0), "newPassword": pw(1), "passwordEncryptType": "aes"}),
            (400, None),
        ),
        (&token, json!({"newPassword": pw(1)}), (400, Some(2201))),
        (&token, json!({"oldPassword": pw(9), "newPassword": pw(1)}), (403, Some(2203))),
        (&token, json!({"oldPassword": pw(0), "newPassword": "Ab1!z"}), (400, Some(2029))),
        (&token, json!({"oldPassword": pw(0), "newPassword": "é".repeat(129)}), (400, Some(2029))),
        (
            &token,
            json!({"oldPassword": pw(0), "newPassword": pw(1), "passwordEncryptType": "rsa"}),
            (400, Some(2016)),
        ),
        (
            &token,
            json!({"oldPassword": pw(0), "newPassword": "é".repeat(128), "passwordEncryptType": "none"}),
            (200, None),
        ),
        (&token, json!({"oldPassword": "é".repeat(128), "newPassword": pw(0)}), (400, Some(2029))),
    ] {
        let res = world.send(update(token, body.clone())).await;
        assert_eq!(codes(&res), expected, "{body}");
        assert_eq!(res.body["message"] == "操作成功", expected.0 == 200);
        assert_eq!(
            res.text("/requestId").split('-').map(str::len).collect::<Vec<_>>(),
            [8, 4, 4, 4, 12]
        );
    }
    assert_eq!(codes(&super::lost_race(Authing).await), (409, None));
    assert_eq!(codes(&super::store_fault(Authing).await), (500, None));

    assert_eq!(codes(&world.send(Authing.sign_in(&user.email, "wrong")).await), (403, Some(2333)));
    world.lock(&user).await;
    assert_eq!(codes(&world.send(Authing.sign_in(&user.email, "wrong")).await), (403, Some(2005)));
    let expired = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    assert_eq!(
        codes(&world.send(Authing.sign_in(&expired.email, &pw(0))).await),
        (403, Some(1639))
    );
    assert_eq!(
        codes(&world.send(Authing.reset(&user.email, "x", &pw(1))).await),
        (400, Some(2001))
    );
    world.send(Authing.send_code(&user.email)).await;
    assert_eq!(codes(&world.send(Authing.send_code(&user.email)).await), (429, None));
}

#[tokio::test]
async fn a_first_password_needs_no_old_one() {
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    let first = Req::post("/api/v3/update-password", json!({"newPassword": pw(1)})).bearer(&token);
    assert_eq!(codes(&world.send(first).await), (200, None));
    assert!(world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn every_form_of_ciphertext_that_other_libraries_made_decrypts() {
    let world = World::new().await;
    let vectors = json_lines(&read("tests/fixtures/ciphertexts.jsonl"));
    assert_eq!(vectors.len(), 19);
    for vector in vectors {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let ciphertext = &vector["ciphertext"];
        let kind = vector["type"].as_str().unwrap();
        // The old password is plain, as the mini-program SDK sends it.
        let body =
            json!({"oldPassword": pw(0), "newPassword": ciphertext, "passwordEncryptType": kind});
        assert_eq!(
            codes(&world.send(update(&token, body)).await),
            (200, None),
            "{}",
            vector["form"]
        );
        assert!(world.works(&user, vector["plain"].as_str().unwrap()).await, "{}", vector["form"]);
        let signed_in =
            world.send(sign_in(json!({"username": user.name, "password": ciphertext}), kind)).await;
        assert_eq!(codes(&signed_in), (200, None));
        let new = encrypt(&world, kind, &pw(2)).await;
        let body =
            json!({"oldPassword": ciphertext, "newPassword": new, "passwordEncryptType": kind});
        assert_eq!(codes(&world.send(update(&token, body)).await), (200, None));
    }
}

#[tokio::test]
async fn every_new_password_that_does_not_decrypt_gets_one_reply() {
    let world = World::new().await;
    let (_, token) = world.signed_in(Some(&pw(0))).await;
    let whole = encrypt(&world, "sm2", &pw(1)).await;
    let off_curve = format!("{}{}", "11".repeat(64), &whole[128..]);
    let not_text = read("tests/fixtures/rsa-of-bytes-that-are-not-text.txt");
    let mut replies = Vec::new();
    for (kind, ciphertext) in [
        ("sm2", ""),
        ("sm2", "04"),
        ("sm2", "sm2:"),
        ("sm2", &off_curve),
        ("sm2", &whole[..192]),
        ("sm2", &whole[..whole.len() - 2]),
        ("sm2", "MAA="),
        ("rsa", ""),
        ("rsa", "not base64!"),
        ("rsa", &BASE64_STANDARD.encode([7; 256])),
        ("rsa", &BASE64_STANDARD.encode([255; 256])),
        ("rsa", not_text.trim()),
        ("rsa", &pw(1)),
    ] {
        let body =
            json!({"oldPassword": pw(0), "newPassword": ciphertext, "passwordEncryptType": kind});
        assert_eq!(codes(&world.send(update("bad", body.clone())).await), (401, Some(2020)));
        replies.push(visible(world.send(update(&token, body)).await));
    }
    replies.dedup();
    assert_eq!((replies.len(), &replies[0].1["apiCode"]), (1, &json!(2016)));
}

#[tokio::test]
async fn an_old_password_that_does_not_decrypt_is_a_wrong_password() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.token(&user).await;
    let new = encrypt(&world, "rsa", &pw(1)).await;
    let mut seen = Vec::new();
    for old in [encrypt(&world, "rsa", "wrong").await, BASE64_STANDARD.encode([7; 256])] {
        world.proxy.take_calls();
        let body = json!({"oldPassword": old, "newPassword": new, "passwordEncryptType": "rsa"});
        let change = visible(world.send(update(&token, body)).await);
        let signed_in = visible(
            world.send(sign_in(json!({"email": user.email, "password": old}), "rsa")).await,
        );
        seen.push((change, signed_in, world.proxy.take_calls().len()));
    }
    assert_eq!(seen[0], seen[1]);
    assert_eq!(world.account(&user).await.failures.count(world.now() * 1000), 4);
}

#[tokio::test]
async fn the_system_route_has_no_envelope_and_no_signing_key() {
    let world = World::new().await;
    let system = world.send(Req::get("/api/v3/system").bearer("stale")).await;
    let sm2 = system.text("/sm2/publicKey");
    assert!(sm2.len() == 130 && sm2.starts_with("04"));
    assert!(system.body["version"]["server"].is_string() && system.body["publicIps"] == json!([]));
    assert!(system.body.get("statusCode").is_none());
    let pem = system.text("/rsa/publicKey");
    assert!(pem.starts_with("-----BEGIN PUBLIC KEY-----\n"));
    let (_, token) = world.signed_in(None).await;
    let key = jsonwebtoken::DecodingKey::from_rsa_pem(pem.as_bytes()).unwrap();
    let validation = jsonwebtoken::Validation::new(jsonwebtoken::Algorithm::RS256);
    let error = jsonwebtoken::decode::<Value>(&token, &key, &validation).unwrap_err();
    assert_eq!(*error.kind(), jsonwebtoken::errors::ErrorKind::InvalidSignature);
}

#[tokio::test]
async fn sign_in_takes_any_identifier_beside_blank_siblings() {
    let world = World::new().await;
    let user = world.user().await;
    for (field, value) in [
        ("username", &user.name),
        ("email", &user.email),
        ("phone", &user.phone),
        ("account", &user.phone),
    ] {
        let mut payload =
            json!({"username": "", "email": "", "phone": "", "account": "", "password": pw(0)});
        payload[field] = json!(value);
        let res = world.send(sign_in(payload, "")).await;
        let data = &res.body["data"];
        assert_eq!(
            (&data["token_type"], &data["expire_in"]),
            (&json!("bearer"), &data["expires_in"])
        );
        assert!(!world.is_live(Authing, &user, &res.text("/data/id_token")).await);
        let profile = Req::get("/api/v3/get-profile?withCustomData=True")
            .bearer(&res.text("/data/access_token"));
        let data = world.send(profile).await.body["data"].take();
        let seen = ["userId", "username", "phone", "status", "gender"]
            .map(|name| data[name].as_str().unwrap());
        assert_eq!(seen, [&user.id, &user.name, &user.phone, "Activated", "U"]);
    }
}

#[tokio::test]
async fn the_oidc_routes_answer_as_oauth_does() {
    let world = World::new().await;
    for (form, error) in [
        ([("grant_type", "refresh_token"), ("refresh_token", "x")], "invalid_grant"),
        ([("grant_type", "password"), ("username", "x")], "unsupported_grant_type"),
        ([("grant_type", "refresh_token"), ("other", "x")], "invalid_request"),
    ] {
        let res = world.send(Req::new("POST", "/oidc/token").form(&form)).await;
        assert_eq!((res.status, res.text("/error").as_str()), (400, error));
    }
    assert_eq!(world.send(Authing.sign_out("unknown")).await.status, 200);
    let jwks = world.send(Req::get("/oidc/.well-known/jwks.json")).await.body;
    assert_eq!(jwks, world.send(Req::get("/.well-known/jwks.json")).await.body);
    assert_eq!(
        jwks["keys"][0].as_object().unwrap().keys().collect::<Vec<_>>(),
        ["alg", "e", "kid", "kty", "n", "use"]
    );
}

#[tokio::test]
async fn a_forgotten_password_is_reset_by_a_text_message() {
    let world = World::new().await;
    let user = world.user().await;
    let to = json!({"channel": "CHANNEL_RESET_PASSWORD", "phoneNumber": user.phone, "phoneCountryCode": "+86"});
    assert_eq!(codes(&world.send(Req::post("/api/v3/send-sms", to)).await), (200, None));
    let payload = json!({"phoneNumber": user.phone, "passCode": world.code().await});
    let body = json!({"verifyMethod": "PHONE_PASSCODE", "phonePassCodePayload": payload});
    let verified = world.send(Req::post("/api/v3/verify-reset-password-request", body)).await;
    assert_eq!(verified.body["data"]["tokenExpiresIn"], 600);
    assert_eq!(
        world.reset(Authing, &user, &verified.text("/data/passwordResetToken"), &pw(1)).await,
        Outcome::Ok
    );
    assert!(world.works(&user, &pw(1)).await);
}
