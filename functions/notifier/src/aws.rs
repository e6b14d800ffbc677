//! Delivery by SES, SNS and EventBridge.

use aws_config::SdkConfig;
use aws_sdk_eventbridge::types::PutEventsRequestEntry;
use aws_sdk_sesv2::error::BuildError;
use aws_sdk_sesv2::types::{self as ses, Body, Content, EmailContent};
use aws_sdk_sns::types::MessageAttributeValue;
use passmux_shared::flows::service::Service;
use passmux_shared::model::verification::Destination;
use passmux_shared::store::aws::{describe, https_client};
use passmux_shared::values::identity::{Email, Phone};
use serde_json::Value;

use crate::settings::EVENT_BUS;
use crate::{Courier, DeliveryError, Message};

/// The three clients.
pub struct AwsCourier {
    ses: aws_sdk_sesv2::Client,
    sns: aws_sdk_sns::Client,
    events: aws_sdk_eventbridge::Client,
    from: Option<Email>,
    bus: String,
}

impl AwsCourier {
    /// Builds the clients. It makes no call.
    pub fn new(service: &Service, aws: &SdkConfig) -> Self {
        // These can be AWS's own although the table is a local one, reached without TLS.
        let aws = &aws.to_builder().http_client(https_client()).build();
        Self {
            ses: aws_sdk_sesv2::Client::new(aws),
            sns: aws_sdk_sns::Client::new(aws),
            events: aws_sdk_eventbridge::Client::new(aws),
            from: service.settings.sending.email_from.as_ref().map(Email::reachable),
            // Any text passes, and there is a default.
            bus: EVENT_BUS.read(&service.env).unwrap_or_default(),
        }
    }

    async fn mail(&self, to: &Email, message: &Message) -> Result<(), DeliveryError> {
        // `passmux check` uses this reserved domain, and a bounce would count against the sender.
        if to.as_str().ends_with(".invalid") {
            return Ok(());
        }
        let from =
            self.from.as_ref().ok_or_else(|| failed("SES", "PASSMUX_EMAIL_FROM is not set"))?;
        let text =
            |data: &str| Content::builder().data(data).charset("UTF-8").build().map_err(unbuilt);
        let body = Body::builder().text(text(message.text.expose())?).build();
        let mail = ses::Message::builder().subject(text(&message.subject)?).body(body).build();
        let send = (self.ses.send_email().from_email_address(from.as_str()))
            .destination(ses::Destination::builder().to_addresses(to.as_str()).build())
            .content(EmailContent::builder().simple(mail).build());
        send.send().await.map(drop).map_err(|error| failed("SES", &describe(&error)))
    }

    async fn text(&self, to: &Phone, message: &Message) -> Result<(), DeliveryError> {
        let kind =
            MessageAttributeValue::builder().data_type("String").string_value("Transactional");
        let send = (self.sns.publish().phone_number(to.as_str()).message(message.text.expose()))
            .message_attributes("AWS.SNS.SMS.SMSType", kind.build().map_err(unbuilt)?);
        send.send().await.map(drop).map_err(|error| failed("SNS", &describe(&error)))
    }
}

impl Courier for AwsCourier {
    async fn send(&self, message: &Message) -> Result<(), DeliveryError> {
        match &message.to {
            Destination::Email(to) => self.mail(to, message).await,
            Destination::Phone(to) => self.text(to, message).await,
        }
    }

    async fn publish(&self, detail: &Value) -> Result<(), DeliveryError> {
        self.publish_event("PasswordChanged", detail).await
    }

    async fn publish_event(&self, kind: &str, detail: &Value) -> Result<(), DeliveryError> {
        let entry = (PutEventsRequestEntry::builder().event_bus_name(&self.bus))
            .source("passmux")
            .detail_type(kind)
            .detail(detail.to_string());
        let reply = self.events.put_events().entries(entry.build()).send().await;
        let reply = reply.map_err(|error| failed("EventBridge", &describe(&error)))?;
        // The call succeeds although its entry fails.
        let refusal = reply.entries().iter().find_map(|entry| entry.error_code());
        refusal.map_or(Ok(()), |code| Err(failed("EventBridge", code)))
    }
}

fn failed(service: &str, cause: &str) -> DeliveryError {
    DeliveryError::Courier(format!("{service}: {cause}"))
}

fn unbuilt(_: BuildError) -> DeliveryError {
    DeliveryError::Courier("the message could not be built".to_owned())
}
