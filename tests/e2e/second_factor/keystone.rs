//! Keystone's auth receipts, its credentials and its two user options.

use super::*;

fn by_receipt(user: &User, receipt: &str, passcode: &str) -> Req {
    Req::with_totp(user, None, passcode).header("openstack-auth-receipt", receipt)
}

async fn receipt_of(world: &World, user: &User) -> String {
    let res = world.send(Keystone.sign_in(&user.email, &user.password)).await;
    res.headers["openstack-auth-receipt"].clone()
}

fn on_credential(method: &str, token: &str, id: &str) -> Req {
    Keystone.signed(Req::new(method, &format!("/v3/credentials/{id}")), token)
}

#[tokio::test]
async fn a_password_alone_earns_the_contracts_receipt_which_a_passcode_turns_into_a_scoped_token() {
    let world = World::open(&[]).await;
    world.set_time(1_767_323_045);
    let (user, app) = world.enrolled().await;
    let res = world.send(Keystone.sign_in(&user.email, &pw(0))).await;
    let receipt = json!({
        "methods": ["password"],
        "user": {"id": user.id, "name": user.name, "domain": {"id": "default", "name": "Default"}},
        "issued_at": "2026-01-02T03:04:05.000000Z",
        "expires_at": "2026-01-02T03:09:05.000000Z",
    });
    let body = json!({"receipt": receipt, "required_auth_methods": [["password", "totp"]]});
    assert_eq!((res.status, &res.body), (401, &body));
    assert!(!res.headers.contains_key("x-subject-token"));

    let receipt = &res.headers["openstack-auth-receipt"];
    let finish = scoped(by_receipt(&user, receipt, &app.next(&world)), project());
    let issued = world.ok(Keystone, finish).await;
    let token = &issued.headers["x-subject-token"];
    assert_eq!(issued.body["token"]["methods"], json!(["password", "totp"]));
    assert_eq!(issued.body["token"]["project"]["id"], "default");
    let validate =
        Keystone.signed(Req::get("/v3/auth/tokens"), token).header("x-subject-token", token);
    assert_eq!(world.ok(Keystone, validate).await.body, issued.body);
    let exchanged = world.ok(Keystone, Keystone.exchange(token)).await;
    assert_eq!(exchanged.body["token"]["methods"], json!(["token", "password", "totp"]));
}

#[tokio::test]
async fn a_lone_passcode_and_a_stale_or_foreign_receipt_get_the_generic_401() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let (other, others_app) = world.enrolled().await;
    let stale = receipt_of(&world, &user).await;
    world.advance(5 * MINUTE);
    let own = receipt_of(&world, &user).await;
    let foreign = receipt_of(&world, &other).await;
    let of_authing = world.send(Authing.sign_in(&user.email, &pw(0))).await.text("/data/mfaToken");
    let [passcode, others] = [&app, &others_app].map(|app| app.passcode_at(world.now()));
    let mut two_users = Req::with_totp(&user, Some(&pw(0)), &passcode);
    let mut body: Value = serde_json::from_slice(&two_users.body).unwrap();
    body["auth"]["identity"]["totp"]["user"]["id"] = json!(other.id);
    two_users = two_users.json(body);

    let generic = gist(world.send(Keystone.sign_in("nobody", &pw(0))).await);
    for req in [
        Req::with_totp(&user, None, &passcode),
        by_receipt(&user, &stale, &passcode),
        by_receipt(&user, &foreign, &passcode),
        by_receipt(&user, &foreign, &others),
        by_receipt(&user, &of_authing, &passcode),
        by_receipt(&user, &own, &app.wrong(&world)),
        Req::with_totp(&world.user().await, Some(&pw(0)), &passcode),
        two_users,
    ] {
        assert_eq!(gist(world.send(req.clone()).await), generic, "{req:?}");
    }
    world.ok(Keystone, by_receipt(&user, &own, &passcode)).await;
}

#[tokio::test]
async fn the_owner_makes_reads_replaces_and_deletes_a_credential_and_sees_its_secret_once() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let [token, other] = [world.project_token(&user).await, world.project_token(&user).await];
    let made = world.send(Req::create_credential(&token, &user, SECRET)).await;
    let id = made.text("/credential/id");
    let links = json!({"self": format!("http://id.example/v3/credentials/{id}")});
    let mut credential = json!({"id": id, "type": "totp", "user_id": user.id, "project_id": null, "blob": SECRET, "links": links});
    assert_eq!((made.status, &made.body["credential"]), (201, &credential));
    assert!(!world.is_live(Keystone, &user, &other).await);
    assert_eq!(world.send(Req::create_credential(&token, &user, SECRET)).await.status, 409);

    credential["blob"] = Value::Null;
    assert_eq!(world.send(on_credential("GET", &token, &id)).await.body["credential"], credential);
    let own = format!("?user_id={}&type=totp", user.id);
    for (query, listed) in [("", 1), (&own, 1), ("?type=ec2", 0), ("?user_id=another", 0)] {
        let list = Keystone.signed(Req::get(&format!("/v3/credentials{query}")), &token);
        assert_eq!(world.send(list).await.body["credentials"], json!(vec![&credential; listed]));
    }

    // The session that has stored a mistyped secret can put that right.
    let replacement = Authenticator::with_secret("MFRGGZDFMZTWQ2LKNNWG23TPOA");
    let patch = on_credential("PATCH", &token, &id)
        .json(json!({"credential": {"blob": replacement.secret}}));
    assert_eq!(world.send(patch).await.body["credential"], credential);
    let first = Authenticator::with_secret(SECRET).next(&world);
    assert_eq!(Keystone.enter(&world, &user, &first).await, Entry::Refused);
    let token = world.session_with(Keystone, &user, &replacement).await.access;
    for status in [204, 404] {
        assert_eq!(world.send(on_credential("DELETE", &token, &id)).await.status, status);
    }
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_credential_that_would_not_work_or_is_somebody_elses_is_refused() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for (fields, cause) in [
        (json!({"blob": "not base32!"}), "base32"),
        (json!({"blob": SHORT_SECRET}), "16"),
        (json!({"blob": null}), "blob"),
        (json!({"type": "ec2"}), "totp"),
        (json!({"project_id": "default"}), "project_id"),
    ] {
        let mut credential = json!({"type": "totp", "user_id": user.id, "blob": SECRET});
        credential.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let req = Req::create_credential(&token, &user, "").json(json!({"credential": credential}));
        assert_eq!(world.send(req).await.says(cause).status, 400);
    }

    let (other, others_token) = world.signed_in(Some(&pw(0))).await;
    assert_eq!(world.send(Req::create_credential(&token, &other, SECRET)).await.status, 403);
    let id = world
        .send(Req::create_credential(&others_token, &other, SECRET))
        .await
        .text("/credential/id");
    for method in ["GET", "PATCH", "DELETE"] {
        let req = on_credential(method, &token, &id).json(json!({"credential": {"blob": SECRET}}));
        assert_eq!(world.send(req).await.status, 403, "{method}");
    }
    assert_eq!(world.factor_state(&user.id).await, Value::Null);
}

#[tokio::test]
async fn an_administrator_manages_credentials_without_self_service() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let mut ids = Vec::new();
    for _ in 0..3 {
        let (user, session) = world.signed_in(Some(&pw(0))).await;
        let made = world.ok(Keystone, Req::create_credential(&admin.token, &user, SECRET)).await;
        assert!(!world.is_live(Keystone, &user, &session).await);
        assert_eq!(world.told().await, user.contacts());
        ids.push((user.id, made.text("/credential/id")));
    }
    ids.sort();

    let first = admin.get("/v3/credentials?type=totp&limit=2").await;
    let rest =
        admin.get(first.text("/links/next").strip_prefix("http://id.example").unwrap()).await;
    let listed = [&first, &rest].map(|page| page.body["credentials"].as_array().unwrap().clone());
    let listed: Vec<Value> =
        listed.concat().iter().map(|one| json!([one["user_id"], one["id"]])).collect();
    assert_eq!(json!(listed), json!(ids));
    assert!(!first.body.to_string().contains(SECRET));

    assert_eq!(world.send(on_credential("DELETE", &admin.token, &ids[0].1)).await.status, 204);
    assert_eq!(world.factor_state(&ids[0].0).await, Value::Null);
    let nobody = User { id: "nobody".into(), ..admin.user.clone() };
    assert_eq!(world.send(Req::create_credential(&admin.token, &nobody, SECRET)).await.status, 404);
}

#[tokio::test]
async fn the_two_options_decide_at_every_api_whether_the_password_suffices() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let plain = world.user().await;
    let (enrolled, _) = world.enrolled().await;
    let both = json!(["password", "totp"]);
    // Each with whether the password suffices without a credential, and with one.
    for (enabled, rules, suffices) in [
        (json!(true), json!([]), [true, false]),
        (json!(null), json!([both]), [false, false]),
        (json!(false), json!([both]), [true, true]),
        (json!(true), json!([both, ["application_credential"], ["token"]]), [false, false]),
        (json!(true), json!([both, ["password"]]), [true, true]),
        (json!(null), json!(null), [true, false]),
    ] {
        for (user, suffices) in [&plain, &enrolled].into_iter().zip(suffices) {
            for (name, value) in
                [("multi_factor_auth_enabled", &enabled), ("multi_factor_auth_rules", &rules)]
            {
                let set = admin.patch(&user.id, json!({"options": {name: value}})).await;
                assert_eq!(&set.body["user"]["options"][name], value);
            }
            for vendor in Vendor::ALL {
                let is_in = vendor.enter_without(&world, user).await == Entry::Opened;
                assert_eq!(is_in, suffices, "{enabled} {rules} at {vendor:?}");
            }
        }
    }
    for rules in [json!([["password", "x509"]]), json!([[]]), json!(["password"]), json!(true)] {
        let set =
            admin.patch(&plain.id, json!({"options": {"multi_factor_auth_rules": rules}})).await;
        assert_eq!(set.says("multi_factor_auth_rules").status, 400);
    }
}

#[tokio::test]
async fn an_option_that_brings_a_factor_into_force_ends_the_sessions_that_lacked_it() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let (waived, _) = world.enrolled().await;
    admin.patch(&waived.id, json!({"options": {"multi_factor_auth_enabled": false}})).await;
    for (user, options) in [
        (waived, json!({"multi_factor_auth_enabled": true})),
        (world.user().await, json!({"multi_factor_auth_rules": [["password", "totp"]]})),
    ] {
        let profile = Req::get("/api/v3/get-profile").bearer(&world.token(&user).await);
        assert_eq!(world.outcome(Authing, profile.clone()).await, Outcome::Ok);
        admin.patch(&user.id, json!({"options": options})).await;
        assert_eq!(world.outcome(Authing, profile).await, Outcome::BadToken, "{options}");
    }
}

#[tokio::test]
async fn a_user_neither_removes_a_required_factor_nor_enrols_one_that_has_no_effect() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let options = json!({"multi_factor_auth_enabled": false, "multi_factor_auth_rules": [["password", "totp"]]});
    admin.patch(&user.id, json!({"options": options})).await;

    let app = world.enrol(&world.token(&user).await).await;
    assert_eq!(Authing.enter_without(&world, &user).await, Entry::PasscodeNeeded);
    let shown = admin.get(&format!("/v3/users/{}", user.id)).await;
    assert_eq!(shown.body["user"]["options"]["multi_factor_auth_enabled"], true);
    let token = world.session_with(Authing, &user, &app).await.access;
    world.send(world.ready_removal(&token).await).await.says("requires a second factor");

    // The owner hears of it if an administrator lets the password suffice.
    world.messages().await;
    admin.patch(&user.id, json!({"options": {"multi_factor_auth_enabled": false}})).await;
    assert_eq!(world.told().await, user.contacts());
    assert_eq!(world.factor_state(&user.id).await, "waived");
}
