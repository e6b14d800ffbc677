//! Reading an account, and the writes to its password and status.

use serde_json::{Value, json};

use super::lock::{self, CLEAR_STRANGERS, Lock};
use super::{Key, Store, StoreError, Written};
use crate::crypto::history::History;
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::circle::{Circle, Sources};
use crate::model::item::AccountItem;
use crate::model::kept::Kept;
use crate::model::token::Claims;
use crate::values::identity::AccountId;
use crate::values::secret::Secret;

pub(super) const SORT_KEY: &str = "ACCOUNT";

/// Whoever gets in cancels a deletion that was put off, and nobody gets in once it is due.
pub(super) const NOT_DUE: &str = "attribute_not_exists(delete_at) OR delete_at > :now";
pub(super) const DELETION: &str = "delete_at";
pub(super) const ROLE: &str = "is_admin";
const END_SESSIONS: &str =
    "generation = generation + :one, kept_session = :kept_session, kept = :kept";

/// A password as it is stored.
#[derive(Clone)]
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

    /// Commits a password change: the hash, the history, the end of the sessions and the notice,
    /// in one write. It applies only to the generation that was read and, given a `lock`, only while
    /// that is open. Only an operator's replaces a locked password. Strangers get fresh guesses unless it
    /// is the owner's own change.
    pub(crate) async fn change_password(
        &self,
        account: &Account,
        new: NewPassword<'_>,
        lock: Option<Lock>,
        now: u64,
    ) -> Result<Written<Account>, StoreError> {
        let strangers = match new.change.by {
            ChangedBy::Owner => String::new(),
            ChangedBy::Reset | ChangedBy::Operator => format!(", {CLEAR_STRANGERS}"),
        };
        let update = format!(
            "SET password_hash = :hash, history = :history, changes = :changes, \
             must_change = :must_change, password_changed_at = :now, updated_at = :now, \
             sources = :sources, {END_SESSIONS}{strangers} {}",
            lock::remove(&[DELETION], Circle::ALL)
        );
        let values = json!({
            ":hash": new.credential.hash,
            ":history": new.credential.history,
            ":changes": account.changes_with(new.change.clone()),
            ":must_change": new.must_change,
            ":kept_session": new.kept.map(|token| &token.sid),
            ":kept": new.kept.map(|token| Kept::new(account, token)),
            ":generation": account.generation,
            ":sources": new.sources,
            ":now": now,
            ":no": false,
            ":one": 1,
            ":zero": 0,
        });
        let (mut condition, values) = may_enter(lock, values);
        if new.change.by != ChangedBy::Operator {
            condition +=
                " AND (attribute_not_exists(password_terms) OR password_terms.is_locked = :no)";
        }
        Ok(match self.update::<Account>(&key(&account.id), &update, &condition, values).await? {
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

    /// Lifts every lock and forgets the wrong passwords.
    pub async fn unlock(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.administer(id, &clear_all(), 0).await
    }

    /// Disables the account and ends its sessions.
    pub async fn disable(&self, id: &AccountId, now: u64) -> Result<Option<Account>, StoreError> {
        self.administer(id, &format!("disabled = :yes, updated_at = :now, {END_SESSIONS}"), now)
            .await
    }

    /// Disables the account, and records that its user has a second factor at an old service.
    pub(crate) async fn disable_for_second_factor(
        &self,
        id: &AccountId,
        now: u64,
    ) -> Result<(), StoreError> {
        let assignments =
            format!("second_factor = :yes, disabled = :yes, updated_at = :now, {END_SESSIONS}");
        self.administer(id, &assignments, now).await.map(drop)
    }

    /// Enables the account and cancels its deletion. Every sign-in that it refused meanwhile has
    /// counted, so it is unlocked.
    pub async fn enable(&self, id: &AccountId, now: u64) -> Result<Option<Account>, StoreError> {
        let assignments =
            format!("disabled = :no, updated_at = :now, {}, disabled_as, {DELETION}", clear_all());
        self.administer(id, &assignments, now).await
    }

    /// Gives the account the role, if it has a password and has not changed hands since it was read.
    pub(crate) async fn grant_admin(&self, read: &Account) -> Result<Written<Account>, StoreError> {
        let (update, values) = (
            format!("SET {ROLE} = :yes"),
            json!({":yes": true, ":generation": read.generation, ":text": "S"}),
        );
        let condition = "generation = :generation AND attribute_type(password_hash, :text)";
        self.update(&key(&read.id), &update, condition, values).await
    }

    pub(crate) async fn revoke_admin(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.administer(id, &format!("v = :format REMOVE {ROLE}"), 0).await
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

/// The condition that the account is unchanged and not due, and that its `lock` is open. `values` have
/// `:generation` and `:now`, and get those of the lock.
pub(super) fn may_enter(lock: Option<Lock>, values: Value) -> (String, Value) {
    let is_there = format!("generation = :generation AND ({NOT_DUE})");
    match lock {
        Some(lock) => (format!("{is_there} AND ({})", lock.is_open()), lock.with_values(values)),
        None => (is_there, values),
    }
}

/// The end of an update that clears every counter. It ends in a list of what is removed.
fn clear_all() -> String {
    format!("{CLEAR_STRANGERS} {}", lock::remove(&[], Circle::ALL))
}

/// All that a password change writes.
pub(crate) struct NewPassword<'a> {
    pub credential: Credential,
    pub change: Change,
    /// The access token that makes the change, if it is to outlive it.
    pub kept: Option<&'a Claims>,
    pub must_change: bool,
    /// Those that are familiar afterwards.
    pub sources: Sources,
}
