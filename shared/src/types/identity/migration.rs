//! The wrong forms in which release 0.1.0 stored some contacts, and their right ones. Only
//! `passmux migrate` and an import use this; a request looks for the right form alone.
//!
//! That release read every phone number as if all countries had the prefixes 00 and 0. So it may have kept
//! a prefix, doubled the country code, or dropped a 0. It kept an address as it was typed, also with
//! invisible marks around it or with full-width letters in its domain.

use rlibphonenumber::{PHONE_NUMBER_UTIL as PLANS, PhoneNumberFormat as Format};
use unicode_normalization::UnicodeNormalization;

use super::dialling::{self, code_length, is_valid, read_without_plan, region, valid};
use super::{CountryCode, Email, LookupKey, Phone};

impl Email {
    /// The right form of this stored address, if that is another.
    pub fn corrected(&self) -> Option<Self> {
        Self::parse(self.as_str()).ok().filter(|right| right != self)
    }

    /// The key that release 0.1.0 made of this text.
    pub fn key_as_first_read(text: &str) -> LookupKey {
        LookupKey::of_text(&text.trim().nfc().collect::<String>())
    }
}

impl Phone {
    /// The right form of this stored number, if that is another. `country` is where it was typed.
    ///
    /// A wrong answer would give the account somebody else's number. So a number that is merely similar does
    /// not count: a usual spelling of it must have been stored as exactly this one.
    pub fn corrected(&self, country: &CountryCode) -> Option<Self> {
        let stored = self.as_str();
        let explains_it = |number: &String| {
            wrong_forms(number, country.as_str()).iter().any(|form| form == stored)
        };
        let candidates = [repaired(stored), behind_exit_code(stored, country.as_str())];
        let mut explained = Vec::from_iter(candidates.into_iter().flatten().filter(explains_it));
        explained.dedup();
        let right = match explained.as_slice() {
            [number] => number.clone(),
            // It was typed as it stands, and its owner has to find it by typing that again.
            [] if self.split().0 == country.as_str() => dialling::read(stored, country.as_str())?,
            _ => return None,
        };
        Self::parse(&right, country).ok().filter(|right| right != self)
    }

    /// Whether no text reads as this stored number, so that nobody can sign in by it.
    pub fn is_unreachable(&self, country: &CountryCode) -> bool {
        Self::parse(self.as_str(), country).ok().as_ref() != Some(self)
    }

    /// The key that release 0.1.0 made of this text in this `country`.
    pub fn key_as_first_read(text: &str, country: &CountryCode) -> Option<LookupKey> {
        Some(LookupKey::of_number(&read_without_plan(&dialling::digits(text)?, country.as_str())?))
    }

    /// The key of this number, and those of its wrong forms that mean no other number.
    pub(crate) fn keys_in_any_release(&self) -> Vec<LookupKey> {
        let number = self.as_str();
        let wrong = wrong_forms(number, self.split().0).into_iter();
        let wrong = wrong.filter(|form| repaired(form).as_deref() == Some(number));
        super::distinct(
            std::iter::once(self.key()).chain(wrong.map(|form| LookupKey::of_number(&form))),
        )
    }
}

/// What release 0.1.0 made of the usual spellings of a `number`: those of its own country, and the one that
/// is dialled `from` another.
fn wrong_forms(number: &str, from: &str) -> Vec<String> {
    let Ok(parsed) = PLANS.parse(number, None) else { return Vec::new() };
    let code = parsed.country_code.to_string();
    let national = PLANS.format(&parsed, Format::National);
    let abroad = region(from).map(|from| PLANS.format_out_of_country_calling_number(&parsed, from));
    let at_home =
        [number, number.trim_start_matches('+'), &national].map(|text| (text, code.as_str()));
    (at_home.into_iter().chain(abroad.as_deref().map(|text| (text, from))))
        .filter_map(|(text, country)| read_without_plan(&dialling::digits(text)?, country))
        .collect()
}

/// A valid number that may have been misread as `stored`.
fn repaired(stored: &str) -> Option<String> {
    let digits = stored.strip_prefix('+')?;
    let (code, national) = digits.split_at_checked(code_length(digits))?;
    let is_doubled = read_without_plan(national, code).is_some_and(|form| form == stored);
    (valid(stored, None).or_else(|| valid(national, region(code)).filter(|_| is_doubled)))
        .or_else(|| valid(&format!("+{code}0{national}"), None))
        .or_else(|| valid(&format!("0{national}"), region(code)))
}

/// The same for a number that was typed behind an exit code such as Australia's 0011, of which only the 00
/// was taken off. `stored` must be too long or too short to be a number as it is.
fn behind_exit_code(stored: &str, country: &str) -> Option<String> {
    let is_possible_as_it_is = PLANS.parse(stored, None).is_ok_and(|parsed| {
        PLANS.is_possible_number(&parsed) && PLANS.format(&parsed, Format::E164) == stored
    });
    if is_possible_as_it_is {
        return None;
    }
    valid(&stored.replacen('+', "00", 1), region(country)).filter(|number| is_valid(number))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rlibphonenumber::PhoneNumberType::{FixedLine, Mobile};

    use super::*;

    fn corrected(stored: &str, country: &str) -> Option<String> {
        let right =
            Phone::restore(stored).unwrap().corrected(&CountryCode::parse(country).unwrap());
        right.map(|right| right.as_str().to_owned())
    }

    #[test]
    fn the_wrong_form_of_every_countrys_numbers_is_corrected_and_the_right_one_is_left() {
        let mut wrong_forms = 0;
        let mut in_doubt = BTreeSet::new();
        for region in PLANS.get_supported_regions() {
            for kind in [Mobile, FixedLine] {
                let Ok(example) = PLANS.get_example_number_for_type_and_region(region, kind) else {
                    continue;
                };
                let number = PLANS.format(&example, Format::E164).into_owned();
                let code = example.country_code.to_string();
                assert_eq!(corrected(&number, &code), None, "{number}");
                for format in [Format::E164, Format::International, Format::National] {
                    let typed = dialling::digits(&PLANS.format(&example, format)).unwrap();
                    let Some(stored) =
                        read_without_plan(&typed, &code).filter(|form| *form != number)
                    else {
                        continue;
                    };
                    // A wrong form that is a real number too may be what its owner typed.
                    if is_valid(&stored) {
                        assert_eq!(corrected(&stored, &code), None, "{region:?} {typed}");
                        in_doubt.insert(code.clone());
                        continue;
                    }
                    assert_eq!(
                        corrected(&stored, &code).as_ref(),
                        Some(&number),
                        "{region:?} {typed}"
                    );
                    let keys = Phone::restore(&number).unwrap().keys_in_any_release();
                    assert!(keys.contains(&LookupKey::of_number(&stored)), "{region:?} {typed}");
                    wrong_forms += 1;
                }
            }
        }
        assert!(wrong_forms > 20, "{wrong_forms}");
        assert_eq!(Vec::from_iter(in_doubt), ["241"]);
    }

    #[test]
    fn an_exit_code_is_taken_off_only_in_its_own_country() {
        assert_eq!(corrected("+11447924123615", "61").as_deref(), Some("+447924123615"));
        assert_eq!(corrected("+11447924123615", "86"), None);
    }

    #[test]
    fn a_number_that_no_plan_has_is_not_taken_for_somebody_elses() {
        for country in ["86", "61", "65", "852", "1"] {
            for stored in ["+447700900123", "+999123456789", "+15550109999"] {
                assert_eq!(corrected(stored, country), None, "{stored} in {country}");
            }
        }
    }
}
