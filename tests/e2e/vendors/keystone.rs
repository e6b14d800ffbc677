//! The requests and replies that are particular to Keystone.

use crate::prelude::*;

const GENERIC: &str = "The request you have made requires authentication.";
const TOKENS: &str = "/v3/auth/tokens";

fn issue(identity: Value, scope: Value) -> Req {
    Req::post(TOKENS, json!({"auth": {"identity": identity, "scope": scope}}))
}

fn by_password(user: Value) -> Value {
    json!({"methods": ["password"], "password": {"user": user}})
}

fn about(method: &str, caller: &str, subject: &str) -> Req {
    Req::new(method, TOKENS).header("x-auth-token", caller).header("x-subject-token", subject)
}

#[track_caller]
fn assert_generic_401(res: &Res) {
    assert_eq!(
        res.body,
        json!({"error": {"code": 401, "title": "Unauthorized", "message": GENERIC}})
    );
    assert_eq!(res.headers["www-authenticate"], r#"Keystone uri="http://id.example/v3""#);
}

#[tokio::test]
async fn a_change_is_204_and_ends_the_callers_session_too() {
    let world = World::new().await;
    let user = world.user().await;
    let types =
        ["application/json;charset=utf8", "application/json; charset=utf-8", "Application/JSON"];
    for (n, media_type) in types.into_iter().enumerate() {
        let token = world.sign_in(Keystone, &user, &pw(n)).await.unwrap().access;
        let change =
            Keystone.change(&user, &token, &pw(n), &pw(n + 1)).header("content-type", media_type);
        let res = world.send(change).await;
        assert_eq!((res.status, &res.body), (204, &Value::Null));
        assert_eq!(
            res.headers["x-openstack-request-id"],
            format!("req-{}", res.headers["x-request-id"])
        );
        assert!(!world.is_live(Keystone, &user, &token).await);
    }
}

#[tokio::test]
async fn a_400_names_the_field_or_the_rule() {
    let world = World::with(&[("MIN_AGE_MINUTES", "10")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let change = |new: &str| Keystone.change(&user, &token, &pw(0), new);
    for (req, words) in [
        (change("").body("{"), "not valid JSON"),
        (change(&pw(1)).header("content-type", "text/plain"), "Content-Type"),
        (change("").json(json!({})), "user is required"),
        (change("").json(json!({"user": {"password": "x"}})), "user.original_password is required"),
        (
            change("").json(json!({"user": {"original_password": "x", "password": 1}})),
            "user.password must be a string",
        ),
        (change("Ab1!z"), "at least 6"),
        (change(&"Ab1".repeat(11)), "at most 32"),
        (change("onlyonekind"), "at least 2 of"),
        (change("aLICE0"), "user name"),
        (change("0ECILa"), "reversed"),
        (change(&format!("x{}x", user.phone)), "phone number"),
        (change(&format!("1{}", user.email.to_uppercase())), "e-mail address"),
        (change(&pw(0)), "same as the old"),
    ] {
        assert_eq!(world.send(req).await.says(words).status, 400);
    }
    assert_eq!(world.send(change("Alice0-and-more")).await.status, 204);
    for (words, wait) in [("too recently", 10 * MINUTE), ("reused", 0)] {
        let token = world.operator_token(&user).await;
        assert_eq!(
            world
                .try_change(Keystone, &user, &token, "Alice0-and-more", &pw(0))
                .await
                .says(words)
                .status,
            400
        );
        world.advance(wait);
    }
}

#[tokio::test]
async fn every_401_is_the_generic_one() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for (token, old) in [("", &pw(0)), ("bad", &pw(0)), (&token, &pw(9))] {
        assert_generic_401(&world.send(Keystone.change(&user, token, old, &pw(1))).await);
    }
    assert_generic_401(&super::lost_race(Keystone).await);
    world.lock_familiar(&user).await;
    assert_generic_401(&world.send(Keystone.change(&user, &token, &pw(0), &pw(1))).await);
    assert_generic_401(&world.send(Keystone.sign_in(&user.email, &pw(0))).await);

    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.operator().disable(&world.account(&user).await).await.unwrap();
    assert_generic_401(&world.send(Keystone.change(&user, &token, &pw(0), &pw(1))).await);
    assert_generic_401(&world.send(Keystone.sign_in(&user.email, &pw(0))).await);
}

#[tokio::test]
async fn the_other_statuses_are_as_documented() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let other = world.user().await;
    let nobody = User { id: "nobody".into(), ..other.clone() };
    let path = format!("/v3/users/{}/password", user.id);
    for (req, status) in [
        (Keystone.change(&other, &token, &pw(0), &pw(1)), 403),
        (Keystone.change(&nobody, &token, &pw(0), &pw(1)), 403),
        (Keystone.profile(&other, &token), 403),
        (Req::get("/v3/projects"), 404),
        (Req::get(&path), 405),
        (Keystone.change(&user, &token, &pw(0), &"x".repeat(65_536)), 413),
    ] {
        let res = world.send(req).await;
        assert_eq!((Keystone.outcome(&res), res.status), (Outcome::Failed, status));
        assert_eq!(res.headers.get("allow").map(String::as_str), (status == 405).then_some("POST"));
    }
    assert_eq!(super::store_fault(Keystone).await.body["error"]["code"], 503);
    let damaged =
        world.user_with(None, |account| account.password_hash = Some("$damaged".into())).await;
    let token = world.operator_token(&damaged).await;
    assert_eq!(
        world.try_change(Keystone, &damaged, &token, &pw(0), &pw(1)).await.body["error"]["code"],
        500
    );
}

#[tokio::test]
async fn with_the_token_optional_the_header_is_ignored_and_an_id_stays_hidden() {
    let world = World::with(&[("KEYSTONE_TOKEN", "optional")]).await;
    let user = world.user().await;
    let nobody = User { id: "nobody".into(), ..user.clone() };
    assert_generic_401(&world.try_change(Keystone, &nobody, "", &pw(0), &pw(1)).await);
    // A 400 here would confirm a guess at the phone number.
    assert_generic_401(
        &world.try_change(Keystone, &user, "", &pw(9), &format!("x{}", user.phone)).await,
    );
    assert_eq!(
        world.try_change(Keystone, &user, "", &pw(0), &format!("x{}", user.phone)).await.status,
        400
    );
    world.proxy.take_calls();
    assert_eq!(world.try_change(Keystone, &user, "stale", &pw(0), &pw(1)).await.status, 204);
    assert!(world.proxy.take_calls().len() <= 3 && world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn an_account_that_must_change_does_so_without_a_token() {
    let world = World::with(&[("MAX_AGE_DAYS", "30")]).await;
    let flagged = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    let aged = world.user().await;
    assert_generic_401(&world.try_change(Keystone, &aged, "", &pw(0), &pw(1)).await);
    for (user, wait) in [(flagged, 0), (aged, 30 * DAY)] {
        world.advance(wait);
        assert_generic_401(&world.send(Keystone.sign_in(&user.email, &pw(9))).await);
        let res = world.send(Keystone.sign_in(&user.email, &pw(0))).await;
        let message =
            format!("The password is expired and needs to be changed for user: {}.", user.id);
        assert_eq!((res.status, res.text("/error/message")), (401, message));
        assert_generic_401(&world.try_change(Keystone, &user, "", &pw(9), "weak").await);
        assert_eq!(world.try_change(Keystone, &user, "", &pw(0), &pw(1)).await.status, 204);
        let res = world.send(Keystone.sign_in(&user.email, &pw(1))).await;
        assert!(res.text("/token/user/password_expires_at").ends_with(".000000"));
    }
}

#[tokio::test]
async fn a_passwords_expiry_has_no_zone_as_upstream_and_a_tokens_has_one() {
    let world = World::with(&[("MAX_AGE_DAYS", "90")]).await;
    world.set_time(1_759_547_045);
    let user = world.user().await;
    let issued = world.send(Keystone.sign_in(&user.email, &pw(0))).await;
    let shown = world.send(Keystone.profile(&user, &issued.headers["x-subject-token"])).await;
    assert_eq!(shown.text("/user/password_expires_at"), "2026-01-02T03:04:05.000000");
    assert_eq!(issued.text("/token/user/password_expires_at"), "2026-01-02T03:04:05.000000");
    assert_eq!(issued.text("/token/expires_at"), "2025-10-05T03:04:05.000000Z");
}

#[tokio::test]
async fn discovery_and_the_catalog_lead_to_the_public_url() {
    for (settings, base) in [
        (vec![], "http://id.example"),
        (vec![("PUBLIC_URL", "https://a.example/b/")], "https://a.example/b"),
    ] {
        let world = World::with(&settings).await;
        let root = world.send(Req::get("/")).await;
        let v3 = world.send(Req::get("/v3/")).await;
        assert_eq!((root.status, &root.headers["location"]), (300, &format!("{base}/v3/")));
        assert_eq!(root.body["versions"]["values"], json!([v3.body["version"]]));
        assert_eq!(
            (v3.text("/version/id"), v3.text("/version/links/0/href")),
            ("v3.14".into(), format!("{base}/v3/"))
        );
        let res = world.send(Keystone.sign_in(&world.user().await.email, &pw(0))).await;
        for (index, interface) in ["public", "internal", "admin"].into_iter().enumerate() {
            let field = |name| res.text(&format!("/token/catalog/0/endpoints/{index}/{name}"));
            assert_eq!(
                ["interface", "region", "url"].map(field),
                [interface, "RegionOne", &format!("{base}/v3")]
            );
        }
    }
}

#[tokio::test]
async fn only_the_one_domain_and_project_can_be_a_scope() {
    let world = World::with(&[("KEYSTONE_DOMAIN", "Acme=d1"), ("KEYSTONE_PROJECT", "eu-de")]).await;
    let user = world.user().await;
    let login = |domain| {
        by_password(json!({"name": user.name, "domain": {"name": domain}, "password": pw(0)}))
    };
    for (scope, pointer, value) in [
        (
            json!({"project": {"name": "eu-de", "domain": {"id": "d1"}}}),
            "/token/project/domain/name",
            "Acme",
        ),
        (json!({"project": {"id": "eu-de"}}), "/token/roles/0/name", "member"),
        (json!({"domain": {"name": "acme"}}), "/token/domain/id", "d1"),
        (json!("unscoped"), "/token/user/name", &user.name),
    ] {
        assert_eq!(world.send(issue(login("Acme"), scope)).await.text(pointer), value);
    }
    assert_generic_401(&world.send(issue(login("Default"), Value::Null)).await);
    for scope in [
        json!({"project": {"id": "x"}}),
        json!({"domain": {"id": "x"}}),
        json!({"system": {"all": true}}),
    ] {
        assert_generic_401(&world.send(issue(login("Acme"), scope)).await);
    }
}

#[tokio::test]
async fn a_token_validates_as_it_was_issued_until_it_is_revoked() {
    let world = World::new().await;
    let (user, caller) = world.signed_in(Some(&pw(0))).await;
    let (_, unfamiliar) = world.signed_in(None).await;
    let first = world
        .send(issue(by_password(json!({"id": user.id, "password": pw(0)})), Value::Null))
        .await;
    let exchange = issue(
        json!({"methods": ["token"], "token": {"id": first.headers["x-subject-token"]}}),
        json!({"project": {"id": "default"}}),
    );
    world.advance(HOUR);
    let second = world.send(exchange.clone()).await;
    assert_eq!(second.text("/token/expires_at"), first.text("/token/expires_at"));
    assert_eq!(claims(&first.headers["x-subject-token"])["exp"], world.now() + 23 * HOUR);
    assert_eq!(second.body["token"]["audit_ids"][1], first.body["token"]["audit_ids"][0]);

    for issued in [&first, &second] {
        let token = &issued.headers["x-subject-token"];
        let res = world.send(about("GET", &caller, token)).await;
        assert_eq!(
            (issued.status, res.status, &res.body, &res.headers["x-subject-token"]),
            (201, 200, &issued.body, token)
        );
        let head = world.send(about("HEAD", &caller, token)).await;
        assert_eq!((head.status, head.body), (200, Value::Null));
        for method in ["GET", "DELETE"] {
            assert_eq!(world.send(about(method, &unfamiliar, token)).await.status, 403);
        }
    }
    let token = &first.headers["x-subject-token"];
    assert_eq!(world.send(about("DELETE", &caller, token)).await.status, 204);
    assert_eq!(world.send(about("GET", &caller, token)).await.status, 404);
    assert_eq!(world.send(exchange).await.status, 404);
    assert_generic_401(&world.send(about("GET", token, &caller)).await);
}

#[tokio::test]
async fn the_policy_route_shows_the_operators_rule_on_top_of_the_vendors() {
    let settings = [
        ("MIN_LENGTH", "10"),
        ("MAX_REPEAT", "2"),
        ("MIN_AGE_MINUTES", "20"),
        ("MAX_AGE_DAYS", "90"),
    ];
    let world = World::with(&settings).await;
    let req = Req::get("/v3.0/OS-SECURITYPOLICY/domains/default/password-policy");
    assert_generic_401(&world.send(req.clone()).await);
    let mut policy = world.send(Keystone.signed(req, &world.signed_in(None).await.1)).await.body["password_policy"].take();
    assert!(policy["password_requirements"].take().is_string());
    let expected = json!({
        "minimum_password_length": 10,
        "maximum_password_length": 32,
        "password_char_combination": 2,
        "maximum_consecutive_identical_chars": 2,
        "minimum_password_age": 20,
        "number_of_recent_passwords_disallowed": 5,
        "password_validity_period": 90,
        "password_not_username_or_invert": true,
        "password_requirements": null,
    });
    assert_eq!(policy, expected);
}
