//! Notes that a code has passed, for wires on which the request that relies on it does not carry it.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::codes::Once;
use super::{ALWAYS, Key, Store, StoreError};
use crate::model::account::Account;
use crate::model::errand::Epoch;
use crate::values::digest::short_digest;
use crate::values::identity::AccountId;

#[derive(Deserialize, Serialize)]
struct Note {
    generation: u64,
    once: Once,
    expires_at: u64,
}

fn key(id: &AccountId, topic: &str) -> Key {
    Key::under(id, format!("NOTE#{}", short_digest(topic.as_bytes())))
}

impl Store {
    pub(crate) async fn leave_note(
        &self,
        epoch: &Epoch,
        topic: &str,
        once: Once,
        expires_at: u64,
    ) -> Result<(), StoreError> {
        let note = Note { generation: epoch.generation, once, expires_at };
        self.put(&key(&epoch.account, topic), note, ALWAYS, json!({})).await.map(drop)
    }

    /// The proof that was noted, unless it has run out or the account's sessions were ended since.
    pub(crate) async fn note(
        &self,
        account: &Account,
        topic: &str,
        now: u64,
    ) -> Result<Option<Once>, StoreError> {
        let note: Option<Note> = self.get(&key(&account.id, topic)).await?;
        let holds = |note: &Note| note.generation == account.generation && now < note.expires_at;
        Ok(note.filter(holds).map(|note| note.once))
    }
}
