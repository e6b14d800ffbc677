//! The real notifier, with each of its senders and its queues.

mod notifier;
mod retries;
mod senders;
mod smtp;
mod texts;
mod webhook;

use std::time::Duration;

use crate::prelude::*;

const NOW: Duration = Duration::ZERO;

fn all_done() -> Result<Value, Value> {
    Ok(json!({"batchItemFailures": []}))
}

/// A world whose text messages go to the cloud's endpoint, and the secret that signs them.
async fn hooked(cloud: &Cloud, settings: &[(&str, &str)]) -> (World, String) {
    let url = format!("{}/hook", cloud.url);
    let world = World::open(&[settings, &[("SMS", "false"), ("WEBHOOK_URL", &url)]].concat()).await;
    let secret = world.cli().ok("keys webhook", "").await;
    (world, secret.trim().into())
}

async fn change_password(world: &World, user: &User) {
    let token = world.operator_token(user).await;
    assert_eq!(world.change(Authing, user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
}

/// The `delivery` lines of a log.
fn deliveries(log: &str) -> Vec<Value> {
    json_lines(log).into_iter().filter(|line| line["kind"] == "delivery").collect()
}
