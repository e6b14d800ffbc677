//! Turning the difference between two states of an account into an update and its condition.
//!
//! Only what differs is written, so the lockout counters and a rehash are left alone.

use super::{Author, Restated};
use crate::model::account::{Account, EditRecord, EditedBy};
use crate::model::lockout::LockoutScope;
use crate::store::account_attributes::{
    ASSIGNMENTS, CONTACT_EDIT, CONTACTS_EDITED, DELETE_AT, DISABLED, DISABLED_AS, EMAIL,
    EXTERNAL_KEY, FACTOR_EDIT, FACTOR_IS_UNKNOWN, FACTOR_OPTIONS, FAMILIAR_SOURCES, GENERATION,
    IS_ADMIN, MUST_CHANGE, ORIGIN, PASSWORD_OPTIONS, PHONE, REVISION, TOTP, UNVERIFIED, UPDATED_AT,
    USERNAME,
};
use crate::store::expression::{Condition, Update};

/// An account as it was read, and as it is to be.
#[derive(Clone, Copy)]
pub(super) struct Difference<'a> {
    pub before: &'a Account,
    pub after: &'a Account,
    pub author: Author,
    pub restates: Option<Restated>,
    /// Whether the wrong passcodes are forgiven, although the factor stays.
    pub unlocks_passcodes: bool,
}

impl Difference<'_> {
    pub fn update(self) -> Update {
        let update = self.add_status(self.add_password(self.add_logins(Update::new())));
        self.add_single_values(self.add_second_factor(update))
    }

    /// The account is as it was read, in all that an edit can depend on.
    pub fn guard(self, now: u64) -> Condition {
        let before = self.before;
        // An operator may still act on an account whose deletion is due.
        let heeds_deletion = !matches!(self.author, Author::Operator | Author::Housekeeping);
        let has_new_revision = self.after.revision != before.revision;
        (GENERATION.equals(&before.generation))
            .and(Condition::same_logins(before))
            .and(UNVERIFIED.absent_or_equals(&before.unverified))
            .and(EXTERNAL_KEY.unchanged_from(before.external_key.as_ref()))
            .and_maybe(heeds_deletion.then(|| Condition::deletion_is_not_due(now)))
            .and_maybe(has_new_revision.then(|| REVISION.unchanged_from(before.revision.as_ref())))
            .and(self.guard_of_single_values())
    }

    /// Nobody else has set those of these attributes that the update sets.
    pub fn guard_of_single_values(self) -> Condition {
        let Self { before, after, .. } = self;
        let mut condition = Condition::Always;
        if after.external_key != before.external_key {
            condition = condition.and(EXTERNAL_KEY.unchanged_from(before.external_key.as_ref()));
        }
        if after.origin != before.origin {
            condition = condition.and(ORIGIN.unchanged_from(before.origin.as_ref()));
        }
        if after.second_factor.options != before.second_factor.options {
            condition =
                condition.and(FACTOR_OPTIONS.absent_or_equals(&before.second_factor.options));
        }
        if after.assignments != before.assignments {
            condition = condition.and(ASSIGNMENTS.unchanged_from(before.assignments.as_ref()));
        }
        condition
    }

    fn add_logins(self, mut update: Update) -> Update {
        let Self { before, after, .. } = self;
        let has_other_contacts = after.email != before.email || after.phone != before.phone;
        if has_other_contacts || after.username != before.username {
            update = update
                .set(USERNAME, &after.username)
                .set(EMAIL, &after.email)
                .set(PHONE, &after.phone);
            if let Some(by) = self.edited_by() {
                update = update.set(CONTACT_EDIT, &EditRecord::by(by));
            }
        }
        if (has_other_contacts && self.edited_by().is_some())
            || after.contacts_edited != before.contacts_edited
        {
            update = update.set(CONTACTS_EDITED, &true);
        }
        if after.unverified != before.unverified {
            update = update.set(UNVERIFIED, &after.unverified);
        }
        update
    }

    fn add_password(self, mut update: Update) -> Update {
        let Self { before, after, .. } = self;
        if after.changes != before.changes {
            update = update.replace_password(after);
        } else {
            // An adoption stores the password that the user already had, which is no change.
            if after.password_hash != before.password_hash {
                update = update.set_credential(&after.password_hash, &after.history);
            }
            if after.familiar_sources != before.familiar_sources {
                update = update.set(FAMILIAR_SOURCES, &after.familiar_sources);
            }
            if after.must_change != before.must_change {
                update = update.set(MUST_CHANGE, &after.must_change);
            }
        }
        if after.password_options != before.password_options {
            update = update.set(PASSWORD_OPTIONS, &after.password_options);
        }
        update
    }

    fn add_status(self, mut update: Update) -> Update {
        let Self { before, after, .. } = self;
        if after.generation != before.generation {
            update = update.end_sessions(after);
        }
        let restates_status = self.restates == Some(Restated::Status);
        if after.status() != before.status() || restates_status {
            update = update
                .set(DISABLED, &after.disabled)
                .set_or_remove(DISABLED_AS, after.disabled_as.as_ref());
        }
        if after.delete_at != before.delete_at || (restates_status && !after.disabled) {
            update = update.set_or_remove(DELETE_AT, after.delete_at.as_ref());
        }
        if after.is_admin != before.is_admin || self.restates == Some(Restated::Role) {
            update = update.set_or_remove(IS_ADMIN, after.is_admin.then_some(&true));
        }
        update
    }

    fn add_second_factor(self, mut update: Update) -> Update {
        let [before, after] = [self.before, self.after].map(|account| &account.second_factor);
        let has_other_totp = !after.has_same_totp(before);
        if has_other_totp {
            update = update.set_or_remove(TOTP, after.totp.as_ref());
        }
        if has_other_totp || self.unlocks_passcodes {
            update = update.clear_wrong_passcodes(LockoutScope::ALL);
        }
        if after.is_unknown != before.is_unknown {
            update = update.set_or_remove(FACTOR_IS_UNKNOWN, after.is_unknown.then_some(&true));
        }
        if after.options != before.options {
            update = update.set(FACTOR_OPTIONS, &after.options);
        }
        if let Some(by) = self.edited_by().filter(|_| after.was_edited_since(before)) {
            update = update.set(FACTOR_EDIT, &EditRecord::by(by));
        }
        update
    }

    fn add_single_values(self, mut update: Update) -> Update {
        let Self { before, after, .. } = self;
        if after.external_key != before.external_key {
            update = update.set_or_remove(EXTERNAL_KEY, after.external_key.as_ref());
        }
        if after.origin != before.origin {
            update = update.set_or_remove(ORIGIN, after.origin.as_ref());
        }
        if after.assignments != before.assignments {
            update = update.set_or_remove(ASSIGNMENTS, after.assignments.as_ref());
        }
        if after.revision != before.revision {
            update = update.set_or_remove(REVISION, after.revision.as_ref());
        }
        if after.updated_at != before.updated_at {
            update = update.set(UPDATED_AT, &after.updated_at);
        }
        update
    }

    /// Whom the notice of a changed login or factor names, unless the owner gets none.
    fn edited_by(self) -> Option<EditedBy> {
        match self.author {
            Author::Owner => Some(EditedBy::Owner),
            Author::ContactOwner => Some(EditedBy::ContactOwner),
            Author::Operator => Some(EditedBy::Operator),
            Author::Upstream | Author::Housekeeping => None,
        }
    }
}
