//! The time that a refusal takes does not show whether the name has an account.
//!
//! Each test asserts only a least time, which no machine can be too slow or too busy for.

use std::time::{Duration, Instant};

use crate::prelude::*;

/// No processor does a million rounds of PBKDF2 in less.
const A_MILLION_ROUNDS: Duration = Duration::from_millis(40);

fn slow_hash() -> String {
    format!("pbkdf2_sha256$1000000$salt${}=", "A".repeat(43))
}

/// The quickest of some refusals, so that a busy machine cannot make the test pass.
async fn quickest_refusal(world: &World, login: &str) -> Duration {
    let mut times = Vec::new();
    for _ in 0..3 {
        let start = Instant::now();
        assert!(world.enter(login, &pw(1)).await.is_none());
        times.push(start.elapsed());
    }
    times.into_iter().min().unwrap()
}

#[tokio::test]
async fn while_a_slow_hash_remains_any_name_is_refused_as_slowly() {
    let world = World::new().await;
    let native = world.user().await;
    world.cli().ok("import -", format!("id,username,password\n1,slow,{}\n", slow_hash())).await;
    for login in ["nobody", &native.name] {
        assert!(quickest_refusal(&world, login).await >= A_MILLION_ROUNDS, "{login}");
    }
    world.cli().ok("user delete slow --yes", "").await;
    assert!(world.cli().ok("hashes survey", "").await.contains("No stored hash"));
    assert_eq!(world.items_of("HASH_COSTS").await.len(), 0);
}

#[tokio::test]
async fn a_survey_finds_the_slow_hashes_that_were_stored_without_a_record() {
    let world = World::new().await;
    world.user_with(None, |account| account.password_hash = Some(slow_hash().into())).await;
    world.cli().ok("hashes survey", "").await;
    assert!(quickest_refusal(&world, "nobody").await >= A_MILLION_ROUNDS);
}

#[tokio::test]
async fn an_adopted_account_is_refused_as_slowly_as_the_old_service_refuses() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[]).await;
    let adopted = old.user(1).await;
    let waiting = old.user(2).await;
    world.at("198.51.100.7").sign_in(CloudBase, &adopted, &pw(0)).await.unwrap();

    let delay = Duration::from_millis(600);
    let mut refusal = old.world().proxy.hold("count_failure", 1);
    let slow_refusal = async {
        refusal.arrived().await;
        tokio::time::sleep(delay).await;
        drop(refusal);
    };
    let wrong = pw(1);
    assert!(tokio::join!(world.enter(&waiting.email, &wrong), slow_refusal).0.is_none());
    assert!(quickest_refusal(&world, &adopted.email).await >= delay);
}
