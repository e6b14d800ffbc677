//! The wrong forms in which release 0.1.0 stored some contacts, and their right ones. Only
//! `passmux migrate` and an import use this; a request looks for the right form alone.
//!
//! That release read every phone number as if all countries had the prefixes 00 and 0. So it may have kept
//! a prefix, doubled the country code, or dropped a 0. It kept an address as it was typed, also with
//! invisible marks around it or with full-width letters in its domain.

use rlibphonenumber::{PHONE_NUMBER_UTIL as PLANS, PhoneNumberFormat as Format};

use super::dialling::{self, code_length, is_valid, read_without_plan, region, valid};
use super::{CountryCode, Email, LookupKey, Phone};

impl Email {
    /// The right form of this stored address, if that is another.
    pub fn corrected(&self) -> Option<Self> {
        Self::parse(self.as_str()).ok().filter(|right| right != self)
    }
}

impl Phone {
    /// The right form of this stored number, if that is another. `country` is where it was typed.
    pub fn corrected(&self, country: &CountryCode) -> Option<Self> {
        let stored = self.as_str();
        let right = (repaired(stored).or_else(|| behind_exit_code(stored, country.as_str())))
            // No plan has it. Its owner still has to find it by typing it.
            .or_else(|| dialling::read(stored, country.as_str()))?;
        Self::parse(&right, country).ok().filter(|right| right != self)
    }

    /// The key of this number, and those of the wrong forms of its usual spellings.
    pub(crate) fn keys_in_any_release(&self) -> Vec<LookupKey> {
        let number = self.as_str();
        let (code, _) = self.split();
        let national = PLANS
            .parse(number, None)
            .map(|parsed| PLANS.format(&parsed, Format::National).into_owned());
        let spellings =
            [number, number.trim_start_matches('+'), national.as_deref().unwrap_or(number)];
        let wrong = (spellings.into_iter())
            .filter_map(|text| read_without_plan(&dialling::digits(text)?, code))
            .filter(|form| repaired(form).as_deref() == Some(number));
        super::distinct(
            std::iter::once(self.key()).chain(wrong.map(|form| LookupKey::of_number(&form))),
        )
    }
}

/// The valid number that was misread as `stored`, if there is one.
fn repaired(stored: &str) -> Option<String> {
    let digits = stored.strip_prefix('+')?;
    let (code, national) = digits.split_at_checked(code_length(digits))?;
    let is_doubled = read_without_plan(national, code).is_some_and(|form| form == stored);
    (valid(stored, None).or_else(|| valid(national, region(code)).filter(|_| is_doubled)))
        .or_else(|| valid(&format!("+{code}0{national}"), None))
        .or_else(|| valid(&format!("0{national}"), region(code)))
}

/// The same for a number that was typed behind an exit code such as Australia's 0011, of which only the 00
/// was taken off.
///
/// A wrong answer would give the account a stranger's number. So `stored` must be too long or too short to
/// be a number as it is, and the country's usual way to dial the answer must give exactly `stored`.
fn behind_exit_code(stored: &str, country: &str) -> Option<String> {
    if PLANS.parse(stored, None).is_ok_and(|as_it_is| PLANS.is_possible_number(&as_it_is)) {
        return None;
    }
    let home = region(country)?;
    let number =
        valid(&stored.replacen('+', "00", 1), Some(home)).filter(|number| is_valid(number))?;
    let parsed = PLANS.parse(&number, None).ok()?;
    let dialled = dialling::digits(&PLANS.format_out_of_country_calling_number(&parsed, home))?;
    (read_without_plan(&dialled, country)? == stored).then_some(number)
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
