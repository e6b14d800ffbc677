//! What an account is known by: its id, name, e-mail address and phone number.

mod phone;

use std::fmt;

use serde::{Deserialize, Serialize};
use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;

pub use phone::{CountryCode, Phone};

/// Why a text cannot identify an account.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum IdentityError {
    /// Not an [`AccountId`].
    #[error("an id has 1 to 128 ASCII letters, digits or any of -_.@:|+=")]
    Id,
    /// Not a [`Name`].
    #[error("a user name has 1 to 255 bytes and no control character")]
    Name,
    /// Not an [`Email`].
    #[error("not an e-mail address")]
    Email,
    /// Not a [`Phone`].
    #[error("not a phone number")]
    Phone,
    /// Not a [`CountryCode`].
    #[error("not a country calling code")]
    CountryCode,
}

/// An account's permanent id. It is safe in a URL's path, and in a token whose reader takes the
/// wrong base64 alphabet.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct AccountId(String);

impl AccountId {
    /// Checks an id.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "-_.@:|+=".contains(c);
        let only_dots = text.chars().all(|c| c == '.');
        let valid = text.len() <= 128 && !only_dots && text.chars().all(allowed);
        valid.then(|| Self(text.to_owned())).ok_or(IdentityError::Id)
    }

    /// A new id of 32 hex digits.
    pub fn random() -> Self {
        Self(hex::encode(crate::values::random::bytes::<16>()))
    }

    /// An id of 32 hex digits that is always the same for `key`.
    pub fn derived_from(key: &LookupKey) -> Self {
        let digest = crate::values::digest::sha256(key.0.as_bytes());
        Self(hex::encode(digest.first_chunk::<16>().unwrap_or(&[0; 16])))
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for AccountId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A user name, in the case in which it was given.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Name(String);

impl Name {
    /// Checks a name, without the white space around it.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let name: String = text.trim().nfc().collect();
        let valid = (1..=255).contains(&name.len()) && !name.contains(char::is_control);
        valid.then_some(Self(name)).ok_or(IdentityError::Name)
    }

    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The key under which it is unique.
    pub fn key(&self) -> LookupKey {
        LookupKey::of_text(&self.0)
    }
}

/// An e-mail address, in the case in which it was given.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Email(String);

impl Email {
    /// Checks an address. It can hold nothing that a mail header would read as a second address.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let address: String = text.trim().nfc().collect();
        let foreign = |c: char| c.is_control() || c.is_whitespace() || "@<>()[],;:\\\"".contains(c);
        let plain = |part: &str| !part.is_empty() && !part.contains(foreign);
        let valid = address.len() <= 254
            && address
                .split_once('@')
                .is_some_and(|(local, domain)| plain(local) && domain.split('.').all(plain));
        valid.then_some(Self(address)).ok_or(IdentityError::Email)
    }

    /// The address as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The key under which it is unique.
    pub fn key(&self) -> LookupKey {
        LookupKey::of_text(&self.0)
    }
}

/// The one spelling under which a name, an address or a number is stored.
///
/// Names and addresses share a namespace, since several vendors take either in one field: nobody
/// can be named after another account's address.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub struct LookupKey(String);

impl LookupKey {
    /// The key as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn of_text(text: &str) -> Self {
        Self(format!("N#{}", fold(text.trim())))
    }
}

/// Whom a caller claims to be.
#[derive(Clone, Copy, Debug)]
pub enum Login<'a> {
    /// An account's id.
    Id(&'a str),
    /// A name or an e-mail address, or else a phone number.
    Any(&'a str),
    /// A user name.
    Name(&'a Name),
    /// An e-mail address.
    Email(&'a Email),
    /// A phone number.
    Phone(&'a Phone),
}

impl Login<'_> {
    /// The keys to try, best first. There are none for an id, or for text that no account can have.
    pub(crate) fn keys(self, country: &CountryCode) -> Vec<LookupKey> {
        match self {
            Self::Id(_) => Vec::new(),
            Self::Name(name) => vec![name.key()],
            Self::Email(email) => vec![email.key()],
            Self::Phone(phone) => vec![phone.key()],
            Self::Any(text) => {
                let name = Name::parse(text).map(|name| name.key());
                let phone = Phone::parse(text, country).map(|phone| phone.key());
                name.into_iter().chain(phone).collect()
            }
        }
    }

    /// One text for all the spellings that would have reached one account, had it existed.
    pub(crate) fn canonical(self, country: &CountryCode) -> String {
        match (self.keys(country).pop(), self) {
            (Some(key), _) => key.0,
            (None, Self::Id(text) | Self::Any(text)) => format!("A#{text}"),
            (None, Self::Name(_) | Self::Email(_) | Self::Phone(_)) => String::new(),
        }
    }
}

/// Folds case by Unicode's rules, for comparisons "in any case".
pub fn fold(text: &str) -> String {
    UniCase::unicode(text.nfd().collect::<String>()).to_folded_case().nfc().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_in_any_case_and_normal_form() {
        let key = |text| Name::parse(text).unwrap().key();
        assert_eq!(key("Ren\u{e9}"), key(" RENE\u{301} "));
        assert_eq!(key("Straße"), key("STRASSE"));
        assert_ne!(key("rene"), key("ren\u{e9}"));
    }

    #[test]
    fn an_address_cannot_smuggle_a_second_one() {
        for bad in ["a@b.c,d@e.f", "a@b.c\r\nBcc: d", "<a@b.c>", "a@b@c", "@b.c", "a@", "a@b..c"] {
            assert_eq!(Email::parse(bad), Err(IdentityError::Email), "{bad:?}");
        }
        assert!(Email::parse("o'neil+tag@例子.example").is_ok());
    }

    #[test]
    fn ids_are_safe_in_paths_and_tokens() {
        for bad in ["", "..", "a/b", "a b", "a?", "a>", "a~", "a#b", "é", &"a".repeat(129)] {
            assert_eq!(AccountId::parse(bad), Err(IdentityError::Id), "{bad:?}");
        }
        assert!(AccountId::parse("auth0|9007199254740993").is_ok());
    }
}
