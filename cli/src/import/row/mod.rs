//! From the values of a row to an account.
//!
//! A value is read rightly or reported. Where it is in doubt, the reading that lets nobody in wins.

mod cells;
mod extras;
mod hash;
mod identity;
mod marks;
mod password;
mod standing;
mod time;

use passmux_shared::model::account::Account;
use passmux_shared::model::marks::Extras;
use passmux_shared::values::clock::DAY;
use passmux_shared::values::identity::AccountId;
use passmux_shared::values::password::Password;

use super::Reading;
use super::columns::Field;
use super::file::Record;
pub use cells::dropped;
use cells::{Cells, Fault, about};
use time::Time;

/// An account to add.
#[derive(Debug)]
pub struct Row {
    /// The account, with its hash if the row has one.
    pub account: Account,
    /// The password, if the row has it in clear text.
    pub plaintext: Option<Password>,
}

/// A row on its way into the store.
pub struct Draft {
    pub row: Row,
    pub extras: Extras,
    /// It is from our own export, where an account can have lost its only login to another.
    pub may_be_nameless: bool,
    /// Otherwise its id is derived from its first login.
    pub has_own_id: bool,
    /// Somebody is named like its number or the other way round, and that has been said.
    pub is_namesake: bool,
    pub warnings: Vec<String>,
}

impl Draft {
    pub fn new(record: &Record, reading: &Reading, drops_bad_fields: bool) -> Result<Self, Fault> {
        let cells = &mut Cells::new(record, drops_bad_fields)?;
        let has = |heading: &str| record.layout.headings.iter().any(|it| it == heading);
        if has("model") && has("pk") && !record.layout.has_passwords() {
            return Err("a record of Django that is no user: dump the user model alone".to_owned());
        }
        let mut account = Account::new(AccountId::random(), reading.now);
        identity::read_logins(cells, &mut account, &reading.country)?;
        let id = identity::read_id(cells)?;
        let has_own_id = id.is_some();
        account.id = id.unwrap_or(account.id);
        standing::read(cells, &mut account, reading.now)?;

        let created = past(cells, Field::CreatedAt, reading.now);
        account.created_at = cells.optional(created)?.unwrap_or(reading.now);
        let changed = past(cells, Field::PasswordChangedAt, reading.now);
        // A password whose age is lost must not pass for a new one.
        let otherwise = if changed.is_err() { account.created_at } else { reading.now };
        account.password_changed_at = cells.optional(changed)?.unwrap_or(otherwise);

        let plaintext = password::read(cells, &mut account, reading.plaintext)?;
        let extras = extras::read(cells, &mut account)?;
        let (row, warnings) = (Row { account, plaintext }, std::mem::take(&mut cells.warnings));
        let may_be_nameless = record.is_export && has_own_id && warnings.is_empty();
        Ok(Self { row, extras, may_be_nameless, has_own_id, is_namesake: false, warnings })
    }
}

/// A time that has to be over. A local time that names no offset can be up to a day ahead of UTC.
fn past(cells: &mut Cells<'_>, field: Field, now: u64) -> Result<Option<u64>, Fault> {
    let Some(text) = cells.text(field)? else { return Ok(None) };
    let is_checked = now > 0 && !cells.record.is_export;
    match Time::parse(text).map_err(|problem| about(field, problem))? {
        Time::Unset => Ok(None),
        Time::At(time) => match u64::try_from(time) {
            Ok(time) if is_checked && time > now + DAY => Err(about(field, "it is in the future")),
            Ok(time) => Ok(Some(time)),
            Err(_) => Err(about(field, "it is before 1970")),
        },
        Time::Never => Err(about(field, "it is in the future")),
    }
}
