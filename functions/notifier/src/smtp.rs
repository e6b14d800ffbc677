//! Delivery by the operator's mail server.
//!
//! Each message has a connection of its own: Lambda freezes a function between two events, and one
//! that was kept would often be dead.

use std::sync::Arc;
use std::time::Duration;

use hyper_rustls::ConfigBuilderExt;
use lettre::Address;
use lettre::address::Envelope;
use lettre::message::Mailboxes;
use lettre::message::header::{self, ContentTransferEncoding, ContentType};
use passmux_shared::config::senders::{MailServer, Mailbox, Sender};
use passmux_shared::crypto::keys::Keys;
use passmux_shared::model::contact::Contact;
use passmux_shared::types::identity::Email;
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::address::for_smtp;
use crate::message::Delivery;
use crate::smtp_connection::{Connection, DONE, Failure, GO_ON, Reply};
use crate::transport::{DeliveryError, SEND_TIMEOUT};

/// How servers say that a mailbox does not exist: by RFC 3463's codes, or in the usual words.
const NO_SUCH_MAILBOX: [&str; 11] = [
    "5.1.1",
    "5.1.2",
    "5.1.3",
    "5.1.6",
    "5.1.10",
    "no such user",
    "user unknown",
    "unknown user",
    "user not found",
    "mailbox not found",
    "does not exist",
];

type Encrypted = Connection<TlsStream<TcpStream>>;

pub(crate) struct Smtp {
    server: MailServer,
    /// The name that the server's certificate has to have.
    server_name: ServerName<'static>,
    tls: TlsConnector,
    from: lettre::message::Mailbox,
}

impl Smtp {
    /// It trusts the system's roots, or those in `SSL_CERT_FILE`, and makes no call.
    pub fn new(server: &MailServer, from: &Mailbox) -> Result<Self, &'static str> {
        let address =
            address(from.address()).ok_or("needs a sender's address that SMTP can carry")?;
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let tls = (ClientConfig::builder_with_provider(provider))
            .with_safe_default_protocol_versions()
            .or(Err("TLS is not available"))?
            .with_native_roots()
            .or(Err("the system has no root certificates"))?;
        Ok(Self {
            server: server.clone(),
            server_name: server.host().to_owned().try_into().or(Err("needs a host name"))?,
            tls: Arc::new(tls.with_no_client_auth()).into(),
            from: lettre::message::Mailbox::new(from.name().map(Into::into), address),
        })
    }

    pub async fn send(&self, keys: &Keys, delivery: &Delivery<'_>) -> Result<(), DeliveryError> {
        let sent = timeout(SEND_TIMEOUT, self.hand_over(keys, delivery)).await;
        let mut connection =
            sent.map_err(|_| DeliveryError::of(Sender::Smtp, "no reply in time"))??;
        let _ = timeout(Duration::from_secs(1), connection.command("QUIT", DONE)).await;
        Ok(())
    }

    /// The commands are sent one by one, since a 550 means one thing to `MAIL` and another to `RCPT`.
    async fn hand_over(
        &self,
        keys: &Keys,
        delivery: &Delivery<'_>,
    ) -> Result<Encrypted, DeliveryError> {
        let refused = |cause: &str| DeliveryError::permanent(Sender::Smtp, cause);
        let to = match &delivery.message.to {
            Contact::Email(email) => address(email),
            Contact::Phone(_) => None,
        };
        let to = to.ok_or_else(|| refused("its form"))?;
        let mail = self.compose(&to, delivery).ok_or_else(|| refused("its form"))?;

        let mut connection = self.connect().await?;
        let hello = connection.command(&self.hello(), DONE).await.map_err(at("EHLO"))?;
        if let Some((user, password)) = keys.smtp_login() {
            connection.log_in(&hello, user, password).await.map_err(at("AUTH"))?;
        }
        if !mail.is_ascii() && !hello.offers(&["SMTPUTF8"]) {
            return Err(match to.user().is_ascii() {
                true => DeliveryError::of(Sender::Smtp, "EMAIL_FROM needs SMTPUTF8"),
                false => refused("the server has no SMTPUTF8"),
            });
        }
        let option = if mail.is_ascii() { "" } else { " SMTPUTF8" };
        let sender = format!("MAIL FROM:<{}>{option}", self.from.email);
        connection.command(&sender, DONE).await.map_err(at("MAIL"))?;
        let recipient = connection.command(&format!("RCPT TO:<{to}>"), DONE).await;
        recipient.map_err(|failure| match &failure {
            Failure::Refused(reply) if refuses_the_mailbox(reply) => {
                refused(&format!("{failure} to RCPT"))
            }
            _ => at("RCPT")(failure),
        })?;
        connection.command("DATA", GO_ON).await.map_err(at("DATA"))?;
        let data = format!("{}\r\n.", mail.replace("\n.", "\n.."));
        connection.command(&data, DONE).await.map_err(at("the message"))?;
        Ok(connection)
    }

    /// A connection under TLS on which the server has greeted.
    async fn connect(&self) -> Result<Encrypted, DeliveryError> {
        let stream = TcpStream::connect((self.server.host(), self.server.port())).await;
        let stream = stream.map_err(Failure::from).map_err(at("connecting"))?;
        if self.server.starts_in_tls() {
            let mut connection = self.encrypt(stream).await.map_err(at("connecting"))?;
            connection.reply(DONE).await.map_err(at("connecting"))?;
            return Ok(connection);
        }
        let mut plain = Connection::new(stream);
        plain.reply(DONE).await.map_err(at("connecting"))?;
        let hello = plain.command(&self.hello(), DONE).await.map_err(at("EHLO"))?;
        if !hello.offers(&["STARTTLS"]) {
            return Err(DeliveryError::of(Sender::Smtp, "STARTTLS: the server does not offer it"));
        }
        plain.command("STARTTLS", DONE).await.map_err(at("STARTTLS"))?;
        self.encrypt(plain.into_stream()).await.map_err(at("STARTTLS"))
    }

    async fn encrypt(&self, stream: TcpStream) -> Result<Encrypted, Failure> {
        Ok(Connection::new(self.tls.connect(self.server_name.clone(), stream).await?))
    }

    fn hello(&self) -> String {
        format!("EHLO {}", self.from.email.domain())
    }

    /// In base64, so that it is ASCII unless an address is not.
    fn compose(
        &self,
        to: &Address,
        Delivery { message, job, .. }: &Delivery<'_>,
    ) -> Option<String> {
        // The builder reads `From` back, and cannot read a quoted address. So it gets a stand-in, and
        // an envelope to keep it from reading `To`.
        let stand_in = Address::new_dangerous("sender", "example.invalid");
        let mail = (lettre::Message::builder().from(stand_in.into()).to(to.clone().into()))
            .envelope(Envelope::new(None, vec![to.clone()]).ok()?)
            .message_id(Some(format!("<{}@{}>", job.id(), self.from.email.domain())))
            .subject(&message.subject)
            .header(header::MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .header(ContentTransferEncoding::Base64);
        let mut mail = mail.body(message.text.expose().to_owned()).ok()?;
        mail.headers_mut().set(header::From::from(Mailboxes::from(self.from.clone())));
        String::from_utf8(mail.formatted()).ok()
    }
}

/// Only the domain is checked here. Whether a mailbox exists is for the server to say.
fn address(email: &Email) -> Option<Address> {
    let written = for_smtp(email);
    let (local, domain) = written.split_once('@')?;
    Address::new("postmaster", domain).is_ok().then(|| Address::new_dangerous(local, domain))
}

/// A 550 can as well mean a quota, a missing login or a refusal to relay, and such a message has to wait
/// until the set-up is mended. So one is given up only if the reply says that the mailbox is at fault.
fn refuses_the_mailbox(reply: &Reply) -> bool {
    let text = reply.lines.join(" ").to_lowercase();
    // It may quote the address, which a stranger chose.
    let words = text.split_whitespace().filter(|word| !word.contains('@'));
    let words = words.map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
    let text = format!(" {} ", Vec::from_iter(words).join(" "));
    let says = |phrase: &&str| text.contains(&format!(" {phrase} "));
    reply.code >= 500 && NO_SUCH_MAILBOX.iter().any(says) && !says(&"sender")
}

fn at(step: &'static str) -> impl Fn(Failure) -> DeliveryError {
    move |failure| DeliveryError::of(Sender::Smtp, &format!("{step}: {failure}"))
}
