//! Whether messages and events have somewhere to go.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use aws_config::SdkConfig;
use aws_sdk_eventbridge::error::ProvideErrorMetadata;
use passmux_notifier::is_made_up;
use passmux_shared::config::senders::Sender;
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::service::AppState;
use passmux_shared::service::operator::Operator;
use passmux_shared::store::aws::describe;
use passmux_shared::types::identity::{Email, Phone};

use crate::terminal::{warn, with_cause};

/// For the stream, a cold notifier and a sender that takes all of its time.
const PATIENCE: Duration = Duration::from_secs(45);
const POLL: Duration = Duration::from_millis(250);

pub fn contact(text: &str, state: &AppState) -> Result<Contact> {
    let to = match text.contains('@') {
        true => Email::parse(text).map(Contact::Email),
        false => Phone::parse(text, &state.config.country).map(Contact::Phone),
    };
    let to = to.context("--send-to")?.reachable();
    ensure!(!is_made_up(to.as_str()), "--send-to: no mail goes to that domain");
    Ok(to)
}

/// Sends a code the way that a user's goes, and names the step at which it stopped.
pub async fn send(state: &AppState, operator: &Operator, to: &Contact) -> Result<String> {
    let needed = if to.channel() == Channel::Email { "EMAIL_FROM" } else { "SMS" };
    let sender = state.config.senders.of(to);
    let sender = sender.with_context(|| format!("settings: set {needed} or WEBHOOK_URL"))?;
    state.keyring.get().await.context("keys")?;
    let at_table = |error| with_cause(anyhow::Error::from(error)).context("table");
    let probe = operator.send_probe(to).await.map_err(at_table)?;
    let started = Instant::now();
    let receipt = loop {
        match operator.probe_receipt(&probe).await.map_err(at_table)? {
            Some(receipt) => break receipt,
            None if started.elapsed() < PATIENCE => tokio::time::sleep(POLL).await,
            None => bail!(
                "notifier: the code is in the table, and was not dealt with in {} s. The stream's \
                 trigger is off or behind, or the notifier cannot start or read the keys: see its log",
                PATIENCE.as_secs()
            ),
        }
    };
    if let Some(failure) = receipt.failure() {
        bail!("sender: {failure}");
    }
    if sender == Sender::Sns {
        warn(
            "note: SNS also accepts what it then drops: over its spending limit, and to mainland \
              China unless the text is registered",
        );
    }
    Ok(format!("accepted; see that the code {} arrives", probe.digits.expose()))
}

/// EventBridge takes an event for a bus that is not there, and drops it.
pub async fn bus(name: &str, aws: &SdkConfig) -> Result<String> {
    let call = aws_sdk_eventbridge::Client::new(aws).describe_event_bus().name(name);
    match call.send().await {
        Ok(_) => Ok("it exists".into()),
        Err(error) if error.code() == Some("ResourceNotFoundException") => {
            bail!("there is no bus {name}, so every event is dropped: correct EventBus")
        }
        // An operator need not have this right.
        Err(error) => Ok(format!("not checked: {}", describe(&error))),
    }
}
