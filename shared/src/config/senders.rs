//! The settings that choose how mail and text messages are delivered.

use std::fmt;

use axum::http::Uri;

use super::declare::settings;
use super::env::{Env, PREFIX, SettingError};
use super::kind::{optional, switch, trimmed_like};
use super::upstream::Url;
use crate::model::contact::{Channel, Contact};
use crate::types::identity::Email;

settings! {
    /// Every function reads these, to know which contacts can be reached. So none holds a credential.
    pub group SETTINGS;
    /// The sender of e-mail, as `ADDRESS` or `NAME <ADDRESS>`. Unless `SMTP_URL` is set, the address
    /// has to be verified in SES.
    pub EMAIL_FROM: Option<Mailbox> = "", optional(trimmed_like(MAILBOX, Mailbox::parse));
    /// A mail server to use in place of SES. Write `smtps://HOST:PORT` for TLS, or `smtp://HOST:PORT`
    /// for STARTTLS. The ports default to 465 and 587. `passmux keys smtp` stores the login.
    pub SMTP_URL: Option<MailServer> = "", optional(trimmed_like(MAIL_SERVER, MailServer::parse));
    /// Send text messages by SNS. SNS delivers nothing to mainland China until you have registered the
    /// message texts.
    pub SMS: bool = "false", switch();
    /// An HTTPS endpoint that gets the messages which have no other sender. The URL takes no query.
    /// `passmux keys webhook` prints the secret that signs the messages.
    pub(crate) WEBHOOK_URL: Option<Url> = "", optional(trimmed_like(ENDPOINT, endpoint));
}

const MAILBOX: &str = concat!(
    r#"[^\s@<>()\[\],;:\\"]+@[^\s@<>()\[\],;:\\"]+|"#,
    r#"[^<>\x00-\x1f]*<[^\s@<>()\[\],;:\\"]+@[^\s@<>()\[\],;:\\"]+>"#,
);
const MAIL_SERVER: &str = r"smtps?://[A-Za-z0-9.-]+(:{1..65535})?/?";
const ENDPOINT: &str = r"(https://[A-Za-z0-9.-]+|http://127\.0\.0\.1)(:{0..65535})?(/[A-Za-z0-9._~%!$&'()*+,;=:@/-]*)?";

/// What a message is handed to.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Sender {
    /// Amazon SES.
    Ses,
    /// The operator's mail server.
    Smtp,
    /// Amazon SNS.
    Sns,
    /// The operator's endpoint.
    Webhook,
}

/// The senders that the operator has set up.
#[derive(Clone, Debug)]
pub struct Senders {
    email_from: Option<Mailbox>,
    sends_sms: bool,
    mail_server: Option<MailServer>,
    webhook: Option<Url>,
}

/// An address, and the name that is shown for it.
#[derive(Clone, Debug)]
pub struct Mailbox {
    name: Option<String>,
    address: Email,
}

/// A mail server. It is never spoken to without TLS.
#[derive(Clone, Debug)]
pub struct MailServer {
    host: String,
    port: u16,
    starts_in_tls: bool,
}

impl Senders {
    pub(super) fn read(env: &Env) -> Result<Self, SettingError> {
        let senders = Self {
            email_from: EMAIL_FROM.read(env)?,
            sends_sms: SMS.read(env)?,
            mail_server: SMTP_URL.read(env)?,
            webhook: WEBHOOK_URL.read(env)?,
        };
        if senders.mail_server.is_some() && senders.email_from.is_none() {
            return Err(SMTP_URL.error(format!("needs {PREFIX}EMAIL_FROM")));
        }
        Ok(senders)
    }

    /// The sender of e-mail. Without one, none is sent but by the webhook.
    pub fn email_from(&self) -> Option<&Mailbox> {
        self.email_from.as_ref()
    }

    /// Who is handed a message to this contact.
    pub fn of(&self, to: &Contact) -> Option<Sender> {
        let usual = self.usual(to.channel());
        let webhook = self.webhook.as_ref().map(|_| Sender::Webhook);
        usual.filter(|usual| usual.takes(to)).or(webhook).or(usual)
    }

    /// Whether anybody is handed the messages of this channel.
    pub fn serve(&self, channel: Channel) -> bool {
        self.webhook.is_some() || self.usual(channel).is_some()
    }

    /// Whether a contact's sender can be expected to deliver to it. Many a webhook knows only text messages.
    pub fn reach(&self, to: &Contact) -> bool {
        match (self.of(to), to) {
            (None, _) | (Some(Sender::Webhook), Contact::Email(_)) => false,
            (Some(sender), _) => sender.takes(to),
        }
    }

    /// The one that `SMTP_URL` names.
    pub fn mail_server(&self) -> Option<&MailServer> {
        self.mail_server.as_ref()
    }

    /// What `WEBHOOK_URL` names.
    pub fn webhook(&self) -> Option<&Url> {
        self.webhook.as_ref()
    }

    fn usual(&self, channel: Channel) -> Option<Sender> {
        match channel {
            Channel::Email if self.mail_server.is_some() => Some(Sender::Smtp),
            Channel::Email => self.email_from.as_ref().map(|_| Sender::Ses),
            Channel::Sms => self.sends_sms.then_some(Sender::Sns),
        }
    }
}

impl Sender {
    /// SES takes no address that has more than ASCII before its `@`.
    pub fn takes(self, to: &Contact) -> bool {
        self != Self::Ses || to.reachable().as_str().is_ascii()
    }
}

impl fmt::Display for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ses => "SES",
            Self::Smtp => "SMTP",
            Self::Sns => "SNS",
            Self::Webhook => "webhook",
        })
    }
}

impl Mailbox {
    /// The name, without quotes.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The address.
    pub fn address(&self) -> &Email {
        &self.address
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        const PROBLEM: &str =
            "must be ADDRESS or NAME <ADDRESS>, with a name of 64 characters at most";
        let named = text.strip_suffix('>').and_then(|text| text.split_once('<'));
        let (name, address) = named.unwrap_or(("", text));
        let name = name.trim();
        let name = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(name);
        if name.chars().count() > 64 || name.contains(|c: char| c.is_control() || c == '>') {
            return Err(PROBLEM);
        }
        let address = Email::parse(address).ok().filter(|_| address == address.trim());
        Ok(Self { name: (!name.is_empty()).then(|| name.into()), address: address.ok_or(PROBLEM)? })
    }
}

impl MailServer {
    /// The name that its certificate has to bear.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// Its port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Whether TLS comes first, and not by STARTTLS.
    pub fn starts_in_tls(&self) -> bool {
        self.starts_in_tls
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        if text.contains('@') {
            return Err("must hold no login: `passmux keys smtp` keeps that with the keys");
        }
        let server = |uri: Uri| {
            let scheme = uri.scheme_str()?;
            let host = uri.host().filter(|host| !host.is_empty())?;
            let port = uri.port_u16().filter(|&port| port > 0);
            let tail = port.map(|port| format!(":{port}")).unwrap_or_default();
            (text.trim_end_matches('/') == format!("{scheme}://{host}{tail}")).then_some(())?;
            let (usual_port, starts_in_tls) = match scheme {
                "smtps" => (465, true),
                "smtp" => (587, false),
                _ => return None,
            };
            let host = host.trim_matches(['[', ']']).to_owned();
            Some(Self { host, port: port.unwrap_or(usual_port), starts_in_tls })
        };
        text.parse().ok().and_then(server).ok_or("must be smtps://HOST:PORT or smtp://HOST:PORT")
    }
}

/// A query is where a token would go, and whoever can read a function's settings would have it.
fn endpoint(text: &str) -> Result<Url, &'static str> {
    if text.contains('?') {
        return Err("must have no query: the signature shows who is calling");
    }
    Url::parse(text)
}
