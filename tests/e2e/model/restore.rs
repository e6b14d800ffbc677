//! A backup of what a sequence has stored, restored into an empty store. The sequence goes on there.

use super::{Checked, Run};
use crate::prelude::*;

impl Run {
    pub async fn move_to_a_restored_store(&mut self) -> Checked {
        let backup = self.world.cli().ok("export --full", "").await;
        let restored = self.world.empty_twin().await;
        restored.cli().ok("import -", backup).await;

        let before = lasting(&self.world).await;
        let after = lasting(&restored).await;
        let lost = before.iter().find(|item| !after.contains(item));
        let gained = after.iter().find(|item| !before.contains(item));
        if lost.or(gained).is_some() {
            return Err(format!("a restore has lost {lost:?} and gained {gained:?}"));
        }
        let outcome = if before.is_empty() { Outcome::Failed } else { Outcome::Ok };
        self.trail.push(("a restore", outcome));

        self.world = restored;
        self.rules.sessions.iter_mut().for_each(|session| session.ended = true);
        self.rules.forget_codes();
        Ok(())
    }
}

/// The table's items, without sessions, codes and the sign-ins that are with an old service.
/// The queue of deletions keeps those that were cancelled until their day, and they are left out too.
async fn lasting(world: &World) -> Vec<Value> {
    let items = world.items().await;
    let is_cancelled = |entry: &Value| {
        let is_due =
            |item: &Value| item["id"] == entry["account"] && item["delete_at"] == entry["due_at"];
        entry["pk"]["S"] == "Z#DUE" && !items.iter().any(is_due)
    };
    let is_passing = |item: &Value| {
        let kind = item["sk"]["S"].as_str().unwrap();
        ["S#", "CODE", "NOTE#"].iter().any(|start| kind.starts_with(start))
            || kind.ends_with("ASKERS")
    };
    items.iter().filter(|item| !is_passing(item) && !is_cancelled(item)).cloned().collect()
}
