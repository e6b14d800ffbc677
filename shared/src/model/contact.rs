//! A contact: an e-mail address or a phone number, to which codes and notices are sent.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::crypto::keys::Keys;
use crate::types::identity::{Email, Login, LookupKey, Phone};

/// An e-mail address or a phone number.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Contact {
    /// An e-mail address.
    Email(Email),
    /// A phone number.
    Phone(Phone),
}

/// How a message travels.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Channel {
    /// By e-mail.
    Email,
    /// As a text message.
    Sms,
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Email => "e-mail",
            Self::Sms => "SMS",
        })
    }
}

impl Contact {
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

    /// The contact as a login.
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
            Self::Phone(_) => self.clone(),
        }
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
            Self::Phone(phone) => vec![phone.key()],
        }
    }

    /// Whether a message could arrive there, as far as its text shows.
    pub(crate) fn is_deliverable(&self) -> bool {
        match self {
            Self::Email(email) => email.is_deliverable(),
            Self::Phone(_) => true,
        }
    }

    /// Its name in the table. All spellings have the same one, and so share one quota of codes.
    pub(crate) fn pseudonym(&self, keys: &Keys) -> String {
        let canonical = match self {
            Self::Email(email) => email.canonical(),
            Self::Phone(phone) => phone.key(),
        };
        keys.pseudonym(canonical.as_str())
    }

    /// Whether this is the pseudonym of one of its spellings.
    pub(crate) fn has_pseudonym(&self, pseudonym: &str, keys: &Keys) -> bool {
        self.spellings().iter().any(|key| keys.pseudonym(key.as_str()) == pseudonym)
    }

    /// Stands for the mailbox or phone itself. Addresses that share a key, such as those with `ß`
    /// and `ss`, can belong to two people.
    pub(crate) fn fingerprint(&self, keys: &Keys) -> String {
        keys.pseudonym(&format!("exact#{}", self.exact()))
    }

    /// Whether a message to either contact reaches the same person.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.exact() == other.exact()
    }

    fn exact(&self) -> String {
        self.reachable().as_str().to_lowercase()
    }
}
