//! `/v3/users` and the look-ups, by `keystone-accounts.md`.

use super::{records, roles};
use crate::prelude::*;

#[tokio::test]
async fn a_user_is_made_read_changed_and_deleted_with_its_extras() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let extras = json!({"email": "bob@example.com", "description": "<b>\n", "team": {"n": [1]}});
    let with_extras = |mut user: Value| {
        user.as_object_mut().unwrap().extend(extras.as_object().unwrap().clone());
        user
    };
    let made =
        admin.create(with_extras(json!({"name": " bob ", "password": pw(0), "id": "mine"}))).await;
    let id = made.text("/user/id");
    let mut user = with_extras(json!({
        "id": id, "name": "bob", "domain_id": "default", "enabled": true, "options": {},
        "password_expires_at": null, "links": {"self": format!("http://id.example/v3/users/{id}")},
    }));
    assert_eq!((made.status, &made.body, id.len()), (201, &json!({"user": user}), 32));
    assert_eq!(admin.get(&format!("/v3/users/{id}")).await.body, made.body);
    let token = world.enter("bob@example.com", &pw(0)).await.unwrap();
    let own = Req::get(&format!("/v3/users/{id}")).header("x-auth-token", &token);
    assert_eq!(world.send(own).await.body, made.body);

    let mut changed = admin.patch(&id, json!({"name": "rob", "email": null, "desk": 4})).await.body;
    (user["name"], user["email"], user["desk"]) = (json!("rob"), Value::Null, json!(4));
    let extra = changed["user"].as_object_mut().unwrap().remove("extra").unwrap();
    assert_eq!(
        extra,
        json!({"email": null, "description": "<b>\n", "team": {"n": [1]}, "desk": 4})
    );
    assert_eq!(changed, json!({"user": user}));
    assert_eq!(admin.get(&format!("/v3/users/{id}")).await.body, changed);
    for (login, opens) in [("rob", true), ("bob", false), ("bob@example.com", false)] {
        assert_eq!(world.enter(login, &pw(0)).await.is_some(), opens, "{login}");
    }
    // What a reply has can be sent back.
    assert_eq!(admin.patch(&id, user).await.status, 200);

    assert_eq!(admin.delete(&id).await.status, 204);
    let gone = [
        admin.get(&format!("/v3/users/{id}")).await,
        admin.patch(&id, json!({"a": 1})).await,
        admin.delete(&id).await,
    ];
    for res in gone {
        assert_eq!(
            (res.status, res.text("/error/message")),
            (404, format!("Could not find user: {id}."))
        );
    }
    assert_eq!(admin.create(json!({"name": "rob"})).await.status, 201);
    world.assert_whole().await;
}

#[tokio::test]
async fn what_is_refused_changes_nothing() {
    let world = World::administered(&[("BLOCK_WORDS", "acme")]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let before = world.items().await;
    let taken = &admin.user;
    for (field, value, status, says) in [
        ("name", json!("  "), 400, "user.name"),
        ("name", json!(7), 400, "user.name must be a string"),
        ("name", json!("x".repeat(256)), 400, "255"),
        ("name", Value::Null, 400, "user.name"),
        ("name", json!(taken.name.to_uppercase()), 409, "Duplicate entry found with name ALICE0"),
        ("name", json!(taken.email), 409, "Duplicate entry"),
        ("name", json!(taken.phone), 409, "Duplicate entry"),
        ("enabled", json!("no"), 400, "user.enabled"),
        ("enabled", Value::Null, 400, "user.enabled"),
        ("email", json!("nobody"), 400, "user.email"),
        ("email", json!(taken.email), 409, "e-mail address"),
        ("password", json!("a1"), 400, "at least 6"),
        ("password", json!("Acme-9876"), 400, "too common"),
        ("password", json!("Newname9"), 400, "user name"),
        ("new_password", json!(pw(1)), 400, "in the clear"),
        ("password_expires_at", json!("2030-01-01T00:00:00"), 400, "cannot be set"),
        ("federated", json!([{"idp_id": "x"}]), 400, "cannot be set"),
        ("options", json!([1]), 400, "user.options"),
        ("description", json!("x".repeat(1001)), 400, "1000"),
        ("notes", json!("x".repeat(4096)), 400, "4096"),
    ] {
        let mut body = json!({"name": "newname9", "enabled": false, "password": pw(1)});
        body[field] = value;
        for res in [admin.create(body.clone()).await, admin.patch(&user.id, body).await] {
            assert_eq!(res.says(says).status, status, "{field}");
        }
    }
    assert_eq!(admin.create(json!({})).await.says("user.name is required").status, 400);
    let elsewhere = admin.create(json!({"name": "x", "domain_id": "other"})).await;
    assert_eq!(elsewhere.says("Could not find domain: other.").status, 404);
    admin.create(json!({"name": taken.name})).await.says(
        "Conflict occurred attempting to store user - Duplicate entry found with name Alice0 at domain ID default.",
    );
    for body in [json!({}), json!({"id": "other"}), json!({"domain_id": "other"}), json!("text")] {
        assert_eq!(admin.patch(&user.id, body).await.status, 400);
    }
    assert_eq!(world.items().await, before);
}

#[tokio::test]
async fn an_administrators_password_skips_history_and_minimum_age_and_no_reply_has_a_hash() {
    let world = World::administered(&[("MIN_AGE_MINUTES", "60"), ("SEAL_HASHES", "true")]).await;
    let admin = world.admin().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    for password in [pw(0), pw(0)] {
        assert_eq!(admin.patch(&user.id, json!({"password": password})).await.status, 200);
        assert!(world.works(&user, &password).await);
    }
    assert!(!json!(world.whole_stream().await).to_string().contains("$argon2"));
    let token = world.token(&user).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Policy);
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(2)).await, Outcome::Ok);

    let listed = world.back_end().await.ok("list-users", json!({})).await;
    let replies = format!("{listed}{}", admin.get("/v3/users").await.body);
    assert!(
        replies.matches(&user.id).count() >= 2
            && !replies.contains('$')
            && !replies.contains("hash")
    );
}

#[tokio::test]
async fn the_default_project_scopes_a_sign_in_that_names_no_scope() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let sign_in = Keystone.sign_in(&user.email, &pw(0));
    for (default, is_scoped) in
        [(json!("default"), true), (json!("other"), false), (Value::Null, false)]
    {
        let changed = admin.patch(&user.id, json!({"default_project_id": default})).await;
        assert_eq!(changed.body["user"]["default_project_id"], default);
        let res = world.ok(Keystone, sign_in.clone()).await;
        assert_eq!(res.body["token"]["project"]["id"] == "default", is_scoped);
        assert_eq!(res.body["token"]["methods"], json!(["password"]));
        let validate = admin.req("GET", "/v3/auth/tokens", Value::Null);
        let validated =
            world.send(validate.header("x-subject-token", &res.headers["x-subject-token"])).await;
        assert_eq!(validated.body, res.body);
        assert!(
            roles(&world.ok(Keystone, scoped(sign_in.clone(), json!("unscoped"))).await).is_empty()
        );
    }
}

#[tokio::test]
async fn an_administrator_validates_and_revokes_anybodys_token() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let first = world.project_token(&user).await;
    let second = world.token(&user).await;
    let about = |method| {
        admin.req(method, "/v3/auth/tokens", Value::Null).header("x-subject-token", &first)
    };
    let validated = world.ok(Keystone, about("GET")).await;
    assert_eq!(
        (validated.text("/token/user/id"), roles(&validated)),
        (user.id.clone(), vec!["member"])
    );
    assert_eq!(world.send(about("DELETE")).await.status, 204);
    assert_eq!(world.send(about("GET")).await.status, 404);
    assert!(world.is_live(Keystone, &user, &second).await);
    assert_eq!(records(&world), [json!([admin.user.id, "end_session", user.id, "ok"])]);
}

#[tokio::test]
async fn the_domain_and_the_project_are_found_by_id_and_by_name() {
    let tenants = [("KEYSTONE_DOMAIN", "Acme=d1"), ("KEYSTONE_PROJECT", "default=p1")];
    let world = World::administered(&tenants).await;
    let user = world.user().await;
    world.cli().ok(&format!("user admin {} on", user.id), "").await;
    let token = world.operator_token(&user).await;
    let token = world.ok(Keystone, scoped(Keystone.exchange(&token), project())).await;
    let get = |path: &str| {
        world.send(Req::get(path).header("x-auth-token", &token.headers["x-subject-token"]))
    };
    let project = json!({
        "id": "p1", "name": "default", "description": "", "enabled": true, "domain_id": "d1",
        "parent_id": "d1", "is_domain": false, "tags": [], "options": {},
        "links": {"self": "http://id.example/v3/projects/p1"},
    });
    assert_eq!(get("/v3/projects/p1").await.body["project"], project);
    assert_eq!(
        get("/v3/projects?name=default&domain_id=d1").await.body["projects"],
        json!([project])
    );
    assert_eq!(
        get("/v3/domains?name=Acme").await.body["domains"],
        json!([get("/v3/domains/d1").await.body["domain"]])
    );
    assert_eq!(get("/v3/domains/Acme").await.says("Could not find domain: Acme.").status, 404);
    assert_eq!(get("/v3/projects/x").await.says("Could not find project: x.").status, 404);
    for query in ["name=x", "enabled=False", "domain_id=x"] {
        assert_eq!(get(&format!("/v3/projects?{query}")).await.body["projects"], json!([]));
    }
}
