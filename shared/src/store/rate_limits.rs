//! The counters of the rate limits. Each allows so many uses in a window of time, which begins with its
//! first use.

use serde::Deserialize;

use super::Store;
use super::client::{ROUNDS, contended};
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::{EXPIRES_AT, Key};
use crate::types::random;

const USED: Attribute<u32> = Attribute::new("used");
const KEPT: Attribute<u32> = Attribute::new("kept");
const USED_AT: Attribute<u64> = Attribute::new("used_at");
const LAST_USE_ID: Attribute<str> = Attribute::new("use_id");

/// A counter in one window.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct RateCounter {
    pub used: u32,
    /// How many of those uses are sure to stay. The others are reservations, and may be given back.
    pub kept: u32,
    /// When the last use was taken.
    pub used_at: u64,
    /// The write that was counted last, so that a retry does not count it again.
    use_id: String,
    expires_at: u64,
}

/// The window in which a use was taken.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    ends_at: u64,
}

fn key(name: &str) -> Key {
    Key::new(format!("Q#{name}"), "QUOTA")
}

impl Store {
    pub(crate) async fn rate_counter(
        &self,
        name: &str,
        now: u64,
    ) -> Result<RateCounter, StoreError> {
        let counter = self.get::<RateCounter>(&key(name)).await?;
        Ok(counter.filter(|counter| now < counter.expires_at).unwrap_or_default())
    }

    /// Takes one of the `most` uses that the counter `name` has in so many `seconds`, or else gives
    /// the seconds until it has more. Uses at once are counted exactly.
    pub(crate) async fn take_use(
        &self,
        name: &str,
        most: u32,
        seconds: u64,
        now: u64,
    ) -> Result<Result<Window, u64>, StoreError> {
        if most == 0 {
            return Ok(Err(seconds));
        }
        let use_id = random::id();
        for round in 0..ROUNDS {
            // The rounds take turns: one joins a window that is open, and the next begins a new one.
            let joins_window = round % 2 == 0;
            let update = Update::new().set(LAST_USE_ID, &use_id).set(USED_AT, &now);
            let (update, condition) = match joins_window {
                true => (
                    update.add(USED, 1),
                    EXPIRES_AT
                        .above(&now)
                        .and(USED.below(&most))
                        .and(LAST_USE_ID.differs_from(&use_id)),
                ),
                false => (
                    update.set(USED, &1).set(EXPIRES_AT, &(now + seconds)).remove(KEPT),
                    Condition::item_is_absent().or(EXPIRES_AT.at_most(&now)),
                ),
            };
            let written =
                self.update::<RateCounter>("take_use", &key(name), update, condition).await?;
            match written.into_item() {
                Some(counter) if counter.use_id == use_id => {
                    return Ok(Ok(Window { ends_at: counter.expires_at }));
                }
                Some(counter) if joins_window && now < counter.expires_at => {
                    return Ok(Err(counter.expires_at - now));
                }
                _ => {}
            }
        }
        Err(contended("UpdateItem"))
    }

    /// Keeps a use for good.
    pub(crate) async fn keep_use(&self, name: &str, window: Window) -> Result<(), StoreError> {
        self.end_use("keep_use", name, window, Update::new().add(KEPT, 1)).await
    }

    /// Gives a use back.
    pub(crate) async fn return_use(&self, name: &str, window: Window) -> Result<(), StoreError> {
        self.end_use("return_use", name, window, Update::new().add(USED, -1)).await
    }

    /// Gives back all uses that were never kept, unless one was taken after `used_at`.
    pub(crate) async fn reclaim_uses(&self, name: &str, used_at: u64) -> Result<(), StoreError> {
        let update = Update::new().copy_count(USED, KEPT);
        self.update_if("reclaim_uses", &key(name), update, USED_AT.equals(&used_at)).await
    }

    /// Starts a counter anew.
    pub(crate) async fn clear_rate_counter(&self, name: &str) -> Result<(), StoreError> {
        self.delete("clear_rate_counter", &key(name)).await
    }

    async fn end_use(
        &self,
        call: &'static str,
        name: &str,
        window: Window,
        update: Update,
    ) -> Result<(), StoreError> {
        let use_id = random::id();
        let condition = (EXPIRES_AT.equals(&window.ends_at))
            .and(USED.above(&0))
            .and(LAST_USE_ID.differs_from(&use_id));
        self.update_if(call, &key(name), update.set(LAST_USE_ID, &use_id), condition).await
    }
}
