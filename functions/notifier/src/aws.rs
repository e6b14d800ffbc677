//! Delivery by SES, SNS and EventBridge.

use aws_config::SdkConfig;
use aws_config::timeout::TimeoutConfig;
use aws_sdk_eventbridge::types::PutEventsRequestEntry;
use aws_sdk_sesv2::error::BuildError;
use aws_sdk_sesv2::operation::send_email::SendEmailError;
use aws_sdk_sesv2::types::{self as ses, Body, Content, EmailContent};
use aws_sdk_sns::operation::publish::PublishError;
use aws_sdk_sns::types::MessageAttributeValue;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use passmux_shared::config::SettingError;
use passmux_shared::config::senders::{Mailbox, Sender};
use passmux_shared::model::contact::Contact;
use passmux_shared::service::AppState;
use passmux_shared::store::aws::{describe, https_client};
use passmux_shared::types::identity::{Email, Phone};
use serde_json::Value;

use crate::address::for_smtp;
use crate::message::Message;
use crate::settings::EVENT_BUS;
use crate::transport::{DeliveryError, SEND_TIMEOUT, Transport};

/// The three clients.
pub struct AwsTransport {
    ses: aws_sdk_sesv2::Client,
    sns: aws_sdk_sns::Client,
    events: aws_sdk_eventbridge::Client,
    from: Option<String>,
    bus: String,
}

impl AwsTransport {
    /// Builds the clients. It makes no call.
    pub fn new(state: &AppState, aws: &SdkConfig) -> Result<Self, SettingError> {
        // The whole call ends before an attempt would, so one that is slow is not made again.
        let timeouts = (TimeoutConfig::builder().operation_timeout(SEND_TIMEOUT))
            .operation_attempt_timeout(SEND_TIMEOUT * 2);
        let aws = &over_https(aws).into_builder().timeout_config(timeouts.build()).build();
        Ok(Self {
            ses: aws_sdk_sesv2::Client::new(aws),
            sns: aws_sdk_sns::Client::new(aws),
            events: aws_sdk_eventbridge::Client::new(aws),
            from: state.config.senders.email_from().map(header),
            bus: EVENT_BUS.read(&state.env)?,
        })
    }

    async fn mail(&self, to: &Email, message: &Message) -> Result<(), DeliveryError> {
        let from = self
            .from
            .as_ref()
            .ok_or_else(|| DeliveryError::of("SES", "PASSMUX_EMAIL_FROM is not set"))?;
        let text =
            |data: &str| Content::builder().data(data).charset("UTF-8").build().map_err(unbuilt);
        let body = Body::builder().text(text(message.text.expose())?).build();
        let mail = ses::Message::builder().subject(text(&message.subject)?).body(body).build();
        let send = (self.ses.send_email().from_email_address(from))
            .destination(ses::Destination::builder().to_addresses(for_smtp(to)).build())
            .content(EmailContent::builder().simple(mail).build());
        send.send().await.map(drop).map_err(|error| {
            let is_undeliverable =
                error.as_service_error().is_some_and(SendEmailError::is_bad_request_exception);
            failure("SES", &describe(&error), is_undeliverable)
        })
    }

    async fn text(&self, to: &Phone, message: &Message) -> Result<(), DeliveryError> {
        let kind =
            MessageAttributeValue::builder().data_type("String").string_value("Transactional");
        let send = (self.sns.publish().phone_number(to.as_str()).message(message.text.expose()))
            .message_attributes("AWS.SNS.SMS.SMSType", kind.build().map_err(unbuilt)?);
        send.send().await.map(drop).map_err(|error| {
            let is_undeliverable =
                error.as_service_error().is_some_and(PublishError::is_invalid_parameter_exception);
            failure("SNS", &describe(&error), is_undeliverable)
        })
    }
}

impl Transport for AwsTransport {
    const REACHES_PEOPLE: bool = true;

    async fn send(&self, _: &str, message: &Message) -> Result<(), DeliveryError> {
        match &message.to {
            to @ Contact::Email(_) if !Sender::Ses.takes(to) => {
                Err(DeliveryError::permanent(Sender::Ses, "it has more than ASCII before its @"))
            }
            Contact::Email(to) => self.mail(to, message).await,
            Contact::Phone(to) => self.text(to, message).await,
        }
    }

    async fn publish(&self, kind: &str, detail: &Value) -> Result<(), DeliveryError> {
        let entry = (PutEventsRequestEntry::builder().event_bus_name(&self.bus))
            .source("passmux")
            .detail_type(kind)
            .detail(detail.to_string());
        let reply = self.events.put_events().entries(entry.build()).send().await;
        let reply = reply.map_err(|error| DeliveryError::of("EventBridge", &describe(&error)))?;
        // The call succeeds although its entry fails.
        let refusal = reply.entries().iter().find_map(|entry| entry.error_code());
        refusal.map_or(Ok(()), |code| Err(DeliveryError::of("EventBridge", code)))
    }
}

/// A service can be AWS's own although the table is a local one, reached without TLS.
pub(crate) fn over_https(aws: &SdkConfig) -> SdkConfig {
    aws.to_builder().http_client(https_client()).build()
}

/// SES takes the header in ASCII alone, so any other name goes in encoded words (RFC 2047).
fn header(from: &Mailbox) -> String {
    let address = for_smtp(from.address());
    let Some(name) = from.name() else { return address };
    let word = |letters: &[char]| {
        format!("=?UTF-8?B?{}?=", BASE64_STANDARD.encode(String::from_iter(letters)))
    };
    let name = match name.is_ascii() {
        true => format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")),
        // A word has room for 45 bytes.
        false => Vec::from_iter(Vec::from_iter(name.chars()).chunks(11).map(word)).join(" "),
    };
    format!("{name} <{address}>")
}

fn unbuilt(_: BuildError) -> DeliveryError {
    DeliveryError::Sender("the message could not be built".to_owned())
}

fn failure(service: &str, cause: &str, is_undeliverable: bool) -> DeliveryError {
    match is_undeliverable {
        true => DeliveryError::Undeliverable(format!("{service}: {cause}")),
        false => DeliveryError::of(service, cause),
    }
}
