//! Counters that allow so much in a span of time, which begins with its first use.

use serde::Deserialize;
use serde_json::json;

use super::{Key, ROUNDS, Store, StoreError, contended};
use crate::values::random;

#[derive(Deserialize)]
struct Quota {
    /// The use counted last, so that a retried write does not count it again.
    use_id: String,
    expires_at: u64,
}

impl Store {
    /// Takes one of the `most` uses that the counter `name` has in so many `seconds`, or else gives
    /// the seconds until it has more. Uses at once are counted exactly.
    pub(crate) async fn take_quota(
        &self,
        name: &str,
        most: u32,
        seconds: u64,
        now: u64,
    ) -> Result<Result<(), u64>, StoreError> {
        if most == 0 {
            return Ok(Err(seconds));
        }
        let (key, id) = (Key::new(format!("Q#{name}"), "QUOTA"), random::id());
        let values =
            json!({":id": id, ":most": most, ":now": now, ":end": now + seconds, ":one": 1});
        let next = (
            "SET used = used + :one, use_id = :id",
            "expires_at > :now AND used < :most AND use_id <> :id",
        );
        let first = (
            "SET used = :one, use_id = :id, expires_at = :end, v = :format",
            "attribute_not_exists(pk) OR expires_at <= :now",
        );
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
}
