//! What a back end's stock libraries need of Authing's tokens, and what they must never accept.

use base64::prelude::{BASE64_STANDARD, Engine};
use jsonwebtoken::jwk::JwkSet;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};

use super::tokens::forge;
use crate::prelude::*;

const OLD_ISSUER: &str = "https://old.example/oidc";

async fn discovery(world: &World) -> Value {
    world.send(Req::get("/oidc/.well-known/openid-configuration")).await.body
}

/// Whether a published key verifies the signature. No claim is looked at.
async fn verifies(world: &World, token: &str) -> bool {
    let jwks = world.send(Req::get("/oidc/.well-known/jwks.json")).await.body;
    let mut validation = Validation::new(Algorithm::RS256);
    validation.validate_exp = false;
    validation.validate_aud = false;
    serde_json::from_value::<JwkSet>(jwks).unwrap().keys.iter().any(|key| {
        jsonwebtoken::decode::<Value>(token, &DecodingKey::from_jwk(key).unwrap(), &validation)
            .is_ok()
    })
}

fn by_basic(req: Req, app: &str) -> Req {
    req.header(
        "authorization",
        &format!("Basic {}", BASE64_STANDARD.encode(format!("{app}:secret"))),
    )
}

#[tokio::test]
async fn tokens_have_the_issuer_that_discovery_states_and_the_keys_stay_here() {
    for (setting, issuer) in
        [("", "https://id.example/oidc"), (OLD_ISSUER, OLD_ISSUER), ("passmux", "passmux")]
    {
        let world =
            World::with(&[("AUTHING_ISSUER", setting), ("PUBLIC_URL", "https://id.example")]).await;
        let user = world.user().await;
        let found = discovery(&world).await;
        assert_eq!(found["issuer"], issuer);
        assert_eq!(found["jwks_uri"], "https://id.example/oidc/.well-known/jwks.json");

        let first = world.ok(Authing, Authing.sign_in(&user.email, &pw(0))).await;
        let next = world.ok(Authing, Authing.refresh(&first.text("/data/refresh_token"))).await;
        let older_api = world.sign_in(AuthingV2, &user, &pw(0)).await.unwrap().access;
        let reissued = world.ok(AuthingV2, AuthingV2.exchange(&older_api)).await;
        // An API that does not know the setting keeps what the session's token says.
        let elsewhere = world.refresh(CloudBase, &next.text("/refresh_token")).await.unwrap();
        for token in [
            first.text("/data/access_token"),
            first.text("/data/id_token"),
            next.text("/access_token"),
            next.text("/id_token"),
            older_api,
            reissued.text("/data/refreshToken/token"),
            elsewhere.access,
        ] {
            assert_eq!(claims(&token)["iss"], issuer);
            assert!(verifies(&world, &token).await);
        }
        let other = world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
        let refreshed = world.refresh(Authing, other.refresh_token()).await.unwrap();
        for token in [other.access, refreshed.access] {
            assert_eq!(claims(&token)["iss"], "passmux");
        }
    }
}

#[tokio::test]
async fn a_token_with_an_earlier_issuer_keeps_working() {
    let world = World::with(&[("AUTHING_ISSUER", OLD_ISSUER)]).await;
    let user = world.user().await;
    let tokens = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let as_released = |token: &str| {
        let mut said = claims(token);
        said["iss"] = "passmux".into();
        said.as_object_mut().unwrap().remove("scope");
        forge(&said, Algorithm::RS256)
    };
    assert!(world.is_live(Authing, &user, &as_released(&tokens.access)).await);
    let next = world.refresh(Authing, &as_released(tokens.refresh_token())).await.unwrap();
    assert_eq!(claims(&next.access)["iss"], OLD_ISSUER);
}

#[tokio::test]
async fn the_audience_is_the_app_that_signed_in_however_it_was_named() {
    let world = World::new().await;
    let user = world.user().await;
    let sign_in = Authing.sign_in(&user.email, &pw(0));
    let mut in_body: Value = serde_json::from_slice(&sign_in.body).unwrap();
    in_body["client_id"] = "app".into();
    for req in [
        sign_in.clone().header("x-authing-app-id", "app"),
        sign_in.clone().json(in_body),
        by_basic(sign_in, "app"),
    ] {
        let mut tokens = world.ok(Authing, req).await.body["data"].take();
        for named in [None, Some("app"), Some("another"), None] {
            let [access, id] =
                ["access_token", "id_token"].map(|name| claims(tokens[name].as_str().unwrap()));
            assert_eq!([&access["aud"], &id["aud"]], ["app", "app"]);
            assert!(access["scope"].as_str().unwrap().split(' ').any(|word| word == "openid"));
            let refresh = Authing.refresh(tokens["refresh_token"].as_str().unwrap());
            tokens = world.ok(Authing, named.into_iter().fold(refresh, by_basic)).await.body;
        }
    }
}

#[tokio::test]
async fn the_published_keys_verify_no_token_but_an_access_token_or_an_id_token() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let mut private = Vec::new();
    for vendor in Vendor::WITH_REFRESH {
        let tokens = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        assert!(verifies(&world, tokens.access.trim_start_matches("Bearer ")).await);
        private.push(tokens.refresh_token().trim_start_matches("Bearer ").to_owned());
    }
    private.push(world.sudo(&world.token(&user).await, &pw(0)).await.unwrap());
    private.push(world.earn_otp(Authing, &user).await);
    private.push(world.earn_otp(CloudBase, &user).await);
    let (enrolled, _) = world.enrolled().await;
    private.push(world.send(Authing.sign_in(&enrolled.email, &pw(0))).await.text("/data/mfaToken"));
    for token in private {
        assert!(!verifies(&world, &token).await, "{}", claims(&token));
    }
}

#[tokio::test]
async fn a_refresh_token_outlives_rotations_but_no_revocation() {
    let world = World::new().await;
    let user = world.user().await;
    let kept = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let revoked = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    for _ in 0..3 {
        world.change_keys(|keys| keys.rotate(world.now())).await;
        world.advance(2 * DAY);
    }
    world.refresh(Authing, kept.refresh_token()).await.unwrap();
    world.change_keys(|keys| keys.revoke(world.now())).await;
    world.advance(2 * MINUTE);
    assert_eq!(
        world.refresh(Authing, revoked.refresh_token()).await.unwrap_err(),
        Outcome::BadToken
    );
}

#[tokio::test]
async fn userinfo_and_introspection_answer_by_default_in_authings_types() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
    let me = world.send(Req::get("/oidc/me").bearer(&token)).await.body;
    assert_eq!([&me["sub"], &me["gender"]], [&user.id, "U"]);
    let updated_at = me["updated_at"].as_str().unwrap();
    assert!(updated_at.len() == 24 && updated_at.ends_with(".000Z"), "{updated_at}");

    let introspection = Req::new("POST", "/oidc/token/introspection").form(&[("token", &token)]);
    let said = world.send(introspection).await.body;
    assert_eq!([&said["active"], &said["iss"]], [&json!(true), &discovery(&world).await["issuer"]]);
}

#[tokio::test]
async fn the_go_sdks_check_of_its_app_passes() {
    let world = World::new().await;
    let req = Req::post("/api/v3/check-app-id-secret", json!({"appId": "app", "appSecret": "any"}));
    assert_eq!(world.ok(Authing, req).await.body["data"]["valid"], true);
}
