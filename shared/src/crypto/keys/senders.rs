//! The credentials of the operator's own senders. No rotation of the keys touches them.

use aws_lc_rs::hmac;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Keys;
use super::set::symmetric_key;
use crate::types::clock::DAY;
use crate::types::secret::Secret;

/// What Standard Webhooks puts before a secret's base64.
const WEBHOOK_PREFIX: &str = "whsec_";

#[derive(Debug, Default, Deserialize, PartialEq, Serialize)]
pub(super) struct Credentials {
    smtp: Option<(Secret, Secret)>,
    webhook: Option<Secret>,
    /// The secret before it, and until when that signs too.
    old_webhook: Option<(Secret, u64)>,
}

impl Credentials {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Keys {
    /// The user name and the password at the mail server.
    pub fn smtp_login(&self) -> Option<&(Secret, Secret)> {
        self.senders.smtp.as_ref()
    }

    /// These keys, with this login or with none.
    #[must_use]
    pub fn with_smtp_login(mut self, login: Option<(Secret, Secret)>) -> Self {
        self.senders.smtp = login;
        self
    }

    /// The secret by which the webhook's endpoint verifies, as Standard Webhooks' libraries take it.
    pub fn webhook_secret(&self) -> Option<&Secret> {
        self.senders.webhook.as_ref()
    }

    /// These keys, with a new one. The last signs too for a day, in which the endpoint can follow.
    #[must_use]
    pub fn with_new_webhook_secret(mut self, now: u64) -> Self {
        let new = [WEBHOOK_PREFIX, symmetric_key().expose()].concat().into();
        self.senders.old_webhook = self.senders.webhook.replace(new).map(|old| (old, now + DAY));
        self
    }

    /// The header `webhook-signature`, if there is a secret.
    pub fn webhook_signature(&self, id: &str, now: u64, body: &str) -> Option<String> {
        let old = self.senders.old_webhook.iter().filter(|(_, until)| now < *until);
        let secrets = [self.webhook_secret()?].into_iter().chain(old.map(|(secret, _)| secret));
        let signed = Zeroizing::new(format!("{id}.{now}.{body}"));
        let sign = |secret: &Secret| {
            let key = BASE64_STANDARD.decode(secret.expose().strip_prefix(WEBHOOK_PREFIX)?).ok()?;
            let key = hmac::Key::new(hmac::HMAC_SHA256, &Zeroizing::new(key));
            Some(format!("v1,{}", BASE64_STANDARD.encode(hmac::sign(&key, signed.as_bytes()))))
        };
        Some(secrets.map(sign).collect::<Option<Vec<String>>>()?.join(" "))
    }
}
