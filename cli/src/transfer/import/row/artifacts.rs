//! What databases, scripts and spreadsheets put in place of a value, or round one.

use passmux_shared::types::identity::is_invisible;

use crate::transfer::import::words::Words;

/// What a database writes for no value.
const OF_DATABASES: &str = "NULL \\N";
/// What other tools write, in the case in which they do.
const OF_TOOLS: &str = "null (null) (NULL) <null> [NULL] [null] None nan NaN <NA> <nil> #N/A \
    undefined";
/// What else stands for nothing where the text is not free.
const OF_PEOPLE: &str = "n/a na nat nil - -- — 无 \"\"";
/// Names of people and places, which differ from such marks only in case.
const NAMES: [&str; 5] = ["Na", "Nan", "Nat", "Nil", "Null"];

pub fn is_name(text: &str) -> bool {
    NAMES.contains(&text)
}

pub fn is_database_null(text: &str) -> bool {
    OF_DATABASES.has(text)
}

pub fn is_tool_null(text: &str) -> bool {
    is_database_null(text) || OF_TOOLS.has(text)
}

pub fn is_null(text: &str) -> bool {
    let mut artifacts = [OF_DATABASES, OF_TOOLS, OF_PEOPLE].into_iter().flat_map(Words::words);
    artifacts.any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Whether a spreadsheet has dropped the last digits, as of `1.38E+10` and `1.2345678901234568e+18`.
/// A hex id such as `12e45678` has neither a point nor a sign.
pub fn is_rounded(text: &str) -> bool {
    let is_scientific = text.split_once(['e', 'E']).is_some_and(|(number, exponent)| {
        let (whole, fraction) = number.split_once(['.', ',']).unwrap_or((number, "0"));
        let power = exponent.trim_start_matches(['+', '-']);
        whole.len() == 1
            && [whole, fraction, power].into_iter().all(is_digits)
            && (whole != number || power != exponent)
    });
    is_scientific
        || text.strip_suffix(".0").is_some_and(|whole| is_digits(whole) && whole.len() > 15)
}

/// The text of `="0123"`, by which a spreadsheet is kept from reading a number.
pub fn without_formula(text: &str) -> &str {
    text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// A number without what a spreadsheet puts round it: `="0123"`, `'0123`, or the `.0` of a float
/// that is short enough to be exact.
pub fn number(text: &str) -> &str {
    let text = without_formula(text);
    let text = text.strip_prefix('\'').unwrap_or(text);
    let float = text.split_once('.').filter(|(whole, fraction)| {
        is_digits(whole.trim_start_matches('-'))
            && whole.len() <= 15
            && matches!(*fraction, "0" | "00")
    });
    float.map_or(text, |(whole, _)| whole)
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Also drops the invisible characters that come along when a value is pasted.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}
