//! Receipts: the records of what the notifier has sent, so that it does not send it again.

use serde::{Deserialize, Serialize};

use super::Store;
use super::error::StoreError;
use super::expression::Condition;
use super::schema::Key;
use crate::types::clock::DAY;

/// The record of one delivery.
#[derive(Debug, Deserialize, Serialize)]
pub struct Receipt {
    expires_at: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<String>,
}

impl Receipt {
    /// Why the message did not leave, if it did not.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }
}

fn key(delivery: &str) -> Key {
    Key::new(format!("R#{delivery}"), "RECEIPT")
}

impl Store {
    /// Records a delivery, or with a `failure` that it was given up. The receipt outlasts the retries of
    /// the stream record that called for the delivery.
    pub async fn write_receipt(
        &self,
        delivery: &str,
        failure: Option<String>,
        now: u64,
    ) -> Result<(), StoreError> {
        let receipt = Receipt { expires_at: now + 2 * DAY, failure };
        self.put("write_receipt", &key(delivery), receipt, Condition::item_is_absent())
            .await
            .map(drop)
    }

    /// The receipt of a delivery, if the notifier has made it or has given it up.
    pub async fn receipt(&self, delivery: &str) -> Result<Option<Receipt>, StoreError> {
        self.get(&key(delivery)).await
    }
}
