//! Whether an account may sign in. Any column that says no wins.

use passmux_shared::model::account::Account;
use passmux_shared::values::clock::DAY;

use super::cells::{Cells, Fault, about, value_of};
use super::marks;
use super::time::Time;
use crate::import::columns::{Field, bare, quoted};

/// These take in a BIT column as `mysql` prints it, and a spreadsheet in another language.
#[rustfmt::skip]
const YES: [&str; 14] =
    ["1", "true", "t", "yes", "y", "on", "是", "\x01", "0x01", "b'1'", "wahr", "vrai", "verdadero", "vero"];
#[rustfmt::skip]
const NO: [&str; 14] =
    ["0", "false", "f", "no", "n", "off", "否", "\0", "\\0", "0x00", "b'0'", "falsch", "faux", "falso"];
#[rustfmt::skip]
const ACTIVE: [&str; 10] =
    ["active", "activated", "enabled", "enable", "normal", "confirmed", "approved", "正常", "启用", "已激活"];
#[rustfmt::skip]
const INACTIVE: [&str; 26] = [
    "disabled", "disable", "inactive", "deactivated", "suspended", "blocked", "banned", "archived",
    "resigned", "deleted", "locked", "frozen", "expired", "closed", "removed", "pending",
    "unconfirmed", "禁用", "停用", "已禁用", "已停用", "锁定", "冻结", "封禁", "已删除", "已注销",
];
/// OpenLDAP's time of a lock that only an administrator lifts.
const LOCKED_FOR_GOOD: &str = "000001010000z";
/// The bits of `userAccountControl` for a disabled or locked account, and for an expired password.
const SHUT_BITS: u32 = 0x12;
const EXPIRED_BIT: u32 = 0x80_0000;
const UNKNOWN: &str = "not a known value, and only --column ignore=HEADING leaves it out";

/// What one column says.
#[derive(Default)]
struct Verdict {
    shuts: bool,
    must_change: bool,
    warning: Option<&'static str>,
}

pub fn read(cells: &mut Cells<'_>, account: &mut Account, now: u64) -> Result<(), Fault> {
    let (layout, now) = (&cells.record.layout, i64::try_from(now).unwrap_or(i64::MAX));
    let mut warnings = Vec::new();
    for &(field, index) in layout.fields.iter().filter(|it| it.0.is_gate()) {
        let heading = layout.heading(index);
        let say = |problem: &str| match bare(heading) == bare(field.name()) {
            true => about(field, problem),
            false => about(field, format_args!("{problem} (column {})", quoted(heading))),
        };
        let cell = cells.cell_at(field, index)?;
        let verdict = match cell.and_then(value_of) {
            // A spreadsheet's lookup has failed, so nobody knows.
            None if cell.is_some_and(|it| it.text.expose().starts_with('#')) => Err(say(UNKNOWN))?,
            Some(text) if field == Field::State => {
                state(&text.to_lowercase(), layout.has_address).map_err(say)?
            }
            Some(text) => judge(field, &marks::number(text).to_lowercase(), now).map_err(say)?,
            None => unset(field),
        };
        account.disabled |= verdict.shuts;
        account.must_change |= verdict.must_change;
        warnings.extend(verdict.warning.map(|warning| (verdict.shuts, say(warning))));
    }
    if layout.lacks_enabled {
        warnings.push((
            false,
            about(Field::Enabled, "only other rows have it, so the account is active"),
        ));
    }
    // What would leave the account open does not matter once it is shut.
    warnings.retain(|&(shuts, _)| shuts || !account.disabled);
    cells.warnings.extend(warnings.into_iter().map(|(_, warning)| warning));
    // That is how Active Directory asks for a new password.
    let changed = layout.position(Field::PasswordChangedAt);
    if changed.is_some_and(|index| bare(layout.heading(index)) == "pwdlastset") {
        account.must_change |= cells.text(Field::PasswordChangedAt)? == Some("0");
    }
    Ok(())
}

fn judge(field: Field, word: &str, now: i64) -> Result<Verdict, &'static str> {
    let is = |words: &[&str]| words.contains(&word);
    let truth = (is(&YES) || is(&NO)).then(|| is(&YES)).ok_or(UNKNOWN);
    let state = (is(&ACTIVE) || is(&INACTIVE)).then(|| is(&INACTIVE)).ok_or(UNKNOWN);
    let shuts = |shuts| Verdict { shuts, ..Verdict::default() };
    let must_change = |must_change| Verdict { must_change, ..Verdict::default() };
    Ok(match field {
        Field::Status | Field::Enabled if word == "-1" => shuts(true),
        // It holds the time of the activation.
        Field::Enabled if matches!(Time::parse(word), Ok(Time::At(1..))) => shuts(false),
        Field::Status | Field::Enabled => shuts(state.or(truth.map(|is_active| !is_active))?),
        Field::Disabled if matches!(Time::parse(word), Ok(Time::At(time)) if time > now + DAY as i64) => {
            Verdict {
                warning: Some("it is yet to come, and the account is disabled"),
                ..shuts(true)
            }
        }
        Field::Disabled => shuts(truth.or(state).or_else(|_| is_set(word))?),
        Field::DisabledUntil => match Time::parse(word)? {
            Time::At(end) if end <= now => shuts(false),
            Time::Unset if word != "-1" => shuts(false),
            _ => Verdict { warning: Some(STAYS_DISABLED), ..shuts(true) },
        },
        Field::ExpiresAt => expiry(Time::parse(word)?, now),
        Field::ExpiresOnDay => match word.parse::<i32>().or(Err(UNKNOWN))? {
            ..0 | 99_999.. => shuts(false),
            day => expiry(Time::At(i64::from(day) * DAY as i64), now),
        },
        Field::AccountControl => {
            let bits: u32 = word.parse().or(Err(UNKNOWN))?;
            Verdict { shuts: bits & SHUT_BITS != 0, ..must_change(bits & EXPIRED_BIT != 0) }
        }
        Field::MustChange => must_change(truth.or(state)?),
        Field::PasswordCurrent => must_change(!truth?),
        Field::PasswordExpiresAt => must_change(expiry(Time::parse(word)?, now).shuts),
        _ => Verdict::default(),
    })
}

/// Under the heading `state`, a word that we do not know may be a place.
fn state(word: &str, is_beside_address: bool) -> Result<Verdict, &'static str> {
    let shuts = matches!(word, "0" | "-1" | "false") || INACTIVE.iter().any(|it| word.contains(it));
    let is_place = is_beside_address || (word.len() == 2 && !marks::is_digits(word));
    let is_known = shuts || is_place || YES.contains(&word) || ACTIVE.contains(&word);
    is_known.then(|| Verdict { shuts, ..Verdict::default() }).ok_or(UNKNOWN)
}

const STAYS_DISABLED: &str = "the ban is not over, and here it lasts until `passmux user enable`";

/// Whether a column such as `deleted_at` or `del_flag` holds anything but its zero.
fn is_set(word: &str) -> Result<bool, &'static str> {
    match Time::parse(word) {
        _ if word == LOCKED_FOR_GOOD || word == "-1" => Ok(true),
        Ok(Time::Unset) => Ok(false),
        // The epoch is a zero in any time zone.
        Ok(Time::At(time)) if time < DAY as i64 => Ok(false),
        Ok(_) => Ok(true),
        Err(_) if word.starts_with(|c: char| c.is_ascii_digit()) => Ok(true),
        Err(_) => Err(UNKNOWN),
    }
}

fn expiry(time: Time, now: i64) -> Verdict {
    match time {
        Time::At(end) if end <= now => Verdict { shuts: true, ..Verdict::default() },
        Time::At(_) => Verdict {
            warning: Some("it is yet to come, and the account will not expire here"),
            ..Verdict::default()
        },
        Time::Unset | Time::Never => Verdict::default(),
    }
}

/// The verdict on a column without a value.
fn unset(field: Field) -> Verdict {
    let (shuts, warning) = match field {
        Field::Enabled => (true, "it has no value, so the account is disabled"),
        Field::Status => (false, "it has no value, so the account is active"),
        _ => return Verdict::default(),
    };
    Verdict { shuts, must_change: false, warning: Some(warning) }
}
