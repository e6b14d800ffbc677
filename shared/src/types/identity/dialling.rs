//! From dialled digits to an E.164 number, by libphonenumber's numbering plans.
//!
//! Loading the plans takes some milliseconds, so text that is no number never gets that far.

use rlibphonenumber::{
    NumberLengthType, PHONE_NUMBER_UTIL as PLANS, PhoneNumber, PhoneNumberFormat as Format, Region,
};
use unicode_normalization::UnicodeNormalization;

use super::is_invisible;

/// The two-digit country calling codes of ITU-T E.164. Apart from 1 and 7, all others have three.
const TWO_DIGIT_CODES: [&str; 44] = [
    "20", "27", "30", "31", "32", "33", "34", "36", "39", "40", "41", "43", "44", "45", "46", "47",
    "48", "49", "51", "52", "53", "54", "55", "56", "57", "58", "60", "61", "62", "63", "64", "65",
    "66", "81", "82", "84", "86", "90", "91", "92", "93", "94", "95", "98",
];

/// The fewest digits after the country code in a number that no plan has.
const SHORTEST: usize = 6;
/// The most digits that E.164 allows.
const LONGEST: usize = 15;

/// The digits of `text` and a leading `+`, if there is nothing else in it but spacing. Letters are
/// not turned into digits, or names would be numbers.
pub fn digits(text: &str) -> Option<String> {
    let is_spacing = |c: char| {
        c.is_whitespace()
            || is_invisible(c)
            || matches!(c, '-' | '.' | '(' | ')' | '/' | '\u{2010}'..='\u{2015}' | '\u{2212}')
    };
    // NFKC turns the full-width digits of a Chinese keyboard into plain ones.
    let compact: String = text.nfkc().filter(|&c| !is_spacing(c)).collect();
    let (plus, rest) = compact.strip_prefix('+').map_or(("", &*compact), |rest| ("+", rest));
    let count = rest.chars().count();
    if !(4..=2 * LONGEST).contains(&count) || !rest.chars().all(char::is_numeric) {
        return None;
    }
    let plain = if rest.is_ascii() { rest.to_owned() } else { PLANS.normalize_digits_only(rest) };
    (plain.len() == count).then(|| format!("{plus}{plain}"))
}

/// The number that `digits` reach from `country`, in a form that reads back as itself.
pub fn read(digits: &str, country: &str) -> Option<String> {
    let mut number = read_once(digits, country)?;
    let mut from = digits.to_owned();
    // Each reading of an invalid number may take off one more prefix.
    for _ in 0..LONGEST {
        if number == from {
            return Some(number);
        }
        (from, number) = (number.clone(), read_once(&number, country)?);
    }
    None
}

/// Reads a number as if all countries had the prefixes 00 and 0. This decides where the plans know no
/// better, since they lag behind the networks.
pub fn read_without_plan(digits: &str, country: &str) -> Option<String> {
    let digits = match international(digits) {
        Some(international) => international,
        // With ten digits or more after it, a leading country code is not part of the number.
        None if digits.starts_with(country) && digits.len() >= country.len() + 10 => digits,
        None => &format!("{country}{digits}"),
    };
    let (code, national) = digits.split_at_checked(code_length(digits))?;
    // The trunk prefix is dialled only within a country, except in Italy.
    let national = national.strip_prefix('0').filter(|_| code != "39").unwrap_or(national);
    let valid = !code.starts_with('0')
        && (code == "39" || !national.starts_with('0'))
        && national.len() >= SHORTEST
        && code.len() + national.len() <= LONGEST;
    valid.then(|| format!("+{code}{national}"))
}

/// Whether a plan has exactly this E.164 number.
pub fn is_valid(number: &str) -> bool {
    valid(number, None).is_some_and(|parsed| parsed == number)
}

/// The calling code of a country that is given by its two letters.
pub fn code_of(letters: &str) -> Option<String> {
    let region = letters.to_ascii_uppercase().parse().ok()?;
    PLANS.get_country_code_for_region(region).map(|code| code.to_string())
}

pub fn code_length(digits: &str) -> usize {
    if digits.starts_with(['1', '7']) {
        1
    } else if TWO_DIGIT_CODES.iter().any(|code| digits.starts_with(code)) {
        2
    } else {
        3
    }
}

/// A valid reading comes first, then one of a possible length.
fn read_once(digits: &str, country: &str) -> Option<String> {
    // 00 leads abroad from most countries, and people write it in the others too.
    let usual = international(digits)
        .map_or_else(|| digits.to_owned(), |international| format!("+{international}"));
    let region = region(country);
    let without_plan = read_without_plan(digits, country);
    let is_possible = |number: &PhoneNumber| {
        number.national_number.to_string().len() >= SHORTEST
            && PLANS.is_possible_number_with_reason(number) == Ok(NumberLengthType::IsPossible)
    };
    (valid(digits, region).or_else(|| valid(&usual, region)))
        .or_else(|| without_plan.clone().filter(|number| is_valid(number)))
        .or_else(|| e164(&PLANS.parse(&usual, region).ok().filter(is_possible)?))
        .or(without_plan)
}

pub fn valid(digits: &str, region: Option<Region>) -> Option<String> {
    e164(&PLANS.parse(digits, region).ok().filter(|number| PLANS.is_valid_number(number))?)
}

fn e164(number: &PhoneNumber) -> Option<String> {
    Some(PLANS.format(number, Format::E164).into_owned())
        .filter(|formatted| formatted.len() <= 1 + LONGEST)
}

pub fn region(code: &str) -> Option<Region> {
    PLANS.get_region_for_country_code(code.parse().ok()?)
}

fn international(digits: &str) -> Option<&str> {
    digits.strip_prefix('+').or_else(|| digits.strip_prefix("00"))
}

#[cfg(test)]
mod tests {
    use rlibphonenumber::PhoneNumberType::{FixedLine, Mobile};

    use super::*;

    #[test]
    fn every_countrys_numbers_are_read_in_each_usual_spelling() {
        let mut examples = 0;
        for region in PLANS.get_supported_regions() {
            for kind in [Mobile, FixedLine] {
                let Ok(example) = PLANS.get_example_number_for_type_and_region(region, kind) else {
                    continue;
                };
                let number = e164(&example).unwrap();
                let code = example.country_code.to_string();
                for format in [Format::E164, Format::International, Format::National] {
                    let typed = digits(&PLANS.format(&example, format)).unwrap();
                    assert_eq!(read(&typed, &code).as_ref(), Some(&number), "{region:?} {typed}");
                }
                examples += 1;
            }
        }
        assert!(examples > 450, "{examples}");
    }
}
