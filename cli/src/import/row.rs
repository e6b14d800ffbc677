//! From the values of a row to an account.

use passmux_shared::crypto::hashing::{HashError, StoredHash};
use passmux_shared::model::account::Account;
use passmux_shared::values::clock::parse_rfc3339;
use passmux_shared::values::identity::{AccountId, CountryCode, Email, IdentityError, Name, Phone};
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::Password;
use passmux_shared::values::secret::Secret;

use super::Reading;
use super::columns::{Cells, Column};

const YES: [&str; 6] = ["1", "true", "t", "yes", "y", "是"];
const NO: [&str; 6] = ["0", "false", "f", "no", "n", "否"];
const ACTIVE: [&str; 6] = ["active", "activated", "enabled", "normal", "正常", "启用"];
#[rustfmt::skip]
const INACTIVE: [&str; 11] =
    ["-1", "disabled", "inactive", "deactivated", "suspended", "blocked", "banned", "archived", "resigned", "禁用", "停用"];

/// An account to add.
#[derive(Debug)]
pub struct Row {
    /// The account, with its hash if the row has one.
    pub account: Account,
    /// The password, if the row has it in clear text.
    pub plaintext: Option<Password>,
}

impl Row {
    pub(super) fn from_cells(cells: &Cells, reading: &Reading) -> Result<Self, String> {
        let cell =
            |column| cells.get(&column).map(|it| trim(it.expose())).filter(|it| !it.is_empty());
        let country = field("country code", cell(Column::Country).map(digits), CountryCode::parse)?;
        let country = country.as_ref().unwrap_or(&reading.country);

        let mut account = Account::new(AccountId::random(), reading.now);
        account.username = field("user name", cell(Column::Name), Name::parse)?;
        account.email = field("e-mail", cell(Column::Email), Email::parse)?;
        account.phone =
            field("phone", cell(Column::Phone).map(digits), |text| Phone::parse(text, country))?;
        let keys = account.lookup_keys();
        let first_key = keys.first().ok_or("no user name, e-mail address or phone number")?;
        // Without an id of its own, a row has to come to the same one on every run.
        let id = field("id", cell(Column::Id).map(digits), AccountId::parse)?;
        account.id = id.unwrap_or_else(|| AccountId::derived_from(first_key));

        let flag = |name, column, yes: &[&str], no: &[&str]| {
            let Some(word) = cell(column).map(|text| digits(text).to_lowercase()) else {
                return Ok(None);
            };
            let is = |lists: [&[&str]; 2]| lists.concat().contains(&word.as_str());
            let value = (is([&YES, yes]) || is([&NO, no])).then(|| Some(is([&YES, yes])));
            value.ok_or_else(|| format!("{name}: not a known value"))
        };
        let is_active = flag("status", Column::Status, &ACTIVE, &INACTIVE)?;
        let is_disabled = flag("disabled", Column::Disabled, &[], &[])?;
        account.disabled = is_active == Some(false) || is_disabled == Some(true);
        account.must_change = flag("must_change", Column::MustChange, &[], &[])? == Some(true);

        // A time in any other form is passed over like an unknown column.
        let time = |column| {
            let time =
                cell(column).and_then(|text| parse_rfc3339(text).or(digits(text).parse().ok()));
            time.filter(|time| (1..=reading.now).contains(time)).unwrap_or(reading.now)
        };
        account.created_at = time(Column::CreatedAt);
        account.password_changed_at = time(Column::PasswordChangedAt);

        let as_hash = cell(Column::Password).filter(|&text| !reading.plaintext && text != "NULL");
        account.password_hash = cell(Column::Hash).or(as_hash).map(hash).transpose()?;
        let clear =
            cells.get(&Column::Password).map(Secret::expose).filter(|text| !text.is_empty());
        let clear = clear.filter(|_| reading.plaintext && account.password_hash.is_none());
        Ok(Self { plaintext: clear.map(plaintext).transpose()?, account })
    }
}

fn field<T>(
    name: &str,
    text: Option<&str>,
    parse: impl FnOnce(&str) -> Result<T, IdentityError>,
) -> Result<Option<T>, String> {
    let Some(text) = text else { return Ok(None) };
    check_intact(name, text)?;
    parse(text).map(Some).map_err(|error| format!("{name}: {error}"))
}

fn hash(text: &str) -> Result<Secret, String> {
    match StoredHash::parse(text) {
        Ok(_) => Ok(text.into()),
        Err(error @ HashError::Unknown) => {
            Err(format!("password: {error} (clear text needs a column `password` and --plaintext)"))
        }
        Err(error) => Err(format!("password: {error}")),
    }
}

/// Clear text is taken exactly as it stands.
fn plaintext(text: &str) -> Result<Password, String> {
    check_intact("password", text)?;
    Limit::Password.check(text).map_err(|limit| limit.to_string())?;
    match StoredHash::parse(text.trim()) {
        Ok(_) | Err(HashError::TooCostly(_)) => {
            Err("password: it is a hash, which --plaintext would make the password".to_owned())
        }
        Err(_) => Ok(Password::new(text)),
    }
}

/// Refuses `1.38E+10` and `1.2345678901234568e+18`, whose last digits are gone. A hex id such as
/// `12e45678` has neither a point nor a sign.
fn check_intact(name: &str, text: &str) -> Result<(), String> {
    let is_rounded = text.split_once(['e', 'E']).is_some_and(|(number, exponent)| {
        let (whole, fraction) = number.split_once(['.', ',']).unwrap_or((number, "0"));
        let power = exponent.trim_start_matches(['+', '-']);
        whole.len() == 1
            && [whole, fraction, power].into_iter().all(is_digits)
            && (whole != number || power != exponent)
    });
    let is_float =
        text.strip_suffix(".0").is_some_and(|whole| is_digits(whole) && whole.len() > 15);
    if is_rounded || is_float {
        return Err(format!(
            "{name}: a spreadsheet has rounded this number; export the column as text"
        ));
    }
    Ok(())
}

/// A number without what a spreadsheet puts round it: `="0123"`, `'0123`, or the `.0` of a float
/// that is short enough to be exact.
fn digits(text: &str) -> &str {
    let quoted = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let text = quoted.or(text.strip_prefix('\'')).unwrap_or(text);
    let float = text.split_once('.').filter(|(whole, fraction)| {
        is_digits(whole.trim_start_matches('-'))
            && whole.len() <= 15
            && matches!(*fraction, "0" | "00")
    });
    float.map_or(text, |(whole, _)| whole)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Also drops the invisible characters that come along when a value is pasted.
fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}
