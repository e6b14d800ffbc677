//! From the values of a row to an account.
//!
//! A value is read rightly or reported. Where it is in doubt, the reading that lets nobody in wins.

mod artifacts;
mod cells;
mod hash;
mod identity;
mod password;
mod profile;
mod roles;
mod second_factor;
mod status;
mod time;

use cells::about;
pub use cells::{Cells, Fault, dropped};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::Assignments;
use passmux_shared::model::profile::Profile;
use passmux_shared::model::second_factor::NewTotp;
use passmux_shared::service::operator::ImportRow;
use passmux_shared::types::clock::DAY;
use passmux_shared::types::identity::{AccountId, LookupKey};
use passmux_shared::types::password::Password;
pub use status::may_keep_out;
use time::Time;

use super::Reading;
use super::columns::Field;
use crate::transfer::tally::Outcome;

/// A row on its way into the store.
#[derive(Debug)]
pub struct Row {
    /// The account, with its hash if the row has one.
    pub account: Account,
    /// The password, if the row has it in clear text.
    pub plaintext: Option<Password>,
    /// The second factor, if the row has its secret.
    pub(super) totp: Option<NewTotp>,
    pub(super) profile: Profile,
    /// It is from our own export, where an account can have lost its only login to another.
    pub(super) may_be_nameless: bool,
    pub(super) has_own_id: bool,
    /// It has a column of Keystone roles.
    pub(super) lists_roles: bool,
    /// If it has no id of its own, the login by which a later run finds its account.
    pub(super) known_by: Option<LookupKey>,
    misread_as: Option<LookupKey>,
    /// It is a line of our own export, whose values are taken as they were stored.
    pub(super) is_exported: bool,
    pub(super) warnings: Vec<String>,
}

impl Row {
    pub(super) fn new(cells: &mut Cells<'_>, reading: &Reading) -> Result<Self, Fault> {
        let record = cells.record;
        let has = |heading: &str| record.layout.headings.iter().any(|own| own == heading);
        if has("model") && has("pk") && !record.layout.has_passwords() {
            return Err("a record of Django that is no user: dump the user model alone".to_owned());
        }
        let mut account = Account::new(AccountId::random(), reading.now);
        identity::read_logins(cells, &mut account, reading.country.as_ref())?;
        let id = identity::read_id(cells)?;
        let has_own_id = id.is_some();
        account.id = id.unwrap_or(account.id);
        let profile = profile::read(cells);
        status::read(cells, &mut account, reading.now)?;
        let totp = second_factor::read(cells, &mut account.second_factor)?;
        let listed_roles = roles::read(cells)?;
        let lists_roles = listed_roles.is_some();
        // Its user may have had no role, and so must not become a member here.
        let has_unknown_roles = reading.is_from_keystone && !record.is_export;
        account.assignments = listed_roles.or(has_unknown_roles.then(Assignments::default));

        let created = past(cells, Field::CreatedAt, reading.now);
        account.created_at = cells.optional(created)?.unwrap_or(reading.now);
        let changed = past(cells, Field::PasswordChangedAt, reading.now);
        // A password whose age is lost must not pass for a new one.
        let otherwise = if changed.is_err() { account.created_at } else { reading.now };
        account.password_changed_at = cells.optional(changed)?.unwrap_or(otherwise);

        let plaintext = password::read(cells, &mut account, reading.plaintext)?;
        let misread_as = cells.misread_as.take().filter(|_| account.username.is_none());
        let warnings = std::mem::take(&mut cells.warnings);
        let may_be_nameless = record.is_export && has_own_id && warnings.is_empty();
        Ok(Self {
            account,
            plaintext,
            totp,
            profile,
            may_be_nameless,
            has_own_id,
            lists_roles,
            known_by: None,
            misread_as,
            is_exported: record.is_export,
            warnings,
        })
    }

    pub(super) fn has_password(&self) -> bool {
        self.account.password_hash.is_some() || self.plaintext.is_some()
    }

    pub(super) fn added(&self) -> Outcome {
        Outcome::added(&self.account, self.has_password(), self.totp.is_some())
    }

    pub(super) fn to_store(&self) -> ImportRow<'_> {
        let known_by = self.known_by.as_ref();
        ImportRow {
            account: &self.account,
            profile: &self.profile,
            totp: self.totp.as_ref(),
            known_by,
            misread_as: self.misread_as.as_ref(),
        }
    }
}

/// A time that has to be over. A local time that names no offset can be up to a day ahead of UTC.
fn past(cells: &mut Cells<'_>, field: Field, now: u64) -> Result<Option<u64>, Fault> {
    let Some(text) = cells.text(field)? else { return Ok(None) };
    let is_checked = !cells.record.is_export;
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
