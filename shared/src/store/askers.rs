//! The sign-ins of one name and circle that are with an old service at the moment.
//!
//! Each is an attribute of one item, under a random name, so that none has to wait for another's write.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Key, Store, StoreError, Subject};
use crate::values::clock::MINUTE;
use crate::values::random;

/// How long one counts if its function dies. No request takes that long.
const LASTS_MS: u64 = 10_000;

/// One sign-in.
#[derive(Deserialize, Serialize)]
pub(crate) struct Asker {
    #[serde(skip)]
    attribute: String,
    /// What tells its password from others.
    tag: String,
    until_ms: u64,
}

type Askers = BTreeMap<String, Value>;

impl Asker {
    pub fn new(tag: &str, now_ms: u64) -> Self {
        let attribute = format!("asker{}", hex::encode(random::bytes::<8>()));
        Self { attribute, tag: tag.to_owned(), until_ms: now_ms + LASTS_MS }
    }

    /// How many different passwords it and these others are about.
    fn passwords_among(&self, others: Option<Askers>) -> usize {
        let others = others.into_iter().flat_map(Askers::into_values);
        let others = others.filter_map(|value| Self::deserialize(value).ok());
        let live = others.filter(|other| other.until_ms + LASTS_MS > self.until_ms);
        live.map(|other| other.tag).chain([self.tag.clone()]).collect::<BTreeSet<_>>().len()
    }
}

fn key(subject: &Subject) -> Key {
    Key::new(subject.key().pk, format!("{}ASKERS", subject.circle().prefix()))
}

impl Store {
    /// How many passwords would be with the old service, if `asker` joined.
    pub(crate) async fn askers(
        &self,
        subject: &Subject,
        asker: &Asker,
    ) -> Result<usize, StoreError> {
        Ok(asker.passwords_among(self.get(&key(subject)).await?))
    }

    /// Adds `asker`, and gives the number of passwords at that instant.
    pub(crate) async fn add_asker(
        &self,
        subject: &Subject,
        asker: &Asker,
    ) -> Result<usize, StoreError> {
        let update = format!("SET {} = :asker, v = :format, expires_at = :expiry", asker.attribute);
        let values = json!({":asker": asker, ":expiry": asker.until_ms / 1000 + MINUTE});
        let written = self.update(&key(subject), &update, super::ALWAYS, values).await?;
        Ok(asker.passwords_among(written.into_item()))
    }

    pub(crate) async fn remove_asker(
        &self,
        subject: &Subject,
        asker: &Asker,
    ) -> Result<(), StoreError> {
        let update = format!("REMOVE {}", asker.attribute);
        let remove =
            self.update::<Askers>(&key(subject), &update, "attribute_exists(pk)", json!({})).await;
        remove.map(drop)
    }
}
