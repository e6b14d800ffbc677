//! The single conditional writes of a password: a change or a reset, and a rehash.

use super::Store;
use super::account_attributes::{
    DELETE_AT, GENERATION, Lock, PASSWORD_HASH, PASSWORD_IS_LOCKED, PASSWORD_OPTIONS, UPDATED_AT,
};
use super::client::Written;
use super::error::StoreError;
use super::expression::{Condition, Update};
use super::schema::Key;
use crate::model::account::{Account, ChangedBy, Credential};
use crate::model::lockout::LockoutScope;

impl Store {
    /// Commits a password change or a reset (rule 2). One write stores the hash and the history, ends
    /// the sessions, and leaves the record from which the notifier tells the owner.
    ///
    /// It applies only to the generation that was `read`, so of changes that race, exactly one wins.
    /// Its success shows that the old password was right, so it needs the caller's `lock` still open.
    pub(crate) async fn change_password(
        &self,
        read: &Account,
        changed: &Account,
        lock: Option<Lock>,
        now: u64,
    ) -> Result<Written<Account>, StoreError> {
        let change = changed.changes.first().ok_or(StoreError::Damaged)?;
        // The owner's own change gives an attacker no fresh attempts.
        let unlocked = (LockoutScope::ALL.into_iter())
            .filter(|&scope| scope != LockoutScope::Unfamiliar || change.by != ChangedBy::Owner);
        let update = Update::new()
            .replace_password(changed)
            .end_sessions(changed)
            .clear_failures(unlocked)
            .set(UPDATED_AT, &now)
            .remove(DELETE_AT);
        let may_be_changed = PASSWORD_OPTIONS.absent().or(PASSWORD_IS_LOCKED.equals(&false));
        let condition = Condition::may_enter(read, lock, now).and(may_be_changed);

        let key = Key::account(&read.id);
        Ok(match self.update::<Account>("change_password", &key, update, condition).await? {
            // An earlier attempt applied, and its reply was lost.
            Written::Refused(Some(stored)) if stored.changes.contains(change) => {
                Written::Applied(stored)
            }
            written => written,
        })
    }

    /// Stores the same password under a new hash, unless it has been changed since it was `read`.
    pub(crate) async fn rehash(
        &self,
        read: &Account,
        new: Credential,
    ) -> Result<Written<Account>, StoreError> {
        let update = Update::new().set_credential(&Some(new.hash), &new.history);
        let condition = GENERATION.equals(&read.generation);
        self.update("rehash", &Key::account(&read.id), update, condition).await
    }

    /// Stores the hash that was `read` sealed or unsealed, unless it has been replaced since. Every write
    /// of a history replaces the hash too.
    pub(crate) async fn reseal(
        &self,
        read: &Account,
        new: Credential,
    ) -> Result<Written<Account>, StoreError> {
        let update = Update::new().set_credential(&Some(new.hash), &new.history);
        let condition = PASSWORD_HASH.equals(&read.password_hash);
        self.update("reseal", &Key::account(&read.id), update, condition).await
    }
}
