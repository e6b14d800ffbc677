//! Phone numbers, kept in E.164 form.

use serde::{Deserialize, Serialize};

use super::dialling::{self, code_length};
use super::{IdentityError, LookupKey};

/// A country calling code, such as `86`.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct CountryCode(String);

impl CountryCode {
    /// Reads `86`, `+86` or `0086`.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let code = text.trim().trim_start_matches('+').trim_start_matches('0');
        let valid = code.bytes().all(|b| b.is_ascii_digit()) && code.len() == code_length(code);
        valid.then(|| Self(code.to_owned())).ok_or(IdentityError::CountryCode)
    }

    /// The code without its `+`.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Reads a calling code, or a country's two letters such as `CN`.
    pub fn of_code_or_region(text: &str) -> Result<Self, IdentityError> {
        Self::parse(text).or_else(|error| dialling::code_of(text).map(Self).ok_or(error))
    }
}

impl Default for CountryCode {
    fn default() -> Self {
        Self("86".to_owned())
    }
}

/// A phone number with its country code.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Phone {
    number: String,
}

impl Phone {
    /// Reads a number however it is spaced. One that names no country belongs to `country`.
    pub fn parse(text: &str, country: &CountryCode) -> Result<Self, IdentityError> {
        let digits = dialling::digits(text).ok_or(IdentityError::Phone)?;
        let number = dialling::read(&digits, &country.0).ok_or(IdentityError::Phone)?;
        Ok(Self { number })
    }

    /// Whether `text` is a number that says which country it is in, by a `+` or the usual `00`.
    pub fn names_its_country(text: &str) -> bool {
        let is_real = |number: &str| {
            dialling::read(&format!("+{number}"), "").is_some_and(|read| dialling::is_valid(&read))
        };
        dialling::digits(text).is_some_and(|digits| {
            digits.starts_with('+') || digits.strip_prefix("00").is_some_and(is_real)
        })
    }

    /// Takes a number exactly as the table or an export has it.
    pub fn restore(text: &str) -> Result<Self, IdentityError> {
        let digits = dialling::digits(text).filter(|digits| digits.starts_with('+'));
        let is_read_by = |read: fn(&str, &str) -> Option<String>| {
            digits.as_ref().and_then(|digits| read(digits, "")).is_some_and(|read| read == text)
        };
        if !(is_read_by(dialling::read_without_plan) || is_read_by(dialling::read)) {
            return Err(IdentityError::Phone);
        }
        Ok(Self { number: text.to_owned() })
    }

    /// The number as `+8613800138000`.
    pub fn as_str(&self) -> &str {
        &self.number
    }

    /// The country code without its `+`, and the rest of the number.
    pub fn split(&self) -> (&str, &str) {
        let digits = self.number.trim_start_matches('+');
        digits.split_at_checked(code_length(digits)).unwrap_or_default()
    }

    /// The number as someone in `country` would write it.
    pub fn as_seen_from(&self, country: &CountryCode) -> &str {
        match self.split() {
            (code, national) if code == country.0 => national,
            _ => &self.number,
        }
    }

    /// Whether its country's numbering plan has such a number.
    pub fn is_valid(&self) -> bool {
        dialling::is_valid(&self.number)
    }

    /// The key under which it is unique.
    pub fn key(&self) -> LookupKey {
        LookupKey::of_number(&self.number)
    }

    /// The key that the same digits would have in `country`.
    pub(super) fn moved_to(&self, country: &CountryCode) -> LookupKey {
        LookupKey::of_number(&format!("+{}{}", country.0, self.split().1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, country: &str) -> Result<String, IdentityError> {
        Phone::parse(text, &CountryCode::parse(country).unwrap()).map(|phone| phone.number)
    }

    #[test]
    fn spacing_and_the_default_country_code_do_not_matter() {
        for text in [
            "13800138000",
            "138 0013 8000",
            "+86 138-0013-8000",
            "8613800138000",
            "008613800138000",
            "＋８６１３８００１３８０００",
            "(+86)138\u{a0}0013\u{3000}8000",
        ] {
            assert_eq!(parse(text, "86").unwrap(), "+8613800138000", "{text}");
        }
        assert_eq!(parse("07700 900123", "+44").unwrap(), "+447700900123");
        assert_eq!(parse("+44 (0)7700 900123", "86").unwrap(), "+447700900123");
    }

    #[test]
    fn a_national_number_may_begin_like_its_country_code() {
        assert_eq!(parse("9123456789", "91").unwrap(), "+919123456789");
        assert_eq!(parse("919123456789", "91").unwrap(), "+919123456789");
    }

    #[test]
    fn other_text_is_refused() {
        for text in
            ["", "+", "12345", "1.38E+10", "+0123456789", "一三八〇〇一三八", "+86138001380001234"]
        {
            assert_eq!(parse(text, "86"), Err(IdentityError::Phone), "{text}");
        }
        for code in ["", "0", "8", "8612", "12", "x"] {
            assert!(CountryCode::parse(code).is_err(), "{code}");
        }
    }
}
