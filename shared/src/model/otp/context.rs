//! What is sealed together with a code: what it is good for, where it went, and who asked for it.

use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::CODE_SECONDS;
use crate::crypto::keys::Keys;
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::types::clock::MINUTE;
use crate::types::identity::AccountId;
use crate::types::language::Language;
use crate::types::secret::Secret;

/// How long the code of a link lasts, which is the longest of all.
pub(crate) const LINK_SECONDS: u64 = 30 * MINUTE;

/// What a code is good for.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum OtpPurpose {
    /// Resetting the password.
    Reset,
    /// Signing in.
    SignIn,
    /// Making an account.
    SignUp,
    /// Giving an account this contact.
    Bind,
    /// Taking this contact off its account.
    Unbind,
    /// Either side of replacing one contact by another.
    Replace,
    /// Deleting the account.
    Delete,
    /// Any of the above, where the protocol names no purpose.
    Any,
    /// Verifying an address by a link.
    Link,
    /// Standing in for a sudo token, in the session that asked.
    Sudo,
    /// Showing an operator that messages leave. No route takes it.
    Check,
}

/// What a code was sent for.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct OtpContext {
    /// The purpose that was asked for comes first.
    #[serde(rename = "uses")]
    pub purposes: Vec<OtpPurpose>,
    pub to: Contact,
    /// The active account that had the contact.
    pub holder: Option<AccountRef>,
    /// Whether the contact was unverified in that account. Then the code may have reached somebody
    /// else, and it does not depend on what becomes of the account.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_unverified: bool,
    /// The session that asked for the code.
    #[serde(rename = "asker")]
    pub requested_by: Option<SessionRef>,
    /// A URL whose query goes on with the code's token, and then its digits as `code`.
    pub link: Option<String>,
    /// The language that the request has asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<Language>,
}

/// Refers to an account until its sessions are next ended.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub(crate) struct AccountRef {
    #[serde(rename = "account")]
    pub id: AccountId,
    pub generation: u64,
}

/// Refers to a session until the password next changes.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub(crate) struct SessionRef {
    #[serde(rename = "epoch")]
    pub account: AccountRef,
    pub sid: String,
}

/// The plain text of a stored code.
#[derive(Deserialize, Serialize)]
#[serde(from = "StoredOtp")]
pub(crate) struct SealedOtp {
    pub digits: Secret,
    /// A decoy has none.
    #[serde(rename = "errand")]
    pub context: Option<OtpContext>,
}

/// A stored code for a reset can have a `recipient` in place of its context.
#[derive(Deserialize)]
struct StoredOtp {
    digits: Secret,
    #[serde(rename = "errand")]
    context: Option<OtpContext>,
    recipient: Option<Recipient>,
}

#[derive(Deserialize)]
struct Recipient {
    #[serde(flatten)]
    holder: AccountRef,
    to: Contact,
}

/// A code that the notifier has to send.
#[derive(Debug)]
pub struct OtpDelivery {
    context: OtpContext,
    digits: Secret,
    code_id: String,
}

impl OtpPurpose {
    /// Whether a code for this purpose is good for `wanted`.
    fn covers(self, wanted: Self) -> bool {
        self == wanted
            || (self == Self::Any && !matches!(wanted, Self::Link | Self::Sudo | Self::Check))
    }
}

impl OtpContext {
    /// The context of a code for one `purpose`, to a contact that no account has.
    pub fn new(purpose: OtpPurpose, to: Contact) -> Self {
        Self {
            purposes: vec![purpose],
            to,
            holder: None,
            is_unverified: false,
            requested_by: None,
            link: None,
            language: None,
        }
    }

    /// Whether the code is good for one of the `wanted` purposes.
    pub(crate) fn serves(&self, wanted: &[OtpPurpose]) -> bool {
        self.purposes.iter().any(|own| wanted.iter().any(|&wanted| own.covers(wanted)))
    }

    /// Whether this is the purpose that the caller named.
    pub(crate) fn was_asked_for(&self, purpose: OtpPurpose) -> bool {
        self.purposes.first() == Some(&purpose)
    }

    pub(super) fn seconds(&self) -> u64 {
        match self.purposes.first() {
            Some(OtpPurpose::Link) => LINK_SECONDS,
            Some(OtpPurpose::Sudo) => 5 * MINUTE,
            _ => CODE_SECONDS,
        }
    }
}

impl AccountRef {
    pub fn of(account: &Account) -> Self {
        Self { id: account.id.clone(), generation: account.generation }
    }
}

impl SealedOtp {
    pub(super) fn new(digits: Secret, context: Option<OtpContext>) -> Self {
        Self { digits, context }
    }

    pub(super) fn open(keys: &Keys, code_id: &str, sealed: &str) -> Option<Self> {
        serde_json::from_str(keys.open(code_id, sealed)?.expose()).ok()
    }
}

impl From<StoredOtp> for SealedOtp {
    fn from(stored: StoredOtp) -> Self {
        let reset = stored.recipient.map(|Recipient { holder, to }| OtpContext {
            holder: Some(holder),
            ..OtpContext::new(OtpPurpose::Reset, to)
        });
        Self::new(stored.digits, stored.context.or(reset))
    }
}

impl OtpDelivery {
    pub(super) fn new(code_id: &str, otp: SealedOtp) -> Option<Self> {
        Some(Self { context: otp.context?, digits: otp.digits, code_id: code_id.to_owned() })
    }

    /// Where it goes.
    pub fn to(&self) -> &Contact {
        &self.context.to
    }

    /// The account that has the contact.
    pub fn account(&self) -> Option<&AccountId> {
        self.context.holder.as_ref().map(|holder| &holder.id)
    }

    /// Its six digits.
    pub fn digits(&self) -> &Secret {
        &self.digits
    }

    /// What it was asked for.
    pub fn purpose(&self) -> OtpPurpose {
        self.context.purposes.first().copied().unwrap_or(OtpPurpose::Reset)
    }

    /// The language that was asked for.
    pub fn language(&self) -> Option<Language> {
        self.context.language
    }

    /// How long it lasts.
    pub fn seconds(&self) -> u64 {
        self.context.seconds()
    }

    /// The link to follow, if the code is sent as one.
    pub fn link(&self) -> Option<Secret> {
        let link = self.context.link.as_ref()?;
        let digits = self.digits.expose();
        Some(format!("{link}{}.{digits}&code={digits}", self.code_id).into())
    }
}
