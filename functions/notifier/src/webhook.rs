//! Delivery to the operator's endpoint, signed as Standard Webhooks specifies.

use passmux_shared::config::senders::Sender;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::model::contact::Channel;
use passmux_shared::types::clock::rfc3339;
use passmux_shared::types::secret::Secret;
use passmux_shared::upstream::Endpoint;
use serde_json::{Value, json};

use crate::message::{Delivery, Message};
use crate::templates::Templates;
use crate::transport::{DeliveryError, SEND_TIMEOUT};

/// The one status by which an endpoint says that it will never deliver a message. Many answer 400
/// or 401 to a signature that they cannot verify, and those messages must wait for the right secret.
const UNDELIVERABLE: u16 = 422;

pub(crate) async fn send(
    endpoint: &Endpoint,
    keys: &Keys,
    delivery: &Delivery<'_>,
    templates: &Templates,
    now: u64,
) -> Result<(), DeliveryError> {
    let failed = |cause: &str| DeliveryError::of(Sender::Webhook, cause);
    let id = format!("msg_{}", delivery.job.id());
    let body = Secret::from(payload(delivery, templates, now).to_string());
    let signature = keys.webhook_signature(&id, now, body.expose());
    let signature =
        signature.ok_or_else(|| failed("there is no secret yet: run `passmux keys webhook`"))?;
    let headers = [
        ("content-type", "application/json"),
        ("webhook-id", &id),
        ("webhook-timestamp", &now.to_string()),
        ("webhook-signature", &signature),
    ];
    match endpoint
        .send("POST", &headers, &body, SEND_TIMEOUT)
        .await
        .map_err(|cause| failed(&cause))?
    {
        200..300 => Ok(()),
        UNDELIVERABLE => Err(DeliveryError::permanent(Sender::Webhook, "HTTP 422")),
        status => Err(failed(&format!("HTTP {status}"))),
    }
}

fn payload(delivery: &Delivery<'_>, templates: &Templates, now: u64) -> Value {
    let Message { to, subject, text, code } = &delivery.message;
    let (channel, subject) = match to.channel() {
        Channel::Email => ("email", Some(subject)),
        Channel::Sms => ("sms", None),
    };
    let fields = [
        ("channel", json!(channel)),
        ("to", json!(to.as_str())),
        ("subject", json!(subject)),
        ("text", json!(text)),
        ("code", json!(code)),
        ("purpose", json!(delivery.purpose)),
        ("link", json!(delivery.link)),
        (if code.is_some() { "expires_at" } else { "time" }, json!(rfc3339(delivery.time))),
        ("account_id", json!(delivery.job.account_id)),
        ("app_name", json!(templates.app_name())),
    ];
    let data: Value = fields.into_iter().filter(|(_, value)| !value.is_null()).collect();
    json!({"type": format!("message.{}", delivery.job.kind), "timestamp": rfc3339(now), "data": data})
}
