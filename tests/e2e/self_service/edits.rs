//! Rule 2 for every edit: what was reported as saved stays, and what was applied is reported so.

use super::EMAIL;
use crate::prelude::*;

async fn world() -> World {
    World::open(&[("ADMIN", "true")]).await
}

fn edit(token: &str, body: Value) -> Req {
    Req::post("/api/v3/update-profile", body).bearer(token)
}

/// Sends requests so that all have read the account before any writes, and gives their statuses.
async fn together(world: &World, requests: Vec<Req>) -> Vec<u64> {
    let sent = requests.into_iter().map(|req| world.send(req)).collect();
    at_once(world, "write_account", sent).await.iter().map(|res| res.codes().0).collect()
}

#[tokio::test]
async fn edits_at_once_are_all_kept() {
    let world = world().await;
    let (user, token) = world.signed_in(None).await;
    let back_end = world.back_end().await;
    let requests = vec![
        edit(&token, json!({"customData": {"a": 1}})),
        edit(&token, json!({"customData": {"b": 2}})),
        edit(&token, json!({"customData": {"c": 3}, "username": "renamed"})),
        edit(&token, json!({"nickname": "Kite"})),
        back_end.req("update-user", json!({"userId": user.id, "customData": {"d": 4}})),
    ];
    assert_eq!(together(&world, requests).await, [200; 5]);
    let own = world.who(&token).await;
    assert_eq!(own["customData"], json!({"a": 1, "b": 2, "c": 3, "d": 4}));
    assert_eq!([&own["username"], &own["nickname"]], ["renamed", "Kite"]);
}

#[tokio::test]
async fn an_administrators_edit_does_not_undo_the_users_that_overtook_it() {
    let world = world().await;
    let (user, token) = world.signed_in(None).await;
    let back_end = world.back_end().await;
    let slow = back_end.ok("update-user", json!({"userId": user.id, "customData": {"a": 1}}));
    let own = world.ok(Authing, edit(&token, json!({"customData": {"b": 2}})));
    overtaken(&world, "write_account", slow, own).await;
    assert_eq!(world.who(&token).await["customData"], json!({"a": 1, "b": 2}));
}

#[tokio::test]
async fn a_deletion_does_not_wait_for_its_sessions_and_they_are_removed_afterwards() {
    for by_administrator in [false, true] {
        let world = world().await;
        let (user, token) = world.signed_in(None).await;
        let back_end = world.back_end().await;
        let is_session = |item: &Value| item["sk"]["S"].as_str().unwrap().starts_with("S#");
        let session = world.items().await.into_iter().find(is_session).unwrap();
        let copies = (0..300).map(|number| {
            let mut copy = session.clone();
            copy["sk"]["S"] = format!("S#{number}").into();
            copy["sid"]["S"] = number.to_string().into();
            copy
        });
        world.put_all(copies.collect()).await;

        world.proxy.take_calls();
        match by_administrator {
            true => drop(back_end.ok("delete-users-batch", json!({"userIds": [user.id]})).await),
            false => {
                let delete = quectel("DELETE", "userDelete", &[("type", "1")]).bearer(&token);
                world.ok(Quectel, delete).await;
            }
        }
        assert!(world.proxy.take_calls().len() < 20);
        assert!(world.log().contains(r#""action":"delete_account""#));
        assert_eq!(world.event_types().await, ["AccountDeleted"]);
        assert!(!world.items().await.iter().any(is_session));
    }
}

#[tokio::test]
async fn removing_a_deleted_accounts_sessions_keeps_those_of_a_new_account_with_its_id() {
    let world = world().await;
    let (user, token) = world.signed_in(None).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[("type", "1")]).bearer(&token)).await;
    world.cli().ok(&format!("user add back --id {} --password-stdin", user.id), pw(0)).await;
    let token = world.enter("back", &pw(0)).await.unwrap();
    world.messages().await;
    assert_eq!(world.who(&token).await["username"], "back");
}

#[tokio::test]
async fn an_external_id_is_unique_and_a_look_up_finds_only_what_an_operator_set() {
    let world = world().await;
    let back_end = world.back_end().await;
    let find = async |id: &str| {
        let res = back_end.get("get-user", &[("userId", id), ("userIdType", "external_id")]).await;
        let filter = json!([{"field": "externalId", "operator": "EQUAL", "value": id}]);
        let listed = back_end.ok("list-users", json!({"advancedFilter": filter})).await;
        assert_eq!(listed["list"][0]["userId"], res.body["data"]["userId"]);
        res.body["data"]["userId"].clone()
    };
    let takes = async |token: &str, id: &str| {
        world.send(edit(token, json!({"externalId": id}))).await.codes().0 == 200
    };
    let staff = back_end.ok("create-user", json!({"username": "staff", "externalId": "e-1"})).await;
    let row = json!({"id": "7", "username": "moved", "profile": {"external_id": "e-7"}});
    world.cli().ok("import -", row.to_string()).await;
    let (user, token) = world.signed_in(None).await;
    let (_, other) = world.signed_in(None).await;

    assert!(!takes(&token, "e-1").await && !takes(&token, "e-7").await);
    let twin = json!({"username": "twin", "externalId": "e-1"});
    assert_eq!(back_end.post("create-user", twin).await.codes().0, 400);
    let payload = json!({"username": "third", "password": pw(0)});
    let sign_up = json!({"connection": "PASSWORD", "passwordPayload": payload, "profile": {"externalId": "e-1"}});
    assert_eq!(world.send(Req::post("/api/v3/signup", sign_up)).await.codes().0, 400);
    assert_eq!([find("e-1").await, find("e-7").await], [staff["userId"].clone(), json!("7")]);

    // One that a sync will use.
    assert!(takes(&token, "e-2").await && !takes(&other, "e-2").await);
    assert_eq!(world.who(&token).await["externalId"], "e-2");
    let record = back_end.get("get-user", &[("userId", &user.id)]).await.body["data"].take();
    back_end.ok("update-user", record).await;
    assert_eq!(find("e-2").await, Value::Null);
    let synced =
        back_end.ok("create-user", json!({"username": "synced", "externalId": "e-2"})).await;
    assert_eq!(find("e-2").await, synced["userId"]);
    assert_eq!(world.who(&token).await["externalId"], Value::Null);

    // What an operator has set, its user can post back and cannot change.
    back_end.ok("update-user", json!({"userId": user.id, "externalId": "e-3"})).await;
    assert!(takes(&token, "e-3").await && !takes(&token, "e-4").await);
    assert!(takes(&token, "").await, "a form that leaves the field blank is still saved");
    assert_eq!(find("e-3").await, user.id);

    // A change and a deletion each free one.
    back_end.ok("update-user", json!({"userId": user.id, "externalId": "e-5"})).await;
    back_end.ok("delete-users-batch", json!({"userIds": [staff["userId"]]})).await;
    assert!(takes(&other, "e-3").await && takes(&other, "e-1").await);
}

#[tokio::test]
async fn of_two_who_take_one_external_id_at_once_one_gets_it() {
    let world = world().await;
    let mut requests = Vec::new();
    for _ in 0..2 {
        requests.push(edit(&world.signed_in(None).await.1, json!({"externalId": "e-1"})));
    }
    assert_eq!(count(&together(&world, requests).await, 200), 1);
}

#[tokio::test]
async fn keystones_description_and_the_users_bio_are_two_fields() {
    let world = world().await;
    let (user, token) = world.signed_in(None).await;
    let admin = world.admin().await;
    let set_bio = async |text: &str| {
        world
            .ok(Quectel, quectel("PUT", "setUserInfo", &[("signature", text)]).bearer(&token))
            .await
    };
    let both = async || {
        let bio = world.ok(Quectel, Quectel.profile(&user, &token)).await.body["data"].take();
        let record = admin.get(&format!("/v3/users/{}", user.id)).await.body["user"].take();
        json!([bio["signature"], record["description"]])
    };
    set_bio("I fly kites").await;
    assert_eq!(both().await, json!(["I fly kites", null]));
    admin.patch(&user.id, json!({"description": "Contractor"})).await;
    assert_eq!(both().await, json!(["I fly kites", "Contractor"]));
    set_bio("Staff").await;
    assert_eq!(both().await, json!(["Staff", "Contractor"]));
}

#[tokio::test]
async fn activating_an_account_cancels_its_deletion() {
    for way in 0..3 {
        let world = world().await;
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
        match way {
            0 => {
                let body = json!({"userId": user.id, "status": "Activated"});
                world.back_end().await.ok("update-user", body).await;
            }
            1 => drop(world.admin().await.patch(&user.id, json!({"enabled": true})).await),
            _ => drop(world.cli().ok(&format!("user enable {}", user.id), "").await),
        }
        world.advance(8 * DAY);
        assert!(world.sweep().await && world.works(&user, &pw(0)).await, "way {way}");
    }
}

#[tokio::test]
async fn a_new_user_name_needs_a_recent_sign_in_and_its_owner_is_told() {
    let world = World::open(&[("SELF_SERVICE", "sign_up,profile")]).await;
    let sign_up = json!({"connection": "PASSWORD", "passwordPayload": {"username": "kite", "password": pw(0)}});
    world.ok(Authing, Req::post("/api/v3/signup", sign_up)).await;
    let old = world.enter("kite", &pw(0)).await.unwrap();
    let (_, without_password) = world.signed_in(None).await;
    world.advance(15 * MINUTE);
    for (vendor, req) in [
        (Authing, Req::post("/api/v3/update-profile", json!({"username": "thief"}))),
        (AnQiCms, Req::post("/api/user/detail", json!({"user_name": "thief"}))),
        (CloudBase, Req::post("/auth/v1/user/basic/edit", json!({"username": "thief"}))),
        (CloudBase, Req::new("PATCH", "/auth/v1/user/profile").json(json!({"username": "thief"}))),
    ] {
        world.send(vendor.signed(req, &old)).await.says("sign in again");
    }
    world.ok(Authing, edit(&old, json!({"username": "kite", "nickname": "Kite"}))).await;
    // A first password would earn the thief a recent sign-in.
    let first = Req::post("/api/v3/update-password", json!({"newPassword": pw(5)}));
    assert_eq!(world.outcome(Authing, first.bearer(&without_password)).await, Outcome::BadToken);

    world.ok(Quectel, world.ready_sign_up(Quectel, "", EMAIL, &pw(0)).await).await;
    let recent = world.enter(EMAIL, &pw(0)).await.unwrap();
    world.ok(Authing, edit(&recent, json!({"username": "heron"}))).await;
    let [notice] = &world.messages().await[..] else { panic!("not one notice") };
    assert!(notice.to.as_str() == EMAIL && notice.text.expose().contains("user name"));
}
