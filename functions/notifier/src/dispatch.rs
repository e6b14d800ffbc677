//! Hands each message to its sender, and keeps it from going out twice.

use std::sync::Arc;

use passmux_shared::config::SettingError;
use passmux_shared::config::senders::{Sender, Senders};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::AppState;
use passmux_shared::telemetry::Metric;
use passmux_shared::upstream::Endpoint;
use serde_json::json;

use crate::message::{Delivery, Job};
use crate::smtp::Smtp;
use crate::templates::Templates;
use crate::transport::{DeliveryError, Transport};
use crate::webhook;

/// Chooses each message's sender: the operator's mail server or webhook, or else the transport.
pub(crate) struct Dispatcher<T> {
    state: Arc<AppState>,
    own: OwnSenders,
    pub templates: Templates,
    pub transport: T,
}

/// The operator's own senders.
pub(crate) struct OwnSenders {
    smtp: Option<Smtp>,
    webhook: Option<Endpoint>,
}

/// How a job ended.
pub(crate) enum Outcome {
    /// Its sender has it, which is all that any of them says.
    Accepted,
    /// It is over a limit.
    Withheld,
    /// It is a code, and of no use any more.
    Expired,
    /// It is to an address that `passmux check` has made up.
    Skipped,
    /// It is not tried again, for this reason.
    Undeliverable(String),
}

impl OwnSenders {
    pub fn new(senders: &Senders) -> Result<Self, SettingError> {
        let from = senders.email_from();
        let smtp = senders.mail_server().zip(from).map(|(server, from)| Smtp::new(server, from));
        let webhook = senders.webhook().map(Endpoint::new);
        Ok(Self {
            smtp: smtp.transpose().map_err(|problem| SettingError::new("SMTP_URL", problem))?,
            webhook: webhook
                .transpose()
                .map_err(|problem| SettingError::new("WEBHOOK_URL", problem))?,
        })
    }
}

impl<T: Transport> Dispatcher<T> {
    pub fn new(state: &Arc<AppState>, transport: T) -> Result<Self, SettingError> {
        let templates = Templates::read(&state.env)?;
        let own = OwnSenders::new(&state.config.senders)?;
        Ok(Self { state: Arc::clone(state), own, templates, transport })
    }

    /// An operator is waiting for the first word on a check, so that is never tried again.
    pub(crate) async fn send(&self, delivery: &Delivery<'_>) -> Result<Outcome, DeliveryError> {
        match self.hand_over(delivery).await {
            Err(DeliveryError::Undeliverable(cause)) => Ok(Outcome::Undeliverable(cause)),
            Err(error) if delivery.purpose == Some(OtpPurpose::Check) => {
                Ok(Outcome::Undeliverable(error.to_string()))
            }
            outcome => outcome,
        }
    }

    /// Does a job unless it has a receipt. A crash before the receipt is written repeats it.
    pub(crate) async fn once(
        &self,
        job: Job<'_>,
        work: impl Future<Output = Result<Outcome, DeliveryError>>,
    ) -> Result<(), DeliveryError> {
        let AppState { store, log, clock, .. } = &*self.state;
        if store.receipt(&job.receipt()).await?.is_some() {
            return Ok(());
        }
        let outcome = work.await?;
        let is_undeliverable = matches!(outcome, Outcome::Undeliverable(_));
        let (outcome, cause) = match outcome {
            Outcome::Accepted => ("accepted", None),
            Outcome::Withheld => ("withheld", None),
            Outcome::Skipped => ("skipped", None),
            Outcome::Expired => {
                ("expired", Some("the code expired before it could be sent".into()))
            }
            Outcome::Undeliverable(cause) => ("undeliverable", Some(cause)),
        };
        let line = [
            ("vendor", json!("notifier")),
            ("action", json!(job.kind)),
            ("outcome", json!(outcome)),
            ("account_id", json!(job.account_id)),
        ];
        let line = line.into_iter().chain(cause.iter().map(|cause| ("cause", json!(cause))));
        log.write(
            "delivery",
            line.collect(),
            is_undeliverable.then_some(Metric::Undeliverable).as_slice(),
        );
        // Failing the record now would only send the message again.
        if let Err(error) = store.write_receipt(&job.receipt(), cause, clock.now()).await {
            log.fault(json!({"action": "write_receipt"}), &error);
        }
        Ok(())
    }

    async fn hand_over(&self, delivery: &Delivery<'_>) -> Result<Outcome, DeliveryError> {
        let AppState { keyring, clock, .. } = &*self.state;
        let to = &delivery.message.to;
        let sender = self.state.config.senders.of(&delivery.message.to);
        let is_own = matches!(sender, Some(Sender::Smtp | Sender::Webhook));
        if is_made_up(to.as_str()) && (is_own || T::REACHES_PEOPLE) {
            return Ok(Outcome::Skipped);
        }
        // A check often follows new credentials at once.
        let keys = async || match delivery.purpose {
            Some(OtpPurpose::Check) => keyring.get_fresh().await,
            _ => keyring.get().await,
        };
        match (sender, &self.own) {
            (Some(Sender::Smtp), OwnSenders { smtp: Some(smtp), .. }) => {
                smtp.send(&*keys().await?, delivery).await
            }
            (Some(Sender::Webhook), OwnSenders { webhook: Some(endpoint), .. }) => {
                webhook::send(endpoint, &*keys().await?, delivery, &self.templates, clock.now())
                    .await
            }

            _ => self.transport.send(delivery.job.kind, &delivery.message).await,
        }
        .map(|()| Outcome::Accepted)
    }
}

/// `passmux check` uses this reserved domain, and a bounce would count against the sender.
pub fn is_made_up(address: &str) -> bool {
    address.to_ascii_lowercase().ends_with(".invalid")
}
