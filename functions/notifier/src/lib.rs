//! Turns the table's stream into verification codes, notices and events. On a schedule, it carries out
//! the deletions that are due.
//!
//! Lambda retries a batch from its first failed record on, so later records come again although
//! they went through. A receipt in the table for each delivery keeps them from being sent twice.

#[cfg(feature = "aws")]
pub mod aws;
mod courier;
mod message;
mod news;
mod settings;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::flows::{Declined, Flows, Origin};
use passmux_shared::model::verification::{CodeRecord, Destination};
use passmux_shared::settings::SettingError;
use passmux_shared::settings::self_service::Part;
use passmux_shared::store::{Item, Record, StoreError, marks_of};
use passmux_shared::values::identity::AccountId;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};

pub use courier::{Courier, DeliveryError};
pub use message::Message;
use message::{Language, Notice};
use news::{Image, News};
pub use settings::SETTINGS;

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

/// One side of a record.
enum Side {
    Account(Box<Image>),
    Code(CodeRecord),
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

    /// Carries out the deletions that are due.
    pub async fn sweep(&self) -> Result<(), Refusal> {
        let swept = self.flows().finish_deletions().await;
        if let Some(cause) = swept.as_ref().err().and_then(Refusal::cause) {
            self.service.log.fault(json!({"action": "finish_deletions"}), cause);
        }
        swept
    }

    async fn handle_record(&self, images: &Value) -> Result<(), DeliveryError> {
        let images = Images::deserialize(images).map_err(|_| StoreError::Damaged)?;
        let (old, new) = (read(images.old_image)?, read(images.new_image)?);
        if let (earlier, Some(Side::Code(code))) = (&old, &new) {
            let is_sent = matches!(earlier, Some(Side::Code(it)) if it.code_id == code.code_id);
            return if is_sent { Ok(()) } else { self.send_code(code).await };
        }
        let [old, new] =
            [old, new].map(|it| if let Some(Side::Account(it)) = it { Some(it) } else { None });
        let Service { env, clock, .. } = &*self.service;
        let tells_all = Part::Any.is_on(env) || self.flows().is_administered();
        let news = news::between(old.as_deref(), new.as_deref(), tells_all, clock.now());
        join_all(news.iter().map(|news| self.announce(news))).await.into_iter().collect()
    }

    async fn send_code(&self, record: &CodeRecord) -> Result<(), DeliveryError> {
        if record.code_expires_at <= self.service.clock.now() {
            return Ok(());
        }
        let mut keys = self.service.keyring.get().await?;
        if record.open(&keys).is_none() {
            keys = self.service.keyring.get_fresh().await?;
            record.open(&keys).ok_or(DeliveryError::Sealed)?;
        }
        let Some(code) = record.delivery(&keys) else { return Ok(()) };
        let (message, account) = (Message::code(&code, self.language), code.account());
        let send = async { self.courier.send(&message).await.map(|()| true) };
        self.once(&record.code_id, "code", account, send).await
    }

    /// Every contact is told, since a thief may hold one of them. No delivery waits for another.
    async fn announce(&self, news: &News<'_>) -> Result<(), DeliveryError> {
        let (account, sending) = (&news.about.account, &self.service.settings.sending);
        let reached = Destination::of(account).filter(|to| sending.offers(to.channel()));
        let notices = reached.enumerate().map(async |(index, to)| {
            let Some((notice, time)) = news.notice else { return Ok(()) };
            // The first has the receipt under which release 0.1.0 sends its only one.
            let cause = if index == 0 { news.id.clone() } else { format!("{}#{index}", news.id) };
            let tell = self.tell(news.about, &to, notice, time);
            self.once(&cause, notice.name(), Some(&account.id), tell).await
        });
        let event = async {
            let Some((kind, detail)) = &news.event else { return Ok(()) };
            let publish = async { self.courier.publish_event(kind, detail).await.map(|()| true) };
            self.once(&news.id, "event", Some(&account.id), publish).await
        };
        let (notices, event) = tokio::join!(join_all(notices), event);
        notices.into_iter().chain([event]).collect()
    }

    /// Sends a notice, and says whether it went out.
    async fn tell(
        &self,
        about: &Image,
        to: &Destination,
        notice: Notice,
        time: u64,
    ) -> Result<bool, DeliveryError> {
        if !about.marks.has_proved(to) && Part::Any.is_on(&self.service.env) {
            match self.flows().admit_notice(to).await {
                Ok(()) => {}
                Err(Declined::Refused(fault)) => {
                    return Err(DeliveryError::Courier(
                        fault.cause().map(ToString::to_string).unwrap_or_default(),
                    ));
                }
                Err(_) => return Ok(false),
            }
        }
        let message = Message::notice(to, notice, &about.account, time, self.language);
        self.courier.send_notice(notice.name(), &message).await.map(|()| true)
    }

    fn flows(&self) -> Flows {
        let origin = Origin { vendor: "notifier", request_id: String::new(), source: None };
        Flows::new(Arc::clone(&self.service), origin)
    }

    /// Makes a delivery unless it has a receipt. A crash before the receipt is written repeats it.
    async fn once(
        &self,
        cause: &str,
        kind: &str,
        account_id: Option<&AccountId>,
        delivery: impl Future<Output = Result<bool, DeliveryError>>,
    ) -> Result<(), DeliveryError> {
        let Service { store, log, clock, .. } = &*self.service;
        let receipt = format!("{cause}#{kind}");
        if store.is_delivered(&receipt).await? {
            return Ok(());
        }
        let outcome = match delivery.await {
            Ok(true) => "ok",
            Ok(false) => "withheld",
            Err(error) if error.is_bad_destination() => "undeliverable",
            Err(error) => return Err(error),
        };
        log.write(
            "delivery",
            json!({"action": kind, "outcome": outcome, "account_id": account_id}),
            &[],
        );
        // Failing the record now would only send the message again.
        if let Err(error) = store.mark_delivered(&receipt, clock.now()).await {
            log.fault(json!({"action": "write_receipt"}), &error);
        }
        Ok(())
    }
}

fn read(image: Option<serde_dynamo::Item>) -> Result<Option<Side>, StoreError> {
    let Some(item) = image.map(Item::from) else { return Ok(None) };
    Ok(match Record::read(item.clone())? {
        Some(Record::Account(account)) => {
            Some(Side::Account(Image { account: *account, marks: marks_of(item)? }.into()))
        }
        Some(Record::Code(code)) => Some(Side::Code(code)),
        None => None,
    })
}
