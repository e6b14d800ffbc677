//! An action by a route does what the command's does.

use super::records;
use crate::prelude::*;

/// The command, its action in the log, Keystone's fields for it if it has any, and Authing's request.
fn actions() -> Vec<(&'static str, &'static str, Option<Value>, &'static str, Value)> {
    let both = |command, action, fields: Value| {
        (command, action, Some(fields.clone()), "update-user", fields)
    };
    vec![
        (
            "disable {}",
            "disable",
            Some(json!({"enabled": false})),
            "update-user",
            json!({"status": "Suspended"}),
        ),
        (
            "enable {}",
            "enable",
            Some(json!({"enabled": true})),
            "update-user",
            json!({"status": "Activated"}),
        ),
        both("set-password {} --password-stdin", "set_password", json!({"password": pw(1)})),
        both(
            "set-contact {} --email new@example.com",
            "set_contacts",
            json!({"email": "new@example.com"}),
        ),
        both("set-contact {} --no-email", "set_contacts", json!({"email": ""})),
        ("sign-out {}", "sign_out", None, "kick-users", json!({"appIds": ["another-app"]})),
        ("delete {} --yes", "delete_account", Some(Value::Null), "delete-users-batch", json!({})),
    ]
}

/// Takes an action on an account that has sessions, a code and a lock, and gives all that came of it.
async fn effects_of(act: impl AsyncFnOnce(&World, &User)) -> Value {
    let world = World::administered(&[]).await;
    let user = world.user().await;
    let tokens = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
    let otp = world.earn_otp(Authing, &user).await;
    world.lock(&user).await;
    world.unfamiliar(1).lock(&user).await;
    world.messages().await;
    act(&world, &user).await;

    let told = world
        .messages()
        .await
        .into_iter()
        .map(|message| (message.to.as_str().to_owned(), message.subject));
    let told: std::collections::BTreeSet<_> = told.collect();
    let events = world.events.lock().unwrap().clone();
    let item = world.items_of("ACCOUNT").await.into_iter().find(|item| item["id"]["S"] == user.id);
    let by_phone = |password: String| Authing.sign_in(&user.phone, &password);
    json!({
        "told": told,
        "events": events.iter().map(|(kind, detail)| json!([kind, detail["changedBy"], detail["changed"]])).collect::<Value>(),
        "sessions": world.items().await.iter().filter(|item| item["sid"]["S"].is_string() && item["pk"]["S"] == format!("A#{}", user.id)).count(),
        "familiar": item.map(|item| item["sources"].to_string().len() > 20),
        "access": world.is_live(Authing, &user, &tokens.access).await,
        "refresh": world.refresh(Quectel, tokens.refresh_token()).await.is_ok(),
        "old": world.send(by_phone(pw(0))).await.codes(),
        "new": world.unfamiliar(1).send(by_phone(pw(1))).await.codes(),
        "reset": world.reset(Authing, &user, &otp, &pw(2)).await == Outcome::Ok,
    })
}

#[tokio::test]
async fn each_action_ends_tells_and_records_what_the_commands_does() {
    let mut seen = Vec::new();
    for (command, action, fields, route, mut body) in actions() {
        let expected = effects_of(async |world, user| {
            world.cli().ok(&format!("user {}", command.replace("{}", &user.id)), pw(1)).await;
        });
        let expected = expected.await;
        let by_key = effects_of(async |world, user| {
            let key = world.back_end().await;
            (body["userId"], body["userIds"]) = (json!(user.id), json!([user.id]));
            key.ok(route, body).await;
            assert_eq!(records(world)[1..], [json!([key.id, action, user.id, "ok"])]);
        });
        assert_eq!(by_key.await, expected, "{route}: {command}");
        if let Some(fields) = fields {
            let by_role = effects_of(async |world, user| {
                let admin = world.admin().await;
                let method = if fields.is_null() { "DELETE" } else { "PATCH" };
                world
                    .ok(Keystone, admin.req(method, &format!("/v3/users/{}", user.id), fields))
                    .await;
                assert_eq!(records(world)[0], json!([admin.user.id, action, user.id, "ok"]));
            });
            assert_eq!(by_role.await, expected, "{command}");
        }
        seen.push([expected["access"].clone(), expected["told"].as_array().unwrap().len().into()]);
    }
    // And the command's are those that the docs give: whether sessions live, and how many are told.
    let documented =
        [(false, 0), (true, 0), (false, 2), (true, 2), (true, 2), (false, 0), (false, 2)];
    assert_eq!(json!(seen), json!(documented));
}

#[tokio::test]
async fn each_part_of_a_change_has_its_record_and_a_read_names_its_reader() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let fields = json!({"name": "Secret", "password": pw(1), "enabled": false, "note": "Private"});
    admin.patch(&user.id, fields).await;
    admin.patch(&user.id, json!({"name": admin.user.name})).await;
    let made = admin.create(json!({"name": "Hidden"})).await.text("/user/id");
    let expected = [
        ("rename", &user.id, "ok"),
        ("set_password", &user.id, "ok"),
        ("disable", &user.id, "ok"),
        ("edit_profile", &user.id, "ok"),
        ("rename", &user.id, "conflict"),
        ("add_account", &made, "ok"),
    ];
    assert_eq!(
        records(&world),
        expected.map(|(action, id, outcome)| json!([admin.user.id, action, id, outcome]))
    );

    let key = world.back_end().await;
    key.get("get-user", &[("userId", "Hidden"), ("userIdType", "username")]).await;
    let line = json_lines(&world.log()).pop().unwrap();
    assert_eq!([&line["action"], &line["actor"]], ["get_user", &key.id]);
    assert!(
        !["Secret", "Private", "Hidden", &pw(1)].iter().any(|secret| world.log().contains(secret))
    );
}

#[tokio::test]
async fn a_new_password_cancels_a_deletion_that_was_put_off() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let (user, token) = world.signed_in(None).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    admin.patch(&user.id, json!({"password": pw(1)})).await;
    world.advance(8 * DAY);
    assert!(world.sweep().await && world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn an_account_that_has_lost_every_login_can_still_be_found_and_shut_out() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world
        .user_with(None, |account| {
            (account.username, account.email, account.phone) = (None, None, None)
        })
        .await;
    assert_eq!(
        admin.get(&format!("/v3/users?name={}", user.id)).await.text("/users/0/id"),
        user.id
    );
    assert_eq!(
        admin.patch(&user.id, json!({"enabled": false})).await.body["user"]["enabled"],
        false
    );
}

#[tokio::test]
async fn a_claim_that_an_operator_removes_takes_along_the_name_that_reads_as_it() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let key = world.back_end().await;
    for (email, by_route) in [("ceo@example.com", true), ("cfo@example.com", false)] {
        let id = world
            .ok(Authing, Authing.sign_up("squatter", email, &pw(0), ""))
            .await
            .text("/data/userId");
        let rename = Req::post("/api/v3/update-profile", json!({"username": email}));
        world.ok(Authing, rename.bearer(&world.enter(email, &pw(0)).await.unwrap())).await;
        let other = format!("not-{email}");
        let shown = match by_route {
            true => key.ok("update-user", json!({"userId": id, "email": other})).await,
            false => world.cli().json(&format!("user set-contact {id} --email {other}")).await,
        };
        assert!(shown["username"].is_null() && world.enter(email, &pw(0)).await.is_none());
        key.ok("create-user", json!({"email": email})).await;
    }
    world.assert_whole().await;
}

/// `openstack` tries a name as an id first, and would act on the other account.
#[tokio::test]
async fn nobody_can_be_named_as_another_accounts_id() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let (user, token) = world.signed_in(None).await;
    let name = &admin.user.id;
    assert_eq!(
        world.send(Authing.sign_up(name, "a@example.com", &pw(0), "")).await.codes(),
        (400, 2034)
    );
    let rename = |name| {
        world.send(Req::post("/api/v3/update-profile", json!({"username": name})).bearer(&token))
    };
    assert_eq!(rename(name).await.codes(), (400, 2034));
    assert_eq!(admin.create(json!({"name": name})).await.status, 409);
    assert_eq!(rename(&user.id).await.codes(), (200, 0));
}
