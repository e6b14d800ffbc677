//! Turns the table's stream into messages: verification codes, "your password was changed", and a
//! `PasswordChanged` event.
//!
//! Lambda retries a batch from its first failed record on, so later records come again although
//! they went through. A receipt in the table for each delivery keeps them from being sent twice.

#[cfg(feature = "aws")]
pub mod aws;
mod message;
mod settings;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use passmux_shared::crypto::keys::KeyError;
use passmux_shared::flows::service::Service;
use passmux_shared::model::account::Account;
use passmux_shared::model::verification::{CodeRecord, Destination};
use passmux_shared::settings::SettingError;
use passmux_shared::store::{Record, StoreError};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};

use message::Language;
pub use message::Message;
pub use settings::SETTINGS;

/// Whatever carries messages and events.
pub trait Courier {
    /// Sends a message to a person.
    fn send(&self, message: &Message) -> impl Future<Output = Result<(), DeliveryError>>;

    /// Publishes the `detail` of a `PasswordChanged` event.
    fn publish(&self, detail: &Value) -> impl Future<Output = Result<(), DeliveryError>>;
}

/// Why a record has to be tried again. It never quotes a message.
#[derive(Debug, thiserror::Error)]
pub enum DeliveryError {
    /// The courier failed, for this reason.
    #[error("{0}")]
    Courier(String),
    /// The record or its receipt could not be read.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// There are no keys.
    #[error(transparent)]
    Keys(#[from] KeyError),
    /// None of the keys opens the code.
    #[error("no key opens the code")]
    Sealed,
    /// The invocation's time is up.
    #[error("the deadline passed")]
    Deadline,
}

/// Delivers what stream records call for.
pub struct Notifier<C> {
    service: Arc<Service>,
    language: Language,
    courier: C,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Images {
    old_image: Option<serde_dynamo::Item>,
    new_image: Option<serde_dynamo::Item>,
}

impl<C: Courier> Notifier<C> {
    /// Reads the notifier's own settings.
    pub fn new(service: Arc<Service>, courier: C) -> Result<Self, SettingError> {
        Ok(Self { language: settings::LANGUAGE.read(&service.env)?, service, courier })
    }

    /// Handles a stream event, and answers with the records that failed.
    pub async fn handle(&self, event: &Value, time_left: Duration) -> Value {
        let deadline = Instant::now() + time_left;
        let mut failures = Vec::new();
        for record in event.get("Records").and_then(Value::as_array).into_iter().flatten() {
            let images = record.get("dynamodb").unwrap_or(&Value::Null);
            let result = timeout_at(deadline, self.handle_record(images)).await;
            if let Err(error) = result.unwrap_or(Err(DeliveryError::Deadline)) {
                let sequence = images.get("SequenceNumber");
                self.service.log.fault(json!({"action": "deliver", "sequence": sequence}), &error);
                failures.push(json!({"itemIdentifier": sequence}));
            }
        }
        json!({"batchItemFailures": failures})
    }

    async fn handle_record(&self, images: &Value) -> Result<(), DeliveryError> {
        let images = Images::deserialize(images).map_err(|_| StoreError::Damaged)?;
        let read = |image: Option<serde_dynamo::Item>| {
            image.map_or(Ok(None), |it| Record::read(it.into()))
        };
        match (read(images.old_image)?, read(images.new_image)?) {
            (Some(Record::Account(old)), Some(Record::Account(new)))
                if old.changes != new.changes =>
            {
                self.announce_change(&new).await
            }
            (Some(Record::Code(old)), Some(Record::Code(new))) if old.code_id == new.code_id => {
                Ok(())
            }
            (_, Some(Record::Code(new))) => self.send_code(&new).await,
            _ => Ok(()),
        }
    }

    async fn send_code(&self, record: &CodeRecord) -> Result<(), DeliveryError> {
        if record.code_expires_at <= self.service.clock.now() {
            return Ok(());
        }
        let code = match record.open(&*self.service.keyring.get().await?) {
            Some(code) => code,
            None => record
                .open(&*self.service.keyring.get_fresh().await?)
                .ok_or(DeliveryError::Sealed)?,
        };
        let Some(recipient) = code.recipient else { return Ok(()) };
        let message = Message::code(recipient.to, code.digits, self.language);
        self.once(&record.code_id, "code", recipient.account.as_str(), self.courier.send(&message))
            .await
    }

    /// Every contact is told, since a thief may hold one of them. No delivery waits for another.
    async fn announce_change(&self, account: &Account) -> Result<(), DeliveryError> {
        let Some(change) = account.changes.first() else { return Ok(()) };
        let (id, sending) = (account.id.as_str(), &self.service.settings.sending);
        let reached = Destination::of(account).filter(|to| sending.offers(to.channel()));
        let notices = reached.enumerate().map(async |(index, to)| {
            // The first has the receipt under which release 0.1.0 sends its only one.
            let cause =
                if index == 0 { change.id.clone() } else { format!("{}#{index}", change.id) };
            let message = Message::password_changed(to, account, self.language);
            self.once(&cause, "password_changed", id, self.courier.send(&message)).await
        });
        let detail = json!({
            "accountId": id,
            "changeId": change.id,
            "changedBy": change.by,
            "changedAt": passmux_shared::values::clock::rfc3339(account.password_changed_at),
        });
        let event = self.once(&change.id, "event", id, self.courier.publish(&detail));
        let (notices, event) = tokio::join!(join_all(notices), event);
        notices.into_iter().chain([event]).collect()
    }

    /// Makes a delivery unless it has a receipt. A crash before the receipt is written repeats it.
    async fn once(
        &self,
        cause: &str,
        kind: &str,
        account_id: &str,
        delivery: impl Future<Output = Result<(), DeliveryError>>,
    ) -> Result<(), DeliveryError> {
        let Service { store, log, clock, .. } = &*self.service;
        let receipt = format!("{cause}#{kind}");
        if store.is_delivered(&receipt).await? {
            return Ok(());
        }
        delivery.await?;
        log.write(
            "delivery",
            json!({"action": kind, "outcome": "ok", "account_id": account_id}),
            &[],
        );
        // Failing the record now would only send the message again.
        if let Err(error) = store.mark_delivered(&receipt, clock.now()).await {
            log.fault(json!({"action": "write_receipt"}), &error);
        }
        Ok(())
    }
}
