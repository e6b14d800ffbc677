//! What carries messages and events, and how that can fail.

use std::fmt::Display;
use std::time::Duration;

use passmux_shared::crypto::keys::KeyError;
use passmux_shared::store::StoreError;
use serde_json::Value;

use crate::message::Message;

/// How long a sender may take. None has a way to be asked again without sending again, so this is
/// far more than a usual call is given.
pub(crate) const SEND_TIMEOUT: Duration = Duration::from_secs(10);

/// Carries the messages that no mail server or webhook takes, and all events. On AWS that is SES, SNS and
/// EventBridge, and in `passmux dev` it is the outbox.
pub trait Transport {
    /// Whether its messages leave this machine. If so, it is given none to an address that is made up.
    const REACHES_PEOPLE: bool;

    /// Sends a message to a person. `kind` is what the log calls it.
    fn send(
        &self,
        kind: &str,
        message: &Message,
    ) -> impl Future<Output = Result<(), DeliveryError>>;

    /// Publishes an event of the type `kind`.
    fn publish(
        &self,
        kind: &str,
        detail: &Value,
    ) -> impl Future<Output = Result<(), DeliveryError>>;
}

/// Why a record was not delivered. It never quotes a message.
#[derive(Debug, thiserror::Error)]
pub enum DeliveryError {
    /// The sender failed, for this reason.
    #[error("{0}")]
    Sender(String),
    /// The sender refuses the address or number itself, so no retry can help.
    #[error("{0}")]
    Undeliverable(String),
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

impl DeliveryError {
    pub(crate) fn of(sender: impl Display, cause: &str) -> Self {
        Self::Sender(format!("{sender}: {cause}"))
    }

    /// The sender refuses the address or number itself.
    pub(crate) fn permanent(sender: impl Display, cause: &str) -> Self {
        Self::Undeliverable(format!("{sender}: the destination is refused ({cause})"))
    }
}
