//! The management API, by `authing-accounts.md`.

use passmux_shared::crypto::cipher::rsa;

use super::OK;
use crate::prelude::*;

#[tokio::test]
async fn a_user_is_made_and_found_by_each_kind_of_id() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let key = world.back_end().await;
    let public_key = world.send(Req::get("/api/v3/system")).await.text("/rsa/publicKey");
    let fields = json!({
        "username": "bob", "email": "bob@example.com", "phone": "7400123456", "phoneCountryCode": "+44",
        "password": rsa::encrypt(&public_key, &pw(0)).unwrap(), "options": {"passwordEncryptType": "rsa"},
        "nickname": "Bo", "gender": "M", "externalId": "e-1", "customData": {"tier": 2},
    });
    let made = key.ok("create-user", fields.clone()).await;
    for name in
        ["username", "email", "phone", "phoneCountryCode", "nickname", "gender", "customData"]
    {
        assert_eq!(made[name], fields[name], "{name}");
    }
    let said = ["status", "userSourceType", "emailVerified"].map(|field| made[field].clone());
    assert_eq!(said, [json!("Activated"), json!("adminCreated"), json!(true)]);
    assert_eq!(world.who(&world.enter("bob", &pw(0)).await.unwrap()).await, made);

    let get = async |kind, id| key.get("get-user", &[("userId", id), ("userIdType", kind)]).await;
    let id = made["userId"].as_str().unwrap();
    for (kind, text) in [
        ("user_id", id),
        ("username", "BOB"),
        ("email", "Bob@example.com"),
        ("phone", "+447400123456"),
        ("external_id", "e-1"),
    ] {
        assert_eq!(get(kind, text).await.body["data"], made, "{kind}");
    }
    for (kind, text) in [
        ("user_id", "bob"),
        ("username", "bob@example.com"),
        ("email", "bob"),
        ("phone", "x"),
        ("external_id", "E-1"),
    ] {
        assert_eq!(get(kind, text).await.codes(), (404, 2004), "{kind}");
    }
    assert_eq!(get("identity", id).await.says("userIdType").codes(), (400, 0));
}

#[tokio::test]
async fn an_external_id_that_an_import_has_given_to_several_users_names_none_of_them() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let key = world.back_end().await;
    for name in ["bob", "carol"] {
        let row = json!({"username": name, "profile": {"external_id": "e-1"}});
        world.cli().ok("import -", row.to_string()).await;
    }
    let before = world.items().await;
    let options = json!({"userIdType": "external_id"});
    let body = json!({"userId": "e-1", "userIds": ["e-1"], "nickname": "x", "options": options});
    for route in ["update-user", "kick-users", "delete-users-batch"] {
        assert_eq!(key.post(route, body.clone()).await.says("Several").codes(), (409, 0));
    }
    assert_eq!(world.items().await, before);
}

#[tokio::test]
async fn what_is_refused_has_its_code_and_changes_nothing() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let taken = world.user().await;
    let user = world.user().await;
    let before = world.items().await;
    for (field, value, codes) in [
        ("username", json!(taken.name), (400, 2034)),
        ("phone", json!(taken.phone), (400, 2035)),
        ("email", json!(taken.email), (400, 2200)),
        ("email", json!("nobody"), (400, 2003)),
        ("password", json!("short"), (400, 2029)),
        ("status", json!("Asleep"), (400, 0)),
        ("nickname", json!("x".repeat(65)), (400, 0)),
        ("customData", json!({"a": "x".repeat(4096)}), (400, 0)),
        ("otp", json!({"secret": "ABC"}), (400, 0)),
        ("options", json!({"passwordEncryptType": "rsa"}), (400, 2016)),
        ("options", json!({"keepPassword": true}), (400, 0)),
        ("options", json!({"autoGeneratePassword": true}), (400, 0)),
        ("options", json!({"sendNotification": {"sendEmailNotification": true}}), (400, 0)),
    ] {
        let mut body = json!({"userId": user.id, "username": "new", "password": pw(1)});
        body[field] = value;
        for route in ["create-user", "update-user"] {
            assert_eq!(key.post(route, body.clone()).await.codes(), codes, "{route}: {body}");
        }
    }
    assert_eq!(key.post("create-user", json!({"nickname": "x"})).await.codes(), (400, 0));
    assert_eq!(key.post("update-user", json!({"userId": "nobody"})).await.codes(), (404, 2004));
    assert_eq!(world.items().await, before);

    // The Go SDK sends blanks for all that was left out.
    let blanks =
        json!({"sendNotification": {"sendEmailNotification": false}, "keepPassword": false});
    key.ok("create-user", json!({"username": "go", "email": "", "password": "", "otp": {"secret": ""}, "options": blanks})).await;
}

#[tokio::test]
async fn only_the_first_status_signs_in_and_each_is_remembered() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let user = world.user().await;
    let status = async || key.get("get-user", &[("userId", &user.id)]).await.text("/data/status");
    for word in ["Suspended", "Activated", "Deactivated", "Resigned", "Activated", "Archived"] {
        assert_eq!(
            key.ok("update-user", json!({"userId": user.id, "status": word})).await["status"],
            word
        );
        assert_eq!(
            (world.works(&user, &pw(0)).await, &*status().await),
            (word == "Activated", word)
        );
    }
    for (command, word) in [("enable", "Activated"), ("disable", "Suspended")] {
        world.cli().ok(&format!("user {command} {}", user.id), "").await;
        assert_eq!(status().await, word);
    }
}

#[tokio::test]
async fn a_password_can_be_a_hash_or_unknown_or_due_for_a_change() {
    let world = World::administered(&[("SEAL_HASHES", "true")]).await;
    let key = world.back_end().await;
    let user = world.user().await;
    let foreign = json_lines(&read("tests/fixtures/foreign-hashes.jsonl")).remove(0);
    let hashed =
        json!({"username": "a", "password": foreign["hash"], "options": {"keepPassword": true}});
    key.ok("create-user", hashed).await;
    let again =
        json!({"userId": user.id, "password": foreign["hash"], "options": {"keepPassword": true}});
    assert_eq!(key.post("update-user", again).await.says("keepPassword").codes(), (400, 0));
    assert!(!json!(world.items().await).to_string().contains("$2a$"));
    assert!(world.enter("a", foreign["hash"].as_str().unwrap()).await.is_none());
    assert!(world.enter("a", foreign["password"].as_str().unwrap()).await.is_some());

    let first =
        json!({"username": "b", "password": pw(0), "options": {"resetPasswordOnFirstLogin": true}});
    key.ok("create-user", first).await;
    let update = |options| key.ok("update-user", json!({"userId": user.id, "options": options}));
    update(json!({"resetPasswordOnNextLogin": true})).await;
    for login in ["b", &user.email] {
        assert_eq!(world.send(Authing.sign_in(login, &pw(0))).await.codes(), (403, 1639));
    }
    update(json!({"autoGeneratePassword": true})).await;
    assert!(!world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_contact_that_is_said_to_be_unverified_opens_no_account_that_has_a_password() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let key = world.back_end().await;
    let email = "victim@example.com";
    let fields =
        json!({"username": "squatter", "email": email, "emailVerified": false, "password": pw(0)});
    assert_eq!(key.ok("create-user", fields).await["emailVerified"], false);
    let code = world.otp_for(Authing, Want::SignIn, email).await;
    let refusal = world.outcome(Authing, Authing.sign_in_by_code(email, &code)).await;
    assert_eq!(refusal, Outcome::BadCode);
    assert!(world.enter("squatter", &pw(0)).await.is_some());
}

#[tokio::test]
async fn a_batch_with_an_unknown_user_deletes_nobody() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let ann = world.user().await;
    let ben = world.user().await;
    let cy = world.user().await;
    let delete = |ids: Value| {
        key.post("delete-users-batch", json!({"userIds": ids, "options": {"userIdType": "email"}}))
    };
    assert_eq!(
        delete(json!([ann.email, "x@example.com"])).await.says("userIds[1]").codes(),
        (404, 2004)
    );
    for bad in [json!(ann.email), json!([1]), json!(vec![&ann.email; 51])] {
        assert_eq!(delete(bad).await.codes(), (400, 0));
    }
    assert_eq!(world.items_of("ACCOUNT").await.len(), 3);
    let res = delete(json!([ann.email, ben.email, ann.email.to_uppercase()])).await;
    assert_eq!((res.codes(), &res.body["data"]), (OK, &json!({"success": true})));
    assert!(world.items_of("ACCOUNT").await.len() == 1 && world.works(&cy, &pw(0)).await);
    world.assert_whole().await;
}
