//! Counters that allow so much in a span of time, which begins with its first use.

use serde::Deserialize;
use serde_json::json;

use super::{Key, ROUNDS, Store, StoreError, contended};
use crate::values::random;

#[derive(Deserialize)]
struct Quota {
    used: u32,
    /// The use counted last, so that a retried write does not count it again.
    use_id: String,
    expires_at: u64,
}

pub(super) fn key(name: &str) -> Key {
    Key::new(format!("Q#{name}"), "QUOTA")
}

impl Store {
    /// How many uses the counter `name` has had in its present span.
    pub(crate) async fn quota_used(&self, name: &str, now: u64) -> Result<u32, StoreError> {
        let quota = self.get::<Quota>(&key(name)).await?;
        Ok(quota.filter(|quota| now < quota.expires_at).map_or(0, |quota| quota.used))
    }

    /// Takes one of the `most` uses that the counter `name` has in so many `seconds`, or else gives
    /// the seconds until it has more. Uses at once are counted exactly. One that is not `counted`
    /// takes nothing, but has the same calls and the same place in their order.
    pub(crate) async fn take_quota(
        &self,
        name: &str,
        counted: bool,
        most: u32,
        seconds: u64,
        now: u64,
    ) -> Result<Result<(), u64>, StoreError> {
        if most == 0 {
            return Ok(Err(seconds));
        }
        let (key, id) = (key(name), random::id());
        let values = json!({
            ":id": id,
            ":step": u32::from(counted),
            ":most": most,
            ":now": now,
            ":end": now + seconds,
            ":zero": 0,
        });
        let next = (
            "SET used = if_not_exists(used, :zero) + :step, use_id = :id, \
             expires_at = if_not_exists(expires_at, :end), v = :format",
            "attribute_not_exists(pk) OR (expires_at > :now AND used < :most AND use_id <> :id)",
        );
        let first = ("SET used = :step, use_id = :id, expires_at = :end", "expires_at <= :now");
        for (round, (update, condition)) in (0..ROUNDS).zip([next, first].into_iter().cycle()) {
            match self.update::<Quota>(&key, update, condition, values.clone()).await?.into_item() {
                Some(quota) if quota.use_id == id => return Ok(Ok(())),
                Some(quota) if round % 2 == 0 && now < quota.expires_at => {
                    return Ok(Err(quota.expires_at - now));
                }
                _ => {}
            }
        }
        Err(contended("UpdateItem"))
    }

    /// Undoes [`Self::take_quota`].
    pub(crate) async fn return_quota(&self, name: &str, counted: bool) -> Result<(), StoreError> {
        let values = json!({":id": random::id(), ":step": u32::from(counted)});
        let (update, condition) =
            ("SET used = used - :step, use_id = :id", "used >= :step AND use_id <> :id");
        self.update::<Quota>(&key(name), update, condition, values).await.map(drop)
    }
}
