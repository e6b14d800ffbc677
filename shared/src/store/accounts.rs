//! Reading an account, and the writes to its password and status.

use serde_json::json;

use super::{Key, Store, StoreError, Written};
use crate::crypto::history::History;
use crate::model::account::{Account, Change};
use crate::model::item::AccountItem;
use crate::model::kept::Kept;
use crate::model::lockout::Lockout;
use crate::model::token::Claims;
use crate::values::identity::AccountId;
use crate::values::secret::Secret;

pub(super) const SORT_KEY: &str = "ACCOUNT";

pub(super) const CLEAR: &str = "failures = :zero, failures_until_ms = :zero";
pub(super) const UNLOCKED: &str = "failures < :attempts OR failures_until_ms <= :now_ms";
/// Whoever gets in cancels a deletion that was put off, and nobody gets in once it is due.
pub(super) const NOT_DUE: &str = "attribute_not_exists(delete_at) OR delete_at > :now";
pub(super) const STAY: &str = "REMOVE delete_at";
const END_SESSIONS: &str =
    "generation = generation + :one, kept_session = :kept_session, kept = :kept";

/// A password as it is stored.
pub(crate) struct Credential {
    pub hash: Secret,
    pub history: Option<History>,
}

pub(super) fn key(id: &AccountId) -> Key {
    Key::under(id, SORT_KEY)
}

impl Store {
    /// The account with this id.
    pub async fn account(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.get(&key(id)).await
    }

    pub(crate) async fn item(&self, id: &AccountId) -> Result<Option<AccountItem>, StoreError> {
        self.get(&key(id)).await
    }

    /// Cancels the account's deletion, and says whether that was in time.
    pub(crate) async fn stay(&self, account: &Account, now: u64) -> Result<bool, StoreError> {
        let condition = format!("generation = :generation AND ({NOT_DUE})");
        let values = json!({":generation": account.generation, ":now": now});
        let written = self.update::<Account>(&key(&account.id), STAY, &condition, values).await?;
        Ok(matches!(written, Written::Applied(_)))
    }

    /// Commits a password change: the hash, the history, the end of the sessions and the notice,
    /// in one write. It applies only to the generation that was read and, given a `lockout`, only
    /// while the account is unlocked.
    pub(crate) async fn change_password(
        &self,
        account: &Account,
        new: NewPassword<'_>,
        lockout: Option<Lockout>,
        now_ms: u64,
    ) -> Result<Written<Account>, StoreError> {
        let update = format!(
            "SET password_hash = :hash, history = :history, changes = :changes, \
             must_change = :must_change, password_changed_at = :now, updated_at = :now, \
             {END_SESSIONS}, {CLEAR} {STAY}"
        );
        let unlocked = lockout.map(|_| format!(" AND ({UNLOCKED})")).unwrap_or_default();
        let condition = &format!("generation = :generation AND ({NOT_DUE}){unlocked}");
        let values = json!({
            ":hash": new.credential.hash,
            ":history": new.credential.history,
            ":changes": account.changes_with(new.change.clone()),
            ":must_change": new.must_change,
            ":kept_session": new.kept.map(|token| &token.sid),
            ":kept": new.kept.map(|token| Kept::new(account, token)),
            ":generation": account.generation,
            ":attempts": lockout.map(|lockout| lockout.attempts),
            ":now": now_ms / 1000,
            ":now_ms": now_ms,
            ":one": 1,
            ":zero": 0,
        });
        Ok(match self.update::<Account>(&key(&account.id), &update, condition, values).await? {
            // An earlier attempt applied, and its reply was lost.
            Written::Refused(Some(now)) if now.changes.contains(&new.change) => {
                Written::Applied(now)
            }
            written => written,
        })
    }

    /// Stores the same password anew, unless it has been changed since it was read.
    pub(crate) async fn rehash(
        &self,
        account: &Account,
        credential: Credential,
    ) -> Result<Written<Account>, StoreError> {
        let values = json!({
            ":hash": credential.hash,
            ":history": credential.history,
            ":generation": account.generation,
        });
        let update = "SET password_hash = :hash, history = :history";
        self.update(&key(&account.id), update, "generation = :generation", values).await
    }

    /// Ends every session of the account. It gives `None` if there is no such account.
    pub async fn end_sessions(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.administer(id, END_SESSIONS, 0).await
    }

    /// Lifts a lock and forgets the wrong passwords.
    pub async fn unlock(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.administer(id, CLEAR, 0).await
    }

    /// Disables the account and ends its sessions.
    pub async fn disable(&self, id: &AccountId, now: u64) -> Result<Option<Account>, StoreError> {
        self.administer(id, &format!("disabled = :yes, updated_at = :now, {END_SESSIONS}"), now)
            .await
    }

    /// Enables the account. Every sign-in that it refused meanwhile has counted, so it is unlocked.
    pub async fn enable(&self, id: &AccountId, now: u64) -> Result<Option<Account>, StoreError> {
        self.administer(id, &format!("disabled = :no, updated_at = :now, {CLEAR}"), now).await
    }

    async fn administer(
        &self,
        id: &AccountId,
        assignments: &str,
        now: u64,
    ) -> Result<Option<Account>, StoreError> {
        let values = json!({
            ":kept_session": null,
            ":kept": null,
            ":now": now,
            ":one": 1,
            ":zero": 0,
            ":yes": true,
            ":no": false,
        });
        let update = format!("SET {assignments}");
        Ok(self.update(&key(id), &update, "attribute_exists(pk)", values).await?.into_item())
    }
}

/// All that a password change writes.
pub(crate) struct NewPassword<'a> {
    pub credential: Credential,
    pub change: Change,
    /// The access token that makes the change, if it is to outlive it.
    pub kept: Option<&'a Claims>,
    pub must_change: bool,
}
