//! Administrators' requests that meet each other, users' requests and faults.

use crate::prelude::*;

#[tokio::test]
async fn of_users_that_are_made_at_once_under_one_name_one_is() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let key = world.back_end().await;
    let requests = (0..6).map(async |n| match n % 2 {
        0 => admin.create(json!({"name": "kite"})).await.status,
        _ => key.post("create-user", json!({"username": "KITE"})).await.codes().1 as u16,
    });
    let outcomes = at_once(&world, "write_account", requests.collect()).await;
    assert_eq!(count(&outcomes, 409) + count(&outcomes, 2034), 5, "{outcomes:?}");
    assert_eq!(world.items_of("ACCOUNT").await.len(), 2);
    world.assert_whole().await;
}

#[tokio::test]
async fn changes_at_once_of_different_extras_all_hold() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let requests = (0..5).map(|n| admin.patch(&user.id, json!({format!("extra{n}"): n})));
    assert!(
        at_once(&world, "write_account", requests.collect())
            .await
            .iter()
            .all(|res| res.status == 200)
    );
    let shown = admin.get(&format!("/v3/users/{}", user.id)).await.body;
    assert!((0..5).all(|n| shown["user"][format!("extra{n}")] == n), "{shown}");
}

#[tokio::test]
async fn a_change_that_is_overtaken_undoes_nothing_and_still_ends_every_session() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let own_change = async {
        assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    };
    let set = admin.patch(&user.id, json!({"password": pw(2)}));
    assert_eq!(overtaken(&world, "write_account", set, own_change).await.status, 200);
    assert!(world.works(&user, &pw(2)).await && !world.is_live(Authing, &user, &token).await);
    assert_eq!(world.account(&user).await.history.unwrap().depth(), 3);

    for (command, field) in [("disable {}", "status"), ("set-contact {} --no-phone", "phone")] {
        let cli = world.cli();
        let words = format!("user {}", command.replace("{}", &user.id));
        let before = cli.json(&format!("user show {}", user.id)).await;
        let rename = admin.patch(&user.id, json!({"name": field}));
        assert_eq!(
            overtaken(&world, "write_account", rename, cli.ok(&words, "")).await.status,
            200
        );
        let after = cli.json(&format!("user show {}", user.id)).await;
        assert!(after["username"] == field && after[field] != before[field], "{after}");
    }

    let rename = admin.patch(&user.id, json!({"name": "ghost", "note": 1}));
    assert_eq!(
        overtaken(&world, "write_account", rename, admin.delete(&user.id)).await.status,
        404
    );
    assert_eq!(world.items_of("ACCOUNT").await.len(), 1);
    world.assert_whole().await;
}

#[tokio::test]
async fn a_users_change_that_an_administrator_overtakes_does_not_apply() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    for fields in [
        json!({"enabled": false}),
        json!({"password": pw(2)}),
        json!({"options": {"lock_password": true}}),
    ] {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let old = pw(0);
        let new = pw(1);
        let change = world.change(Authing, &user, &token, &old, &new);
        assert_ne!(
            overtaken(&world, "change_password", change, admin.patch(&user.id, fields.clone()))
                .await,
            Outcome::Ok,
            "{fields}"
        );
        admin.patch(&user.id, json!({"enabled": true})).await;
        assert!(!world.works(&user, &pw(1)).await, "{fields}");
    }
}

#[tokio::test]
async fn under_a_fault_at_any_call_a_change_is_whole_or_absent_and_a_lost_reply_is_a_success() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    for (fault, lasts) in
        [(Fault::DropReply, false), (Fault::Conflict, false), (Fault::ServerError, true)]
    {
        for call in 0.. {
            let (user, token) = world.signed_in(Some(&pw(0))).await;
            let name = format!("{fault:?}{call}");
            world.proxy.inject(call..if lasts { usize::MAX } else { call + 1 }, fault);
            let res =
                admin.patch(&user.id, json!({"name": name, "password": pw(1), "note": 1})).await;
            let was_struck = world.proxy.take_calls().len() > call;
            let applied = res.status == 200;
            assert!(applied || (lasts && res.status == 503), "{name}: {res:?}");
            let shown = admin.get(&format!("/v3/users/{}", user.id)).await.body["user"].take();
            let parts = [
                shown["name"] == name,
                shown["note"] == 1,
                world.works(&user, &pw(1)).await,
                !world.is_live(Authing, &user, &token).await,
            ];
            assert_eq!(parts, [applied; 4], "{name}");
            assert_eq!(world.told().await.len(), 2 * usize::from(applied), "{name}");
            if !was_struck {
                assert!(call >= 5);
                break;
            }
        }
    }
    world.assert_whole().await;
}

#[tokio::test]
async fn a_password_that_is_tried_by_huaweis_route_gets_no_verdict_unless_a_wrong_one_would_be_set()
{
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    for (n, guess) in [pw(0), pw(9)].into_iter().enumerate() {
        let path = format!("/v3.0/OS-USER/users/{}", user.id);
        let name = format!("kite{n}");
        let put = world.send(admin.req("PUT", &path, json!({"name": name, "password": guess})));
        let res =
            overtaken(&world, "write_account", put, admin.create(json!({"name": name}))).await;
        assert_eq!(res.text("/error_code"), "1109");
    }
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_disabling_that_is_reported_as_saved_holds_against_an_enabling_that_overtakes_it() {
    let world = World::with(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    for fields in [json!({"enabled": false}), json!({"enabled": false, "password": pw(1)})] {
        let user = world.user_with(Some(&pw(0)), |account| account.disabled = true).await;
        let enable = admin.patch(&user.id, json!({"enabled": true}));
        let reply = overtaken(&world, "write_account", admin.patch(&user.id, fields), enable).await;
        assert_eq!((reply.status, &reply.body["user"]["enabled"]), (200, &json!(false)));
        assert!(world.account(&user).await.disabled);
    }
}

#[tokio::test]
async fn the_command_takes_the_role_also_if_that_was_given_since_it_read_the_account() {
    let world = World::new().await;
    let user = world.user().await;
    let account = world.account(&user).await;
    let operator = world.operator();
    operator.grant_admin(&account).await.unwrap();
    operator.revoke_admin(&account).await.unwrap();
    assert!(!world.account(&user).await.is_admin);
}

#[tokio::test]
async fn the_command_replaces_no_contact_that_was_set_since_it_read_the_account() {
    let world = World::new().await;
    let user = world.user().await;
    let cli = world.cli();
    let [slow, quick] = ["slow", "quick"]
        .map(|name| format!("user set-contact {} --email {name}@example.com", user.id));
    overtaken(
        &world,
        "write_account",
        cli.refuses(&slow, "", "changed meanwhile"),
        cli.ok(&quick, ""),
    )
    .await;
    assert_eq!(world.account(&user).await.email.unwrap().as_str(), "quick@example.com");
}
