//! Whether and how an account may sign in. Any column that says no wins.

use passmux_shared::model::account::{Account, PasswordOptions, Status};
use passmux_shared::model::contact::Channel;
use passmux_shared::types::clock::{DAY, parse_rfc3339};

use super::artifacts;
use super::cells::{Cells, Fault, about, value_of};
use super::time::Time;
use crate::transfer::format::{LOCKED, NEVER_EXPIRES};
use crate::transfer::import::columns::{Field, Suspicion, bare, quoted};
use crate::transfer::import::file::Value;
use crate::transfer::import::words::*;

/// OpenLDAP's time of a lock that only an administrator lifts.
const LOCKED_FOR_GOOD: &str = "000001010000z";
/// The bits of `userAccountControl` for a disabled or locked account, and for an expired password.
const SHUT_BITS: u32 = 0x12;
const EXPIRED_BIT: u32 = 0x80_0000;
const UNKNOWN: &str = "not a known value; write true or false, or active or disabled";

/// What the columns that have been read say together.
#[derive(Default)]
struct Restrictions {
    disabled: bool,
    disabled_as: Option<Status>,
    delete_at: Option<u64>,
    must_change: bool,
    unverified: Vec<Channel>,
    locks_password: bool,
    never_expires: bool,
    /// What there is to say about the last column.
    warning: Option<&'static str>,
}

type Read<T> = Result<T, &'static str>;

/// Gives `account` its status, and the other restrictions that the row names.
pub fn read(cells: &mut Cells<'_>, account: &mut Account, now: u64) -> Result<(), Fault> {
    let layout = &cells.record.layout;
    let now = i64::try_from(now).unwrap_or(i64::MAX);
    let columns = layout
        .fields
        .iter()
        .filter(|column| column.0.is_gate() && !column.0.is_second_factor())
        .map(|column| (column.0, Some(column.1)));
    let mut all = Restrictions::default();
    for (field, index) in columns.chain(layout.absent.iter().map(|&field| (field, None))) {
        let heading = index.map(|index| layout.heading(index));
        let say = |problem: &str| match heading
            .filter(|heading| bare(heading) != bare(field.name()))
        {
            None => about(field, problem),
            Some(heading) => about(field, format_args!("{problem} (column {})", quoted(heading))),
        };
        let cell = index.map_or(Ok(None), |index| cells.cell_at(field, index))?;
        let read = match cell.filter(|cell| value_of(cell).is_some()) {
            // A spreadsheet's lookup has failed, so nobody knows.
            None if cell.is_some_and(|cell| cell.text.expose().starts_with('#')) => Err(UNKNOWN),
            None => all.read_empty(field),
            Some(cell) => cell.all().map(artifacts::trim).try_for_each(|text| {
                all.read(field, &artifacts::number(text).to_lowercase(), layout.has_address, now)
            }),
        };
        read.map_err(say)?;
        cells.warnings.extend(all.warning.take().map(say));
    }
    // That is how Active Directory asks for a new password.
    let changed = layout.position(Field::PasswordChangedAt);
    if changed.is_some_and(|index| bare(layout.heading(index)) == "pwdlastset") {
        all.must_change |= cells.text(Field::PasswordChangedAt)? == Some("0");
    }
    account.disabled = all.disabled || all.disabled_as.is_some();
    account.must_change = all.must_change;
    all.unverified.into_iter().for_each(|channel| account.set_verified(channel, false));
    account.password_options =
        PasswordOptions { is_locked: all.locks_password, never_expires: all.never_expires };
    account.delete_at = all.delete_at;
    account.disabled_as = all.disabled_as.and_then(Status::beyond_disabled);
    Ok(())
}

/// Whether the `value` of a column that is not read may keep its user out.
pub fn may_keep_out(suspicion: Suspicion, value: Option<&Value>) -> bool {
    let cell = match value {
        Some(Value::Text(cell)) if value_of(cell).is_some() => cell,
        Some(Value::Bad(_)) => return !matches!(suspicion, Suspicion::ByValue),
        _ => return matches!(suspicion, Suspicion::Always),
    };
    let mut words = cell.all().map(|text| artifacts::trim(text).to_lowercase());
    match suspicion {
        Suspicion::ByValue => words.any(|word| INACTIVE.has(&word)),
        Suspicion::IfFactor => !words.all(|word| NO.has(&word) || NO_FACTOR.has(&word)),
        Suspicion::Always | Suspicion::IfFilled => !words.all(|word| ACTIVE.has(&word)),
    }
}

impl Restrictions {
    fn read(&mut self, field: Field, word: &str, has_address: bool, now: i64) -> Read<()> {
        let truth = (YES.has(word) || NO.has(word)).then(|| YES.has(word)).ok_or(UNKNOWN);
        let is_shut = (ACTIVE.has(word) || INACTIVE.has(word)).then(|| INACTIVE.has(word));
        let is_open = is_shut.map(|is_shut| !is_shut).ok_or(UNKNOWN).or(truth);
        let is_flagged = is_shut.ok_or(UNKNOWN).or(truth);
        let time = || Time::parse(word);
        let mut listed = word.split([',', ' ']).filter(|entry| !entry.is_empty());
        match field {
            Field::Status | Field::Enabled if word == "-1" => self.disabled = true,
            // It holds the time of the activation.
            Field::Enabled if matches!(time(), Ok(Time::At(1..))) => {}
            Field::Status | Field::Enabled => {
                self.disabled |= !(NEEDS_PASSWORD.has(word) || is_open?);
                self.read_demand(word);
            }
            Field::RequiredActions => listed.for_each(|action| self.read_demand(action)),
            // A word that we do not know may be a place.
            Field::State => {
                let is_place = has_address || (word.len() == 2 && !artifacts::is_digits(word));
                let shuts = matches!(word, "0" | "-1" | "false") || INACTIVE.occur_in(word);
                self.disabled |= shuts || !(is_place || is_open?);
            }
            Field::Disabled if matches!(time(), Ok(Time::At(at)) if at > now + DAY as i64) => {
                self.disable("it is yet to come, and the account is disabled");
            }
            Field::Disabled => self.disabled |= is_flagged.or_else(|_| is_set(word))?,
            Field::DisabledUntil => match time()? {
                Time::At(end) if end <= now => {}
                Time::Unset if word != "-1" => {}
                _ => self
                    .disable("the ban is not over, and here it lasts until `passmux user enable`"),
            },
            Field::ExpiresAt => self.disabled |= has_expired(time()?, now)?,
            Field::ExpiresOnDay => match word.parse::<i32>().or(Err(UNKNOWN))? {
                ..0 | 99_999.. => {}
                day => self.disabled |= has_expired(Time::At(i64::from(day) * DAY as i64), now)?,
            },
            Field::AccountControl => {
                let bits: u32 = word.parse().or(Err(UNKNOWN))?;
                self.disabled |= bits & SHUT_BITS != 0;
                self.must_change |= bits & EXPIRED_BIT != 0;
            }
            Field::MustChange => self.must_change |= is_flagged?,
            Field::PasswordCurrent => self.must_change |= !truth?,
            Field::PasswordExpiresAt => self.must_change |= has_expired(time()?, now) == Ok(true),
            Field::PasswordLocked => self.locks_password |= truth?,
            Field::PasswordNeverExpires => self.never_expires |= truth?,
            Field::EmailVerified | Field::PhoneVerified => {
                let is_dated =
                    |_| time().map(|time| matches!(time, Time::At(at) if at >= DAY as i64));
                return if is_open.or_else(is_dated)? { Ok(()) } else { self.read_empty(field) };
            }
            Field::Unverified | Field::PasswordOptions => {
                listed.try_for_each(|entry| match (field, entry) {
                    (Field::Unverified, "email") => self.read_empty(Field::EmailVerified),
                    (Field::Unverified, "phone") => self.read_empty(Field::PhoneVerified),
                    (Field::Unverified, _) => Err("it must be email, phone or both"),
                    (_, LOCKED) => self.read(Field::PasswordLocked, "true", has_address, now),
                    (_, NEVER_EXPIRES) => {
                        self.read(Field::PasswordNeverExpires, "true", has_address, now)
                    }
                    _ => Err("it must be locked, never_expires or both"),
                })?
            }
            Field::DeletionDue => {
                self.delete_at = Some(parse_rfc3339(word).ok_or("not an RFC 3339 time")?)
            }
            Field::DisabledAs => {
                let named =
                    serde_json::from_value(word.into()).ok().and_then(Status::beyond_disabled);
                self.disabled_as =
                    Some(named.ok_or("it must be deactivated, resigned or archived")?);
            }
            _ => {}
        }
        Ok(())
    }

    fn read_empty(&mut self, field: Field) -> Read<()> {
        match field {
            Field::Status => return Err("it has no value; write active or disabled"),
            Field::Enabled => self.disable("it has no value, so the account is disabled"),
            Field::EmailVerified => self.unverified.push(Channel::Email),
            Field::PhoneVerified => self.unverified.push(Channel::Sms),
            _ => {}
        }
        Ok(())
    }

    /// Reads a status or a required action that may ask something of the user.
    fn read_demand(&mut self, word: &str) {
        self.must_change |= NEEDS_PASSWORD.has(word);
        self.unverified.extend(NEEDS_VERIFICATION.has(word).then_some(Channel::Email));
    }

    fn disable(&mut self, warning: &'static str) {
        self.disabled = true;
        self.warning = Some(warning);
    }
}

/// Whether a column such as `deleted_at` or `del_flag` holds anything but its zero.
fn is_set(word: &str) -> Read<bool> {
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

/// No account expires here, so one that is yet to would keep its access for good.
fn has_expired(time: Time, now: i64) -> Read<bool> {
    const A_CENTURY: i64 = 36_500 * DAY as i64;
    match time {
        Time::At(end) if end <= now => Ok(true),
        Time::At(end) if end - now < A_CENTURY => {
            Err("it is yet to come, and no account expires here")
        }
        Time::At(_) | Time::Unset | Time::Never => Ok(false),
    }
}
