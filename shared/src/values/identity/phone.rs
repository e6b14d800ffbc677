//! Phone numbers, kept in E.164 form.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{IdentityError, LookupKey};

/// The two-digit country calling codes of ITU-T E.164. Apart from 1 and 7, all others have three.
const TWO_DIGIT_CODES: [&str; 44] = [
    "20", "27", "30", "31", "32", "33", "34", "36", "39", "40", "41", "43", "44", "45", "46", "47",
    "48", "49", "51", "52", "53", "54", "55", "56", "57", "58", "60", "61", "62", "63", "64", "65",
    "66", "81", "82", "84", "86", "90", "91", "92", "93", "94", "95", "98",
];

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
}

impl Default for CountryCode {
    fn default() -> Self {
        Self("86".to_owned())
    }
}

/// A phone number with its country code.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Phone(String);

impl Phone {
    /// Reads a number however it is spaced. One without `+` or `00` belongs to `country`.
    pub fn parse(text: &str, country: &CountryCode) -> Result<Self, IdentityError> {
        let spacing = |c: char| c.is_whitespace() || "-.()\u{2010}\u{2011}\u{2013}".contains(c);
        // NFKC turns the full-width digits of a Chinese keyboard into plain ones.
        let compact: String = text.nfkc().filter(|&c| !spacing(c)).collect();
        let digits = match compact.strip_prefix('+').or_else(|| compact.strip_prefix("00")) {
            Some(international) => international,
            // With ten digits or more after it, a leading country code is not part of the number.
            None if compact.starts_with(&country.0) && compact.len() >= country.0.len() + 10 => {
                &compact
            }
            None => &format!("{}{compact}", country.0),
        };
        let (code, national) = digits.split_at_checked(code_length(digits)).unwrap_or_default();
        // The trunk prefix is dialled only within a country, except in Italy.
        let national = national.strip_prefix('0').filter(|_| code != "39").unwrap_or(national);
        let valid = digits.bytes().all(|b| b.is_ascii_digit())
            && !code.starts_with('0')
            && (code == "39" || !national.starts_with('0'))
            && national.len() >= 6
            && code.len() + national.len() <= 15;
        valid.then(|| Self(format!("+{code}{national}"))).ok_or(IdentityError::Phone)
    }

    /// The number as `+8613800138000`.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The country code without its `+`, and the rest of the number.
    pub fn split(&self) -> (&str, &str) {
        let digits = self.0.trim_start_matches('+');
        digits.split_at_checked(code_length(digits)).unwrap_or_default()
    }

    /// The number as someone in `country` would write it.
    pub fn as_seen_from(&self, country: &CountryCode) -> &str {
        match self.split() {
            (code, national) if code == country.0 => national,
            _ => &self.0,
        }
    }

    /// The key under which it is unique.
    pub fn key(&self) -> LookupKey {
        LookupKey(format!("P#{}", self.0))
    }
}

fn code_length(digits: &str) -> usize {
    if digits.starts_with(['1', '7']) {
        1
    } else if TWO_DIGIT_CODES.iter().any(|code| digits.starts_with(code)) {
        2
    } else {
        3
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, country: &str) -> Result<String, IdentityError> {
        Phone::parse(text, &CountryCode::parse(country).unwrap()).map(|phone| phone.0)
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
