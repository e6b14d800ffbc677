//! The accounts, sessions and codes that commit 1ff5450 stored.

use crate::prelude::*;

async fn opened() -> (World, Value) {
    let world = World::new().await;
    for item in json_lines(&read("tests/fixtures/written-by-1ff5450/items.jsonl")) {
        world.dynamo("PutItem", json!({"Item": item})).await;
    }
    let held: Value =
        serde_json::from_str(&read("tests/fixtures/written-by-1ff5450/held-by-clients.json"))
            .unwrap();
    world.set_time(held["time"].as_u64().unwrap());
    (world, held)
}

fn user(id: &str, login: &str) -> User {
    User {
        id: id.into(),
        name: login.into(),
        email: login.into(),
        phone: String::new(),
        password: String::new(),
    }
}

#[tokio::test]
async fn accounts_history_sessions_locks_codes_and_keys_all_work() {
    let (world, held) = opened().await;
    let alice = user("1001", "alice@example.com");
    let token = |name: &str| held[name].as_str().unwrap();
    // These were signed two rotations ago, and the history is under three keys.
    assert!(world.is_live(Keystone, &alice, token("kept_access_token")).await);
    assert!(!world.is_live(Keystone, &alice, token("ended_access_token")).await);
    assert!(!world.is_live(Keystone, &alice, token("signed_out_access_token")).await);
    let fresh = world.refresh(CloudBase, token("kept_refresh_token")).await.unwrap().access;
    for old in ["First-pw7!q", "Second-pw7!q"] {
        world.try_change(Authing, &alice, &fresh, "Third-pw7!q", old).await.says("reused");
    }
    for (login, password, words) in [
        ("ALICE", "Third-pw7!q", "access_token"),
        ("138 0013 8000", "Third-pw7!q", "access_token"),
        ("imported", "Imported-pw7!q", "access_token"),
        ("locked", "Locked-pw7!q", "locked"),
        ("nobody", "x", "locked"),
        ("disabled", "Disabled-pw7!q", "invalid_username_or_password"),
        ("expired", "Expired-pw7!q", "must be changed"),
    ] {
        world.send(CloudBase.sign_in(login, password)).await.says(words);
    }
    let spent = Req::post(
        "/auth/v1/signin",
        json!({"verification_token": token("spent_verification_token")}),
    );
    assert_eq!(world.outcome(CloudBase, spent).await, Outcome::BadCode);
    world.unfamiliar(0).send(AnQiCms.send_code(&alice.email)).await.says("Too many");
    // The fixture's receipts keep its codes from being sent again.
    assert_eq!(world.messages().await.len(), 0);
    assert_eq!(world.reset(AnQiCms, &alice, token("code"), &pw(1)).await, Outcome::Ok);
    assert_eq!(world.cli().ok("export", "").await.lines().count(), 5);
}

#[tokio::test]
async fn an_item_of_a_newer_format_is_refused_and_not_overwritten() {
    let (world, held) = opened().await;
    let alice = user("1001", "alice@example.com");
    let token = held["kept_access_token"].as_str().unwrap();
    let upgrade = async |kind: &str| {
        for mut item in world.items().await {
            if item["sk"]["S"].as_str().unwrap().starts_with(kind) {
                item["v"] = json!({"N": "2"});
                world.dynamo("PutItem", json!({"Item": item})).await;
            }
        }
        world.items().await
    };
    let newer = |items: Vec<Value>| {
        items.into_iter().filter(|item| item["v"]["N"] == "2").collect::<Vec<_>>()
    };

    let before = newer(upgrade("S#").await);
    let from_its_device = CloudBase.sign_in("alice", "Third-pw7!q").header("x-device-id", "phone");
    for (vendor, req) in [
        (CloudBase, from_its_device),
        (Authing, Authing.sign_out(token)),
        (Quectel, Quectel.profile(&alice, token)),
    ] {
        assert_eq!(world.outcome(vendor, req).await, Outcome::Failed);
    }
    assert_eq!(newer(world.items().await), before);

    // A newer release writes the account between this change's read and its write.
    let change = Authing.change(&alice, &world.operator_token(&alice).await, "Third-pw7!q", &pw(1));
    let mut write = world.proxy.hold("change_password", 1);
    let overtake = async {
        write.arrived().await;
        let items = upgrade("ACCOUNT").await;
        drop(write);
        items
    };
    let (outcome, before) = tokio::join!(world.outcome(Authing, change), overtake);
    assert_eq!(outcome, Outcome::Failed);
    assert_eq!(world.sign_in(Authing, &alice, "wrong").await.unwrap_err(), Outcome::Failed);
    assert!(world.cli().fails("user delete alice", "").await.contains("newer Passmux"));
    assert!(world.items().await == before && world.log().contains("format 2"));
}
