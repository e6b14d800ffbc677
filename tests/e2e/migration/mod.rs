//! `passmux migrate`, and the migration that other commands run by themselves.

mod collisions;
mod command;
mod old_spellings;
mod unasked;

use crate::prelude::*;

/// What the owner of the account `spelling0` types. It is stored without its 0.
const TYPED: &str = "+2250701234567";
const STORED: &str = "+225701234567";

fn old_items() -> Vec<Value> {
    json_lines(&read("tests/fixtures/written-by-1ff5450/old-spellings.jsonl"))
}

/// A deployment in this country, with the contacts that commit 1ff5450 stored. It is not migrated yet.
async fn open_in(country: &str) -> World {
    let world = World::with(&[("COUNTRY_CODE", country)]).await;
    world.put_all(old_items()).await;
    world
}

async fn sorted_items(world: &World) -> Vec<String> {
    let mut items: Vec<String> = world.items().await.iter().map(Value::to_string).collect();
    items.sort();
    items
}
