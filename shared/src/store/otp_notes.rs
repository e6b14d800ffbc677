//! Notes that a code has been verified. In some protocols, the later request that relies on a code does
//! not carry it.

use serde::{Deserialize, Serialize};

use super::Store;
use super::error::StoreError;
use super::expression::Condition;
use super::otp::SpendKey;
use super::schema::Key;
use crate::model::account::Account;
use crate::model::otp::AccountRef;
use crate::types::digest::short_digest;
use crate::types::identity::AccountId;

pub(super) const PREFIX: &str = "NOTE#";

#[derive(Deserialize, Serialize)]
struct Note {
    generation: u64,
    #[serde(rename = "once")]
    spend_key: SpendKey,
    expires_at: u64,
}

fn key(id: &AccountId, topic: &str) -> Key {
    Key::under(id, format!("{PREFIX}{}", short_digest(topic.as_bytes())))
}

impl Store {
    pub(crate) async fn write_otp_note(
        &self,
        account: &AccountRef,
        topic: &str,
        spend_key: SpendKey,
        expires_at: u64,
    ) -> Result<(), StoreError> {
        let note = Note { generation: account.generation, spend_key, expires_at };
        self.put("write_otp_note", &key(&account.id, topic), note, Condition::Always)
            .await
            .map(drop)
    }

    /// The code that was noted, unless it has expired or the account's sessions were ended since.
    pub(crate) async fn otp_note(
        &self,
        account: &Account,
        topic: &str,
        now: u64,
    ) -> Result<Option<SpendKey>, StoreError> {
        let note: Option<Note> = self.get(&key(&account.id, topic)).await?;
        let holds = |note: &Note| note.generation == account.generation && now < note.expires_at;
        Ok(note.filter(holds).map(|note| note.spend_key))
    }
}
