//! What an account is known by: its id, name, e-mail address and phone number.
//!
//! Each is stored under one key. The domain of an address can be written in Unicode or in Punycode, so an
//! address also has *spellings*: all the keys that a lookup tries, and that a new holder has to find free.

mod dialling;
mod email;
mod migration;
mod phone;

use std::fmt;

pub use dialling::digits;
pub use email::Email;
pub use phone::{CountryCode, Phone};
use serde::{Deserialize, Serialize};
use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Why a text cannot identify an account.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum IdentityError {
    /// Not an [`AccountId`].
    #[error("an id has 1 to 128 ASCII letters, digits or any of -_.@:|+=")]
    Id,
    /// Not a [`Name`].
    #[error("a user name has 1 to 255 bytes and no control character or line separator")]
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
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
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
        Self(hex::encode(crate::types::random::bytes::<16>()))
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
    /// Checks a new name, without the white space around it.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let name = Self::restore(text)?;
        if name.0.contains(['\u{2028}', '\u{2029}']) { Err(IdentityError::Name) } else { Ok(name) }
    }

    /// Reads a name that an account may have already. Stored names can hold a line separator.
    pub fn restore(text: &str) -> Result<Self, IdentityError> {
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

    /// The keys under which an account may hold it, best first. A name that is an address has that
    /// address's spellings.
    pub fn spellings(&self) -> Vec<LookupKey> {
        let as_address = Email::parse(&self.0).into_iter().flat_map(|email| email.spellings());
        distinct(std::iter::once(self.key()).chain(as_address))
    }

    fn canonical(&self) -> LookupKey {
        Email::parse(&self.0).map_or_else(|_| self.key(), |email| email.canonical())
    }
}

/// The key under which a name, an address or a number is stored.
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

    pub(crate) fn is_of_number(&self) -> bool {
        self.0.starts_with("P#")
    }

    fn of_text(text: &str) -> Self {
        Self(format!("N#{}", fold(text.trim())))
    }

    fn of_number(number: &str) -> Self {
        Self(format!("P#{number}"))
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

impl<'a> Login<'a> {
    /// The login as text.
    pub fn text(self) -> &'a str {
        match self {
            Self::Id(text) | Self::Any(text) => text,
            Self::Name(name) => name.as_str(),
            Self::Email(email) => email.as_str(),
            Self::Phone(phone) => phone.as_str(),
        }
    }

    /// The keys to try, best first. There are none for an id, or for text that no account can have.
    pub(crate) fn keys(self, country: &CountryCode) -> Vec<LookupKey> {
        match self {
            Self::Id(_) => Vec::new(),
            Self::Name(name) => name.spellings(),
            Self::Email(email) => email.spellings(),
            Self::Phone(phone) => vec![phone.key()],
            Self::Any(text) => {
                let name = Name::restore(text).map(|name| name.spellings());
                let phone = Phone::parse(text, country).map(|phone| vec![phone.key()]);
                name.into_iter().chain(phone).flatten().collect()
            }
        }
    }

    /// One text for all the spellings that would have reached one account, had it existed.
    pub(crate) fn canonical(self, country: &CountryCode) -> String {
        match self {
            Self::Id(text) => format!("A#{text}"),
            Self::Name(name) => name.canonical().0,
            Self::Email(email) => email.canonical().0,
            Self::Phone(phone) => phone.key().0,
            Self::Any(text) => (Phone::parse(text, country).map(|phone| phone.key()))
                .or_else(|_| Name::restore(text).map(|name| name.canonical()))
                .map_or_else(|_| format!("A#{text}"), |key| key.0),
        }
    }

    /// One text for the logins that another system may not tell apart: a database's collation is
    /// blind to accents, width and invisible marks, and a number may be matched without its country.
    /// For a plain login it is [`Self::canonical`].
    pub(crate) fn loosely(self, country: &CountryCode) -> String {
        let plain = |text: &str| -> String {
            // Fillers and lengtheners, which Unicode takes for letters.
            let is_filler = |c| matches!(c, '\u{640}' | '\u{7fa}' | '\u{115f}' | '\u{1160}');
            let is_blank = |c| is_filler(c) || is_combining_mark(c);
            let counts = |c: &char| c.is_ascii() || (c.is_alphanumeric() && !is_blank(*c));
            fold(&text.nfkd().collect::<String>()).nfd().filter(counts).nfc().collect()
        };
        let text = self.text();
        if let Self::Id(_) = self {
            return Login::Id(&plain(text)).canonical(country);
        }
        match Phone::parse(&plain(text), country) {
            Ok(phone) => phone.moved_to(country).0,
            Err(_) => Login::Any(&plain(text)).canonical(country),
        }
    }
}

/// Folds case by Unicode's rules, for comparisons "in any case".
pub fn fold(text: &str) -> String {
    UniCase::unicode(text.nfd().collect::<String>()).to_folded_case().nfc().collect()
}

/// Whether `c` has no shape. Such marks come along when text is copied from a phone or a web page.
pub fn is_invisible(c: char) -> bool {
    matches!(c,
        '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

fn distinct(keys: impl IntoIterator<Item = LookupKey>) -> Vec<LookupKey> {
    keys.into_iter().fold(Vec::new(), |mut kept, key| {
        if !kept.contains(&key) {
            kept.push(key);
        }
        kept
    })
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
