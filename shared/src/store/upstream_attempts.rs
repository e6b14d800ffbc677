//! The record of the sign-ins that were passed on to an old service, and are pending or unanswered.
//!
//! Each attempt is an attribute of one item, so that none has to wait for another's write. An attempt
//! that is under way has a random name. An unanswered one is named after its password's tag, so a
//! repeat adds nothing.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Store;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::lockout::Subject;
use super::schema::{EXPIRES_AT, Key};
use crate::types::clock::MINUTE;
use crate::types::random;

pub(super) const SUFFIX: &str = "ASKERS";

/// How long an attempt counts if its function dies. No request takes that long.
const LASTS_MS: u64 = 10_000;
const UNANSWERED: &str = "unanswered";
/// How many expired entries one write removes. Each write adds one at most.
const MOST_REMOVED: usize = 20;

/// One password that is passed on to an old service.
pub(crate) struct UpstreamAttempt {
    name: String,
    /// What tells its password from others.
    tag: String,
    now_ms: u64,
}

#[derive(Deserialize, Serialize)]
struct Entry {
    tag: String,
    until_ms: u64,
}

/// The attempts that have had no answer yet, as one attempt finds them.
pub(crate) struct PendingAttempts {
    /// How many different passwords there are, its own included.
    pub passwords: usize,
    /// How many of those stay if the other attempts that are under way end.
    pub unanswered: usize,
    /// Whether its own password has been left unanswered before.
    pub is_repeat: bool,
    expired: Vec<String>,
}

type Attributes = BTreeMap<String, Value>;

impl UpstreamAttempt {
    pub fn new(tag: &str, now_ms: u64) -> Self {
        let name = format!("asker{}", hex::encode(random::bytes::<8>()));
        Self { name, tag: tag.to_owned(), now_ms }
    }

    fn under_way(&self) -> Attribute<Entry> {
        Attribute::named(self.name.clone())
    }

    fn unanswered(&self) -> Attribute<Entry> {
        Attribute::named(format!("{UNANSWERED}{}", hex::encode(&self.tag)))
    }

    /// Stores it as this `attribute` for `lasts_ms`, in an item that outlasts any entry of `seconds`.
    fn stored_as(&self, attribute: Attribute<Entry>, lasts_ms: u64, seconds: u64) -> Update {
        let entry = Entry { tag: self.tag.clone(), until_ms: self.now_ms + lasts_ms };
        Update::new()
            .set(attribute, &entry)
            .set(EXPIRES_AT, &(self.now_ms / 1000 + seconds + MINUTE))
    }

    fn pending_in(&self, item: Option<Attributes>) -> PendingAttempts {
        let mut all = BTreeSet::new();
        let mut unanswered = BTreeSet::new();
        let mut expired = Vec::new();
        for (name, value) in item.into_iter().flatten() {
            let Ok(Entry { tag, until_ms }) = Entry::deserialize(value) else { continue };
            if until_ms <= self.now_ms {
                expired.push(name);
                continue;
            } else if name.starts_with(UNANSWERED) {
                unanswered.insert(tag.clone());
            }
            all.insert(tag);
        }
        all.insert(self.tag.clone());
        let is_repeat = !unanswered.insert(self.tag.clone());
        expired.truncate(MOST_REMOVED);
        PendingAttempts { passwords: all.len(), unanswered: unanswered.len(), is_repeat, expired }
    }
}

fn key(subject: &Subject) -> Key {
    Key::new(subject.key().pk, format!("{}{SUFFIX}", subject.scope().prefix()))
}

impl Store {
    /// The pending attempts as they would be if `attempt` joined them.
    pub(crate) async fn pending_attempts(
        &self,
        subject: &Subject,
        attempt: &UpstreamAttempt,
    ) -> Result<PendingAttempts, StoreError> {
        Ok(attempt.pending_in(self.get(&key(subject)).await?))
    }

    /// Adds `attempt` to those that were `read`, and gives them as they are at that instant. `seconds` is
    /// how long an unanswered password counts.
    pub(crate) async fn begin_upstream_attempt(
        &self,
        subject: &Subject,
        attempt: &UpstreamAttempt,
        read: &PendingAttempts,
        seconds: u64,
    ) -> Result<PendingAttempts, StoreError> {
        let mut update = attempt.stored_as(attempt.under_way(), LASTS_MS, seconds);
        for name in &read.expired {
            update = update.remove(Attribute::<Entry>::named(name.clone()));
        }
        let written =
            self.update("begin_upstream_attempt", &key(subject), update, Condition::Always).await?;
        Ok(attempt.pending_in(written.into_item()))
    }

    /// Lets an attempt that got no answer count for so many `seconds`.
    pub(crate) async fn keep_unanswered(
        &self,
        subject: &Subject,
        attempt: &UpstreamAttempt,
        seconds: u64,
    ) -> Result<(), StoreError> {
        let update = attempt
            .stored_as(attempt.unanswered(), seconds * 1000, seconds)
            .remove(attempt.under_way());
        self.update_if("keep_unanswered", &key(subject), update, Condition::Always).await
    }

    /// Removes an attempt. If it `was_answered`, its password is unanswered no more.
    pub(crate) async fn end_upstream_attempt(
        &self,
        subject: &Subject,
        attempt: &UpstreamAttempt,
        was_answered: bool,
    ) -> Result<(), StoreError> {
        let mut update = Update::new().remove(attempt.under_way());
        if was_answered {
            update = update.remove(attempt.unanswered());
        }
        self.update_if("end_upstream_attempt", &key(subject), update, Condition::item_exists())
            .await
    }
}
