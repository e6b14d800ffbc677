//! Tokens, refresh and sign-out.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};

use crate::prelude::*;

/// Signs any claims with the service's own key.
pub fn forge(claims: &Value, algorithm: Algorithm) -> String {
    let set = serde_json::from_str::<Value>(&read("tests/fixtures/written-by-1ff5450/keys.json"))
        .unwrap()["current"]
        .take();
    let header = Header { kid: set["id"].as_str().map(String::from), ..Header::new(algorithm) };
    let key = match algorithm {
        Algorithm::HS256 => EncodingKey::from_secret(set["modulus"].as_str().unwrap().as_bytes()),
        _ => EncodingKey::from_rsa_pem(set["signing"].as_str().unwrap().as_bytes()),
    };
    jsonwebtoken::encode(&header, claims, &key.unwrap()).unwrap()
}

#[tokio::test]
async fn a_well_signed_token_that_is_odd_in_any_way_is_refused() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let good = claims(&token);
    assert!(world.is_live(Authing, &user, &forge(&good, Algorithm::RS256)).await);
    let mut odd = Vec::new();
    for (name, value) in [
        ("exp", json!(good["exp"].to_string())),
        ("exp", json!(world.now())),
        ("exp", json!(1e30)),
        ("nbf", json!(world.now() + 1)),
        ("gen", json!(good["gen"].as_u64().unwrap() + 1)),
        ("sid", json!("another")),
        ("purpose", json!("admin")),
    ] {
        let mut changed = good.clone();
        changed[name] = value;
        odd.push(forge(&changed, Algorithm::RS256));
        changed.as_object_mut().unwrap().remove(name);
        odd.extend((name != "nbf").then(|| forge(&changed, Algorithm::RS256)));
    }
    odd.extend(
        [Algorithm::HS256, Algorithm::RS512, Algorithm::PS256].map(|other| forge(&good, other)),
    );
    let header = BASE64_URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#);
    let payload = token.split('.').nth(1).unwrap();
    odd.extend([format!("{header}.{payload}."), token[..token.len() - 4].to_owned()]);
    for (vendor, token) in
        Vendor::ALL.into_iter().flat_map(|vendor| odd.iter().map(move |text| (vendor, text)))
    {
        assert!(!world.is_live(vendor, &user, token).await, "{vendor:?} took {token}");
    }
}

#[tokio::test]
async fn a_token_serves_its_own_purpose_alone() {
    let world = World::with(&[("CODE_INTERVAL_SECONDS", "0")]).await;
    let user = world.user().await;
    let Tokens { access, refresh } = world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
    let sudo = world.sudo(&access, &pw(0)).await.unwrap();
    let reset = world.earn_otp(Authing, &user).await;
    let verification = world.earn_otp(CloudBase, &user).await;
    for (purpose, token) in
        [access.clone(), refresh.unwrap(), sudo, reset, verification].iter().enumerate()
    {
        let change =
            CloudBase.change(&user, &access, &pw(0), "weak").query(&[("sudo_token", token)]);
        // A weak password is looked at only after the token has passed, and changes nothing.
        let passes = [
            world.is_live(Keystone, &user, token).await,
            world.refresh(Quectel, token).await.is_ok(),
            world.outcome(CloudBase, change).await == Outcome::Policy,
            world.reset(Authing, &user, token, "weak").await == Outcome::Policy,
            world.reset(CloudBase, &user, token, "weak").await == Outcome::Policy,
        ];
        assert_eq!(passes, [0, 1, 2, 3, 4].map(|route| route == purpose));
    }
}

#[tokio::test]
async fn a_token_ends_at_its_second_with_no_leeway() {
    let world = World::new().await;
    let user = world.user().await;
    for (vendor, lifetime) in
        Vendor::ALL.into_iter().zip([2 * HOUR, 14 * DAY, 14 * DAY, DAY, 30 * DAY, 2 * HOUR])
    {
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        world.advance(lifetime - 1);
        assert!(world.is_live(Authing, &user, &token).await);
        world.advance(1);
        assert!(!world.is_live(Authing, &user, &token).await);
    }
}

#[tokio::test]
async fn an_expired_session_that_is_still_in_the_table_is_gone() {
    let world = World::new().await;
    let user = world.user().await;
    let mut long = claims(&world.sign_in(Keystone, &user, &pw(0)).await.unwrap().access);
    long["exp"] = json!(world.now() + 2 * DAY);
    assert!(world.is_live(Keystone, &user, &forge(&long, Algorithm::RS256)).await);
    world.advance(DAY);
    assert!(!world.is_live(Keystone, &user, &forge(&long, Algorithm::RS256)).await);
}

#[tokio::test]
async fn a_change_elsewhere_ends_a_held_refresh_token_and_sudo_token() {
    let world = World::new().await;
    for vendor in Vendor::ALL {
        let (user, elsewhere) = world.signed_in(Some(&pw(0))).await;
        let held = world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
        let sudo = world.sudo(&held.access, &pw(0)).await.unwrap();
        world.change(vendor, &user, &elsewhere, &pw(0), &pw(1)).await;
        assert_eq!(
            world.refresh(CloudBase, &held.refresh.unwrap()).await.unwrap_err(),
            Outcome::BadToken
        );
        let fresh = world.sign_in(CloudBase, &user, &pw(1)).await.unwrap().access;
        for (token, status) in [(&held.access, 401), (&fresh, 403)] {
            let change =
                CloudBase.change(&user, token, &pw(1), &pw(2)).query(&[("sudo_token", &sudo)]);
            assert_eq!(world.send(change).await.status, status);
        }
    }
}

#[tokio::test]
async fn the_session_that_made_a_change_ends_with_the_next_one_from_elsewhere() {
    let world = World::new().await;
    let user = world.user().await;
    let first = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
    world.change(Quectel, &user, &first.access, &pw(0), &pw(1)).await;
    let refreshed = world.refresh(Quectel, &first.refresh.unwrap()).await.unwrap();
    let second = world.sign_in(Authing, &user, &pw(1)).await.unwrap().access;
    world.change(Authing, &user, &second, &pw(1), &pw(2)).await;
    assert!(
        !world.is_live(Quectel, &user, &first.access).await
            && !world.is_live(Quectel, &user, &refreshed.access).await
    );
}

#[tokio::test]
async fn sign_out_ends_one_session_everywhere_and_leaves_a_record_with_a_ttl() {
    let world = World::new().await;
    let (user, bystander) = world.signed_in(Some(&pw(0))).await;
    for vendor in Vendor::ALL {
        let tokens = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
        assert_eq!(world.outcome(vendor, vendor.sign_out(&tokens.access)).await, Outcome::Ok);
        assert!(!world.is_live(Keystone, &user, &tokens.access).await);
        assert!(world.refresh(Quectel, &tokens.refresh.unwrap()).await.is_err());
    }
    assert!(world.is_live(Keystone, &user, &bystander).await);
    let ttl = json!({"N": (world.now() + 30 * DAY).to_string()});
    let is_record =
        |item: &&Value| item["revoked"] == json!({"BOOL": true}) && item["expires_at"] == ttl;
    assert_eq!(world.items().await.iter().filter(is_record).count(), 6);
}
