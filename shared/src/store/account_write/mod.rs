//! The one way to create or edit an account, for the CLI, the admin routes, self-service, adoption and
//! import.
//!
//! A caller fills in an [`AccountWrite`] with the account as it was read and as it is to be. One
//! transaction then writes what differs, moves the pointers, spends the codes and edits the profile.
//!
//! A few writes do not come this way, because each has to be a single conditional write: a password
//! change, the count of a wrong password or passcode, and the confirmation of a right one.

mod difference;
mod pointers;

use difference::Difference;

use super::Store;
use super::account_attributes::{Lock, PASSWORD_HASH};
use super::error::StoreError;
use super::expression::Condition;
use super::identifiers::{Claim, Conflict, FreeKeys};
use super::lockout::Subject;
use super::otp::SpendKey;
use super::schema::{ADOPTED_AT, HAD_PASSWORD, Key};
use super::transaction::Transaction;
use crate::model::account::Account;
use crate::model::adoption::Adoption;
use crate::model::lockout::LockoutScope;
use crate::model::profile::{Profile, ProfileEdit};
use crate::model::user::User;
use crate::types::identity::{AccountId, LookupKey};

/// What becomes of an account, and of the accounts that are in its way.
#[derive(Clone)]
pub(crate) struct AccountWrite {
    /// The account as it was read, unless it is new.
    pub before: Option<Account>,
    /// The account as it is to be.
    pub after: Account,
    pub author: Author,
    /// Whether the write applies only while the account's generation, logins and external id are as
    /// they were read.
    is_guarded: bool,
    /// Whether it lifts every password lock of the account.
    pub unlocks: bool,
    /// Clears the counts of wrong passcodes too. A password reset must not give fresh tries at those.
    pub unlocks_passcodes: bool,
    /// What is written even if it was read so. Without a guard, another write may have changed it since.
    pub restates: Option<Restated>,

    /// The profile as it was read, and the edit that was worked out from it.
    pub stored_profile: Profile,
    pub profile_edit: ProfileEdit,
    /// Details from another system. The profile gets those that it lacks.
    pub imported_profile: Profile,

    /// The codes and tokens that it uses up.
    pub spends: Vec<SpendKey>,
    /// The accounts that give up a login or an external id to this one.
    pub rivals: Vec<Rival>,
    /// The rival whose user had chosen the external id that this account gets, and its profile as it
    /// was read.
    pub external_id_rival: Option<(AccountId, Profile)>,

    /// The pseudonyms by which a later import recognises the account.
    pub import_receipts: Vec<String>,
    pub adoption: Option<AdoptionWrite>,
    /// If set, nothing is written, and the result says whether it would have been.
    pub is_trial: bool,
}

/// On whose behalf an account is written.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Author {
    /// The account's user.
    Owner,
    /// Somebody else, who has shown that one of its unverified contacts is theirs.
    ContactOwner,
    /// An operator or an administrator.
    Operator,
    /// An old service, during an adoption.
    Upstream,
    /// The service itself, for a change that the user need not hear of.
    Housekeeping,
}

/// A part of an account that a write sets whatever was read.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Restated {
    /// Whether it is disabled, and for an active one that no deletion is pending.
    Status,
    /// Whether it is an administrator's.
    Role,
}

/// Another account that changes in the same transaction.
#[derive(Clone)]
pub(crate) struct Rival {
    pub before: Account,
    pub after: Account,
}

/// What an adoption adds to the write of its account.
#[derive(Clone)]
pub(crate) struct AdoptionWrite {
    pub record: Adoption,
    /// A write that succeeds shows that the password was right. So the subject of the sign-in must
    /// still be unlocked, and so must the account for this caller.
    pub subject: Subject,
    pub lock: Lock,
    /// Other keys that have to be free, or the account's name would hide the accounts that hold them.
    pub hidden_by_name: Vec<LookupKey>,
}

/// Why a write did not apply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WriteConflict {
    /// The account or its profile is no longer as it was read.
    Changed,
    /// Another request has used one of its codes.
    Spent,
    /// An id or a login is taken, or a rival is no longer as it was read.
    Other(Conflict),
    /// An adoption's id has been here, and its account was deleted.
    Deleted,
    /// The name of an adoption's sign-in was locked meanwhile.
    Locked,
}

impl From<Conflict> for WriteConflict {
    fn from(conflict: Conflict) -> Self {
        Self::Other(conflict)
    }
}

impl Rival {
    pub fn new(account: Account, now: u64) -> Self {
        Self { after: Account { updated_at: now, ..account.clone() }, before: account }
    }
}

impl AccountWrite {
    /// Stores a new account.
    pub fn create(account: Account, author: Author) -> Self {
        Self {
            before: None,
            after: account,
            author,
            is_guarded: true,
            unlocks: false,
            unlocks_passcodes: false,
            restates: None,
            stored_profile: Profile::default(),
            profile_edit: ProfileEdit::default(),
            imported_profile: Profile::default(),
            spends: Vec::new(),
            rivals: Vec::new(),
            external_id_rival: None,
            import_receipts: Vec::new(),
            adoption: None,
            is_trial: false,
        }
    }

    /// Changes an account, unless it is no longer as it was read.
    pub fn guarded(read: Account, author: Author) -> Self {
        Self { before: Some(read.clone()), ..Self::create(read, author) }
    }

    /// The same for an edit that users can see, which sets `updated_at`.
    pub fn edit(read: Account, author: Author, now: u64) -> Self {
        let mut write = Self::guarded(read, author);
        write.after.updated_at = now;
        write
    }

    /// Changes an account, whatever has become of it since it was read.
    ///
    /// This is for a change that depends on nothing else, and that a busy attacker must not be able to
    /// hold up: ending the sessions, disabling, unlocking or taking a role away. It must not touch the
    /// logins or the password.
    pub fn unguarded(read: Account, author: Author) -> Self {
        Self { is_guarded: false, ..Self::guarded(read, author) }
    }

    /// The user once this has been written.
    pub fn into_user(self) -> User {
        User { account: self.after, profile: self.stored_profile.edited(&self.profile_edit) }
    }

    /// Takes the account `id` out of the rivals, if it is one.
    pub fn take_rival(&mut self, id: &AccountId) -> Option<Rival> {
        let position = self.rivals.iter().position(|rival| rival.before.id == *id)?;
        Some(self.rivals.swap_remove(position))
    }

    /// The logins that the account claims and did not have.
    pub fn gains(&self) -> Vec<Claim> {
        let had = self.before.as_ref().map(Account::lookup_keys).unwrap_or_default();
        Claim::all_of(&self.after).into_iter().filter(|claim| !had.contains(claim.key())).collect()
    }
}

impl Store {
    /// Applies a write, whole or not at all.
    pub(crate) async fn write_account(
        &self,
        write: &AccountWrite,
        now: u64,
    ) -> Result<Result<(), WriteConflict>, StoreError> {
        self.write_accounts(std::slice::from_ref(write), now).await
    }

    /// Applies the writes of distinct accounts, all or none.
    pub(crate) async fn write_accounts(
        &self,
        writes: &[AccountWrite],
        now: u64,
    ) -> Result<Result<(), WriteConflict>, StoreError> {
        let mut transaction = Transaction::new(self, "write_account");
        let mut must_be_free = FreeKeys::default();
        for write in writes {
            transaction.write_account(write, &mut must_be_free, now)?;
        }
        if let Some(conflict) = transaction.expect_free(self, must_be_free, writes).await? {
            return Ok(Err(conflict.into()));
        }
        let Some(trial) = writes.iter().find(|write| write.is_trial) else {
            return transaction.commit().await;
        };
        // A last step that has to fail is the cause only if no other step fails. A trial spends nothing.
        let missing = Key::under(&trial.after.id, "TRIAL");
        transaction.delete(&missing, Condition::item_exists(), WriteConflict::Spent)?;
        Ok(match transaction.commit().await? {
            Err(WriteConflict::Spent) => Ok(()),
            result => result,
        })
    }
}

impl Transaction<'_, WriteConflict> {
    /// The order of the steps decides which cause is reported if several fail.
    fn write_account(
        &mut self,
        write: &AccountWrite,
        must_be_free: &mut FreeKeys,
        now: u64,
    ) -> Result<(), StoreError> {
        let after = &write.after;
        for key in &write.spends {
            self.spend(key, now, WriteConflict::Spent)?;
        }
        self.write_own_item(write, now)?;
        for Rival { before, after } in &write.rivals {
            let difference = Difference {
                before,
                after,
                author: Author::ContactOwner,
                restates: None,
                unlocks_passcodes: false,
            };
            let key = Key::account(&before.id);
            self.update(
                &key,
                difference.update(),
                difference.guard(now),
                Conflict::Changed.into(),
            )?;
        }
        if let Some(adoption) = &write.adoption {
            self.record_adoption(write, adoption)?;
        }
        self.move_pointers(write, must_be_free)?;
        self.fill_profile(&after.id, &write.imported_profile, WriteConflict::Changed)?;
        self.edit_profile(
            &after.id,
            &write.stored_profile,
            &write.profile_edit,
            WriteConflict::Changed,
        )?;
        self.move_external_id(write)?;
        if after.delete_at != write.before.as_ref().and_then(|before| before.delete_at) {
            self.queue_deletion(after, WriteConflict::Changed)?;
        }
        for pseudonym in &write.import_receipts {
            self.record_import(pseudonym, &after.id, WriteConflict::Changed)?;
        }
        Ok(())
    }

    fn write_own_item(&mut self, write: &AccountWrite, now: u64) -> Result<(), StoreError> {
        let key = Key::account(&write.after.id);
        let Some(before) = &write.before else {
            return self.insert(&key, &write.after, Conflict::Id.into());
        };
        let difference = Difference {
            before,
            after: &write.after,
            author: write.author,
            restates: write.restates,
            unlocks_passcodes: write.unlocks_passcodes,
        };
        let mut update = difference.update();
        let mut condition = match write.is_guarded {
            true => difference.guard(now),
            false => Condition::item_exists().and(difference.guard_of_single_values()),
        };
        if write.unlocks {
            update = update.clear_failures(LockoutScope::ALL);
        }
        if let Some(AdoptionWrite { lock, .. }) = &write.adoption {
            update = update.forgive_failures(lock.scope);
            condition = condition.and(PASSWORD_HASH.equals(&None)).and(lock.is_open());
        }
        self.update(&key, update, condition, WriteConflict::Changed)
    }

    fn record_adoption(
        &mut self,
        write: &AccountWrite,
        adoption: &AdoptionWrite,
    ) -> Result<(), StoreError> {
        let is_first = match write.before {
            // An operator may have brought a deleted account back. But if that had a password, the
            // old service's may be one that the user has replaced.
            Some(_) => ADOPTED_AT.absent().and(HAD_PASSWORD.absent()),
            None => Condition::item_is_absent(),
        };
        self.put(
            &Key::tombstone(&write.after.id),
            &adoption.record,
            is_first,
            WriteConflict::Deleted,
        )?;
        if let Subject::Unknown { .. } = adoption.subject {
            let lock = Lock { scope: LockoutScope::Unfamiliar, ..adoption.lock };
            self.check(&adoption.subject.key(), lock.is_open(), WriteConflict::Locked)?;
        }
        Ok(())
    }
}
