//! Turns the table's stream into verification codes, notices and events. It also removes the
//! sessions of a deleted account, and on a schedule carries out the deletions that are due.
//!
//! A record can come again although some or all of its messages went through. A receipt in the table
//! for each delivery keeps them from being sent twice.

mod account_event;
mod address;
#[cfg(feature = "aws")]
pub mod aws;
mod dispatch;
mod message;
#[cfg(feature = "aws")]
pub mod retries;
mod settings;
mod smtp;
mod smtp_connection;
mod templates;
mod transport;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use account_event::AccountEvent;
pub use dispatch::is_made_up;
use dispatch::{Dispatcher, Outcome, OwnSenders};
use futures_util::future::join_all;
pub use message::Message;
use message::{Delivery, Job};
use passmux_shared::config::self_service::Feature;
use passmux_shared::config::{Config, Env, SettingError};
use passmux_shared::error::Error;
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpRecord;
use passmux_shared::service::{AppState, background};
use passmux_shared::store::{Image, StoreError};
use serde::Deserialize;
use serde_json::{Value, json};
pub use settings::{EVENT_BUS, QUEUES, SETTINGS};
use templates::{Notice, Templates};
use tokio::time::{Instant, timeout_at};
pub use transport::{DeliveryError, Transport};

/// Delivers what stream records call for.
pub struct Notifier<T> {
    state: Arc<AppState>,
    dispatcher: Dispatcher<T>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Images {
    old_image: Option<serde_dynamo::Item>,
    new_image: Option<serde_dynamo::Item>,
    /// Ours, on a record that has waited in the queue.
    first_tried_at: Option<u64>,
}

/// Refuses the settings with which a notifier would not start.
pub fn check_settings(config: &Config, env: &Env) -> Result<(), SettingError> {
    Templates::read(env)?;
    OwnSenders::new(&config.senders).map(drop)
}

impl<T: Transport> Notifier<T> {
    /// Reads the notifier's own settings.
    pub fn new(state: Arc<AppState>, transport: T) -> Result<Self, SettingError> {
        Ok(Self { dispatcher: Dispatcher::new(&state, transport)?, state })
    }

    /// Handles a stream event, and answers with the records that failed.
    pub async fn handle(&self, event: &Value, time_left: Duration) -> Value {
        let deadline = Instant::now() + time_left;
        let mut failures = Vec::new();
        for record in event.get("Records").and_then(Value::as_array).into_iter().flatten() {
            if !self.try_record(record, deadline).await {
                failures
                    .push(json!({"itemIdentifier": record.pointer("/dynamodb/SequenceNumber")}));
            }
        }
        json!({"batchItemFailures": failures})
    }

    /// Carries out the deletions that are due.
    pub async fn sweep(&self) -> Result<(), Error> {
        let swept = background::finish_deletions(&self.state).await;
        if let Some(cause) = swept.as_ref().err().and_then(Error::cause) {
            self.state.log.fault(json!({"action": "finish_deletions"}), cause);
        }
        swept
    }

    /// Says whether a record is done with, and otherwise logs why not.
    async fn try_record(&self, record: &Value, deadline: Instant) -> bool {
        let images = record.get("dynamodb").unwrap_or(&Value::Null);
        let result = timeout_at(deadline, self.handle_record(images)).await;
        let Err(error) = result.unwrap_or(Err(DeliveryError::Deadline)) else { return true };
        let about = json!({"action": "deliver", "sequence": images.get("SequenceNumber")});
        self.state.log.fault(about, &error);
        false
    }

    async fn handle_record(&self, images: &Value) -> Result<(), DeliveryError> {
        let images = Images::deserialize(images).map_err(|_| StoreError::Damaged)?;
        let old = read(images.old_image)?;
        let new = read(images.new_image)?;
        if let (earlier, Some(Image::Otp(code))) = (&old, &new) {
            let is_sent =
                matches!(earlier, Some(Image::Otp(earlier)) if earlier.code_id == code.code_id);
            return if is_sent { Ok(()) } else { self.send_code(code).await };
        }
        let [old, new] = [old, new].map(account_in);
        let AppState { config, clock, .. } = &*self.state;
        let reports_operators = config.self_service.offers(Feature::Any) || config.has_admin_routes;
        let time = images.first_tried_at.unwrap_or(clock.now());
        let events = account_event::between(old.as_ref(), new.as_ref(), reports_operators, time);
        let announced = join_all(events.iter().map(|event| self.announce(event))).await;
        if let (Some(old), None) = (&old, &new) {
            background::remove_ended_sessions(&self.state, &old.id).await?;
        }
        announced.into_iter().collect()
    }

    async fn send_code(&self, record: &OtpRecord) -> Result<(), DeliveryError> {
        let has_expired = record.code_expires_at <= self.state.clock.now();
        let mut keys = self.state.keyring.get().await?;
        if !record.opens_with(&keys) && !has_expired {
            keys = self.state.keyring.get_fresh().await?;
            if !record.opens_with(&keys) {
                return Err(DeliveryError::Sealed);
            }
        }
        let Some(code) = record.delivery(&keys) else { return Ok(()) };
        let delivery = Delivery {
            message: self.dispatcher.templates.code(&code),
            job: Job { cause: &record.code_id, kind: "code", account_id: code.account() },
            time: record.code_expires_at,
            purpose: Some(code.purpose()),
            link: code.link(),
        };
        let send = async {
            if has_expired { Ok(Outcome::Expired) } else { self.dispatcher.send(&delivery).await }
        };
        self.dispatcher.once(delivery.job, send).await
    }

    /// Every contact is told, since a thief may hold one of them. No delivery waits for another.
    async fn announce(&self, happened: &AccountEvent<'_>) -> Result<(), DeliveryError> {
        let account = happened.about;
        let contacts = account.contacts().enumerate();
        let notices = contacts.filter(|(_, to)| self.state.config.senders.of(to).is_some()).map(
            async |(index, to)| {
                let Some((notice, time)) = happened.notice else { return Ok(()) };
                // Each contact has a receipt of its own.
                let cause = if index == 0 {
                    happened.id.clone()
                } else {
                    format!("{}#{index}", happened.id)
                };
                let job = Job { cause: &cause, kind: notice.name(), account_id: Some(&account.id) };
                self.dispatcher
                    .once(job, self.send_notice(happened.about, &to, job, (notice, time)))
                    .await
            },
        );
        let event = async {
            let Some((kind, detail)) = &happened.event else { return Ok(()) };
            let job = Job { cause: &happened.id, kind: "event", account_id: Some(&account.id) };
            let publish = self.dispatcher.transport.publish(kind, detail);
            self.dispatcher.once(job, async { publish.await.map(|()| Outcome::Accepted) }).await
        };
        let (notices, event) = tokio::join!(join_all(notices), event);
        notices.into_iter().chain([event]).collect()
    }

    async fn send_notice(
        &self,
        about: &Account,
        to: &Contact,
        job: Job<'_>,
        (notice, time): (Notice, u64),
    ) -> Result<Outcome, DeliveryError> {
        let is_limited =
            !about.is_verified(to) && self.state.config.self_service.offers(Feature::Any);
        if is_limited && !self.count_notice(to, job).await? {
            return Ok(Outcome::Withheld);
        }
        let message = self.dispatcher.templates.notice(to, notice, about, time);
        self.dispatcher.send(&Delivery { message, job, time, purpose: None, link: None }).await
    }

    /// Counts a notice to an unverified contact, once however often it is tried.
    async fn count_notice(&self, to: &Contact, job: Job<'_>) -> Result<bool, DeliveryError> {
        let AppState { store, clock, .. } = &*self.state;
        let counted = format!("{}#counted", job.receipt());
        if store.receipt(&counted).await?.is_some() {
            return Ok(true);
        }
        match background::count_notice(&self.state, to).await {
            Ok(()) => Ok(store.write_receipt(&counted, None, clock.now()).await.map(|()| true)?),
            Err(error) => match error.cause() {
                Some(cause) => Err(DeliveryError::Sender(cause.to_string())),
                None => Ok(false),
            },
        }
    }
}

fn read(image: Option<serde_dynamo::Item>) -> Result<Option<Image>, StoreError> {
    image.map_or(Ok(None), |item| Image::read(item.into()))
}

fn account_in(image: Option<Image>) -> Option<Account> {
    match image? {
        Image::Account(account) => Some(*account),
        Image::Otp(_) => None,
    }
}
