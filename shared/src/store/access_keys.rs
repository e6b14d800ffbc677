//! Access keys, which share one partition, and the nonces of the requests that they have signed.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Store;
use super::error::StoreError;
use super::expression::Condition;
use super::schema::{Key, decode};
use crate::model::access_key::AccessKey;
use crate::types::digest::short_digest;
use crate::types::random;

const PARTITION: &str = "K#ACCESS";
const PREFIX: &str = "KEY#";
const REMOVED: &str = "REMOVED#";

#[derive(Deserialize, Serialize)]
struct Nonce {
    /// The request that used it, so that a retried write is no replay.
    use_id: String,
    expires_at: u64,
}

fn key(id: &str) -> Key {
    Key::new(PARTITION, format!("{PREFIX}{id}"))
}

/// The record that the access key in this item was removed. By it, no restore brings the key back.
pub(super) fn removal_of(Key { pk, sk }: &Key) -> Option<Key> {
    (pk == PARTITION && sk.starts_with(PREFIX))
        .then(|| Key::new(PARTITION, format!("{REMOVED}{sk}")))
}

/// The opposite of [`removal_of`].
pub(super) fn removed_by(Key { pk, sk }: &Key) -> Option<Key> {
    sk.strip_prefix(REMOVED).filter(|_| pk == PARTITION).map(|sk| Key::new(PARTITION, sk))
}

impl Store {
    pub(crate) async fn access_key(&self, id: &str) -> Result<Option<AccessKey>, StoreError> {
        if AccessKey::is_id(id) { self.get(&key(id)).await } else { Ok(None) }
    }

    pub(crate) async fn access_keys(&self) -> Result<Vec<AccessKey>, StoreError> {
        self.items_under(PARTITION, PREFIX).await?.into_iter().map(decode).collect()
    }

    /// Its id is random, so only an earlier attempt of this very write can be in the way.
    pub(crate) async fn add_access_key(&self, new: &AccessKey) -> Result<(), StoreError> {
        self.put("add_access_key", &key(new.id()), new.clone(), Condition::item_is_absent())
            .await
            .map(drop)
    }

    pub(crate) async fn remove_access_key(&self, old: &AccessKey) -> Result<(), StoreError> {
        let key = key(old.id());
        if let Some(removal) = removal_of(&key) {
            self.put("record_key_removal", &removal, json!({}), Condition::Always).await?;
        }
        self.delete("remove_access_key", &key).await
    }

    /// Says whether this is the first use of a key's nonce. It is remembered until `expires_at`.
    pub(crate) async fn use_nonce(
        &self,
        signer: &AccessKey,
        nonce: &str,
        expires_at: u64,
    ) -> Result<bool, StoreError> {
        let digest = short_digest(format!("{}#{nonce}", signer.id()).as_bytes());
        let key = Key::new(format!("O#{digest}"), "NONCE");
        let use_id = random::id();
        let record = Nonce { use_id: use_id.clone(), expires_at };
        let written = self.put("use_nonce", &key, record, Condition::item_is_absent()).await?;
        Ok(written.into_item().is_some_and(|nonce| nonce.use_id == use_id))
    }
}
