//! Verification codes: where they go, how often, and how they rest in the table.

mod shares;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::crypto::keys::{DamagedKey, Keys};
use crate::model::account::Account;
use crate::values::clock::{DAY, MINUTE};
use crate::values::identity::{AccountId, Email, Login, LookupKey, Phone};
use crate::values::random;
use crate::values::secret::Secret;
pub(crate) use shares::Issued;
use shares::Shares;

/// How long a code lasts, and the token that it earns.
pub const CODE_SECONDS: u64 = 10 * MINUTE;
/// How many wrong tries end a code, for those who made them.
pub const CODE_TRIES: u32 = 5;

/// The operator's settings for sending.
#[derive(Clone, Debug)]
pub struct Sending {
    /// The sender of e-mail. Without one, none is sent.
    pub email_from: Option<Email>,
    /// Whether text messages are sent.
    pub sms: bool,
    /// The least time between two codes to one destination.
    pub interval_seconds: u64,
    /// The most codes to one destination in any 24 hours.
    pub per_day: usize,
}

/// A destination has had its share of codes for now.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooSoon {
    pub wait_seconds: u64,
}

/// How a message travels.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Channel {
    /// By e-mail.
    Email,
    /// As a text message.
    Sms,
}

/// Where a message goes.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Destination {
    /// An e-mail address.
    Email(Email),
    /// A phone number.
    Phone(Phone),
}

/// The item of one destination: its recent sends and its latest code. While only strangers ask, it
/// looks the same whether or not the destination has an account.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct CodeRecord {
    /// Unique to the latest code.
    pub code_id: String,
    /// A [`Code`], encrypted.
    pub(crate) sealed: String,
    /// When that code ends.
    pub code_expires_at: u64,
    // These three are the strangers' share.
    tries: u32,
    try_id: String,
    sends: Vec<u64>,
    #[serde(flatten)]
    shares: Box<Shares>,
    pub(crate) expires_at: u64,
}

/// A code, and whom it is for.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Code {
    /// Its six digits.
    pub digits: Secret,
    /// Whose password it resets. Absent when the destination has no active account, or the code is
    /// for something else.
    pub recipient: Option<Recipient>,
}

/// The account that a code is bound to.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Recipient {
    /// The account.
    pub account: AccountId,
    pub(crate) generation: u64,
    /// The destination as the account has it, and not as the caller spelled it.
    pub to: Destination,
}

impl Sending {
    /// Whether the operator has set up this channel.
    pub fn offers(&self, channel: Channel) -> bool {
        match channel {
            Channel::Email => self.email_from.is_some(),
            Channel::Sms => self.sms,
        }
    }

    /// The sends that count once one more is made now, if one may be.
    pub(crate) fn admit(&self, earlier: &[u64], now: u64) -> Result<Vec<u64>, TooSoon> {
        let mut sends: Vec<u64> = earlier.iter().copied().filter(|&at| now < at + DAY).collect();
        let after_interval = sends.last().filter(|_| self.interval_seconds > 0);
        let after_interval = after_interval.map(|last| last + self.interval_seconds);
        let after_quota = sends.iter().rev().nth(self.per_day.saturating_sub(1)).map(|at| at + DAY);
        if let Some(allowed_at) = after_interval.max(after_quota).filter(|&at| now < at) {
            return Err(TooSoon { wait_seconds: allowed_at - now });
        }
        sends.push(now);
        Ok(sends)
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Email => "e-mail",
            Self::Sms => "SMS",
        })
    }
}

impl Destination {
    /// The destinations of an account, e-mail first.
    pub fn of(account: &Account) -> impl Iterator<Item = Self> {
        account
            .email
            .clone()
            .map(Self::Email)
            .into_iter()
            .chain(account.phone.clone().map(Self::Phone))
    }

    /// How a message gets there.
    pub fn channel(&self) -> Channel {
        match self {
            Self::Email(_) => Channel::Email,
            Self::Phone(_) => Channel::Sms,
        }
    }

    /// `email` or `phone`, as exports and events have it.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Email(_) => "email",
            Self::Phone(_) => "phone",
        }
    }

    /// The address or number.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Email(email) => email.as_str(),
            Self::Phone(phone) => phone.as_str(),
        }
    }

    /// The claim to be whoever has this destination.
    pub fn login(&self) -> Login<'_> {
        match self {
            Self::Email(email) => Login::Email(email),
            Self::Phone(phone) => Login::Phone(phone),
        }
    }

    /// The form in which a sender takes it.
    pub fn reachable(&self) -> Self {
        match self {
            Self::Email(email) => Self::Email(email.reachable()),
            Self::Phone(phone) => Self::Phone(phone.reachable()),
        }
    }

    /// Whether a message could arrive there, as far as its text shows.
    pub(crate) fn is_deliverable(&self) -> bool {
        match self {
            Self::Email(email) => email.is_deliverable(),
            Self::Phone(_) => true,
        }
    }

    /// Whether the account has the destination with this pseudonym.
    pub(crate) fn is_of(account: &Account, pseudonym: &str, keys: &Keys) -> bool {
        Self::of(account).any(|own| own.answers_to(pseudonym, keys))
    }

    /// The key that leads to the account which has it.
    pub fn key(&self) -> LookupKey {
        match self {
            Self::Email(email) => email.key(),
            Self::Phone(phone) => phone.key(),
        }
    }

    /// The keys of every form in which an account may have it.
    pub fn spellings(&self) -> Vec<LookupKey> {
        match self {
            Self::Email(email) => email.spellings(),
            Self::Phone(phone) => phone.spellings(),
        }
    }

    /// All spellings have the same one, and so share one quota of codes.
    pub(crate) fn pseudonym(&self, keys: &Keys) -> String {
        let canonical = match self {
            Self::Email(email) => email.canonical(),
            Self::Phone(phone) => phone.canonical(),
        };
        keys.pseudonym(canonical.as_str())
    }

    /// Stands for the mailbox or phone itself. Addresses that share a key, such as those with `ß`
    /// and `ss`, can belong to two people.
    pub(crate) fn fingerprint(&self, keys: &Keys) -> String {
        keys.pseudonym(&format!("exact#{}", self.exact()))
    }

    /// Whether a message to either reaches the same person.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.exact() == other.exact()
    }

    fn exact(&self) -> String {
        self.reachable().as_str().to_lowercase()
    }

    /// Whether this is the pseudonym of one of its spellings.
    pub(crate) fn answers_to(&self, pseudonym: &str, keys: &Keys) -> bool {
        self.spellings().iter().any(|key| keys.pseudonym(key.as_str()) == pseudonym)
    }
}

impl CodeRecord {
    /// The record of `code`, which is padded to `width` so that its length does not show whom it is for.
    pub(super) fn sealing(
        keys: &Keys,
        code: &impl Serialize,
        width: usize,
        now: u64,
    ) -> Result<Self, DamagedKey> {
        let code_id = random::id();
        let plain = serde_json::to_string(code).ok().map(Secret::from);
        let padded = plain.map(|plain| Secret::from(format!("{:<width$}", plain.expose())));
        let sealed = padded.and_then(|padded| keys.seal(&code_id, padded.expose()));
        Ok(Self {
            sealed: sealed.ok_or(DamagedKey("sealing"))?,
            code_id,
            code_expires_at: now + CODE_SECONDS,
            tries: 0,
            try_id: String::new(),
            sends: Vec::new(),
            shares: Box::default(),
            expires_at: now + DAY,
        })
    }

    /// The code, unless the key that sealed it is gone.
    pub fn open(&self, keys: &Keys) -> Option<Code> {
        serde_json::from_str(keys.open(&self.code_id, &self.sealed)?.expose()).ok()
    }
}

pub(super) fn new_digits() -> Secret {
    format!("{:06}", random::below(1_000_000)).into()
}
