//! The passwords of one name and circle that are with an old service, or that it has left unanswered.
//!
//! Each is an attribute of one item, so that none has to wait for another's write. A sign-in that is
//! under way has a random name. An unanswered password is named after its tag, so a repeat adds nothing.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{ALWAYS, Key, Store, StoreError, Subject};
use crate::values::clock::MINUTE;
use crate::values::random;

/// How long a sign-in counts if its function dies. No request takes that long.
const LASTS_MS: u64 = 10_000;
const UNANSWERED: &str = "unanswered";
/// How many places whose time is over one write removes. Each write adds one at most.
const MOST_REMOVED: usize = 20;

/// One sign-in.
pub(crate) struct Asker {
    attribute: String,
    /// What tells its password from others.
    tag: String,
    now_ms: u64,
}

#[derive(Deserialize, Serialize)]
struct Place {
    tag: String,
    until_ms: u64,
}

/// The places that are taken, as one asker finds them.
pub(crate) struct Places {
    /// How many different passwords there are, with the asker's own.
    pub passwords: usize,
    /// How many of those stay if the other sign-ins that are under way end.
    pub unanswered: usize,
    /// Whether the asker's own password has been left unanswered before.
    pub is_repeat: bool,
    expired: Vec<String>,
}

type Attributes = BTreeMap<String, Value>;

impl Asker {
    pub fn new(tag: &str, now_ms: u64) -> Self {
        let attribute = format!("asker{}", hex::encode(random::bytes::<8>()));
        Self { attribute, tag: tag.to_owned(), now_ms }
    }

    fn unanswered_attribute(&self) -> String {
        format!("{UNANSWERED}{}", hex::encode(&self.tag))
    }

    /// The values that give it a place for `lasts_ms`, in an item that outlasts any place of `seconds`.
    fn values(&self, lasts_ms: u64, seconds: u64) -> Value {
        let place = Place { tag: self.tag.clone(), until_ms: self.now_ms + lasts_ms };
        json!({":asker": place, ":expiry": self.now_ms / 1000 + seconds + MINUTE})
    }

    fn places_in(&self, item: Option<Attributes>) -> Places {
        let mut all = BTreeSet::new();
        let mut unanswered = BTreeSet::new();
        let mut expired = Vec::new();
        for (attribute, value) in item.into_iter().flatten() {
            let Ok(Place { tag, until_ms }) = Place::deserialize(value) else { continue };
            if until_ms <= self.now_ms {
                expired.push(attribute);
                continue;
            } else if attribute.starts_with(UNANSWERED) {
                unanswered.insert(tag.clone());
            }
            all.insert(tag);
        }
        all.insert(self.tag.clone());
        let is_repeat = !unanswered.insert(self.tag.clone());
        expired.truncate(MOST_REMOVED);
        Places { passwords: all.len(), unanswered: unanswered.len(), is_repeat, expired }
    }
}

fn key(subject: &Subject) -> Key {
    Key::new(subject.key().pk, format!("{}ASKERS", subject.circle().prefix()))
}

impl Store {
    /// The places as they would be if `asker` joined.
    pub(crate) async fn places(
        &self,
        subject: &Subject,
        asker: &Asker,
    ) -> Result<Places, StoreError> {
        Ok(asker.places_in(self.get(&key(subject)).await?))
    }

    /// Adds `asker` to the places that it has `seen`, and gives them as they are at that instant.
    /// `seconds` is how long an unanswered password keeps its place.
    pub(crate) async fn add_asker(
        &self,
        subject: &Subject,
        asker: &Asker,
        seen: &Places,
        seconds: u64,
    ) -> Result<Places, StoreError> {
        let mut update =
            format!("SET {} = :asker, v = :format, expires_at = :expiry", asker.attribute);
        if !seen.expired.is_empty() {
            update += &format!(" REMOVE {}", seen.expired.join(", "));
        }
        let values = asker.values(LASTS_MS, seconds);
        let written = self.update(&key(subject), &update, ALWAYS, values).await?;
        Ok(asker.places_in(written.into_item()))
    }

    /// Lets the password of `asker` keep its place for so many `seconds`.
    pub(crate) async fn keep_unanswered(
        &self,
        subject: &Subject,
        asker: &Asker,
        seconds: u64,
    ) -> Result<(), StoreError> {
        let update = format!(
            "SET {} = :asker, v = :format, expires_at = :expiry REMOVE {}",
            asker.unanswered_attribute(),
            asker.attribute
        );
        let values = asker.values(seconds * 1000, seconds);
        self.update::<Attributes>(&key(subject), &update, ALWAYS, values).await.map(drop)
    }

    /// Frees the place of `asker`. If its password `has_verdict`, that is unanswered no more.
    pub(crate) async fn remove_asker(
        &self,
        subject: &Subject,
        asker: &Asker,
        has_verdict: bool,
    ) -> Result<(), StoreError> {
        let mut update = format!("REMOVE {}", asker.attribute);
        if has_verdict {
            update += &format!(", {}", asker.unanswered_attribute());
        }
        let key = key(subject);
        self.update::<Attributes>(&key, &update, "attribute_exists(pk)", json!({})).await.map(drop)
    }
}
