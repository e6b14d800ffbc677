//! The attributes of an account's item, and the updates and conditions that several writes share.

use serde::Serialize;

use super::expression::{Attribute, Condition, Update};
use crate::crypto::history::History;
use crate::model::account::{
    Account, AccountOrigin, EditRecord, KeptTokens, PasswordChange, PasswordOptions, Status,
    Unverified,
};
use crate::model::familiar_sources::FamiliarSources;
use crate::model::keystone::Assignments;
use crate::model::lockout::{Lockout, LockoutScope};
use crate::model::second_factor::{FactorOptions, Totp};
use crate::types::identity::{Email, Name, Phone};
use crate::types::secret::Secret;

pub(super) const USERNAME: Attribute<Option<Name>> = Attribute::new("username");
pub(super) const EMAIL: Attribute<Option<Email>> = Attribute::new("email");
pub(super) const PHONE: Attribute<Option<Phone>> = Attribute::new("phone");
pub(super) const UNVERIFIED: Attribute<Unverified> = Attribute::new("unproved");
pub(super) const CONTACT_EDIT: Attribute<EditRecord> = Attribute::new("contact_edit");
pub(super) const CONTACTS_EDITED: Attribute<bool> = Attribute::new("contacts_edited");
pub(super) const EXTERNAL_KEY: Attribute<String> = Attribute::new("external_key");

pub(super) const PASSWORD_HASH: Attribute<Option<Secret>> = Attribute::new("password_hash");
const HISTORY: Attribute<Option<History>> = Attribute::new("history");
const CHANGES: Attribute<[PasswordChange]> = Attribute::new("changes");
const PASSWORD_CHANGED_AT: Attribute<u64> = Attribute::new("password_changed_at");
pub(super) const MUST_CHANGE: Attribute<bool> = Attribute::new("must_change");
pub(super) const PASSWORD_OPTIONS: Attribute<PasswordOptions> = Attribute::new("password_terms");
pub(super) const PASSWORD_IS_LOCKED: Attribute<bool> = Attribute::new("password_terms.is_locked");

pub(super) const TOTP: Attribute<Totp> = Attribute::new("totp");
pub(super) const FACTOR_IS_UNKNOWN: Attribute<bool> = Attribute::new("second_factor");
pub(super) const FACTOR_OPTIONS: Attribute<FactorOptions> = Attribute::new("factor_options");
pub(super) const FACTOR_EDIT: Attribute<EditRecord> = Attribute::new("factor_edit");

pub(super) const GENERATION: Attribute<u64> = Attribute::new("generation");
const KEPT_SESSION: Attribute<Option<String>> = Attribute::new("kept_session");
const KEPT_TOKENS: Attribute<Option<KeptTokens>> = Attribute::new("kept");
pub(super) const FAMILIAR_SOURCES: Attribute<FamiliarSources> = Attribute::new("sources");

pub(super) const DISABLED: Attribute<bool> = Attribute::new("disabled");
pub(super) const DISABLED_AS: Attribute<Status> = Attribute::new("disabled_as");
pub(super) const DELETE_AT: Attribute<u64> = Attribute::new("delete_at");
pub(super) const IS_ADMIN: Attribute<bool> = Attribute::new("is_admin");
pub(super) const ASSIGNMENTS: Attribute<Assignments> = Attribute::new("assignments");
pub(super) const ORIGIN: Attribute<AccountOrigin> = Attribute::new("origin");
pub(super) const REVISION: Attribute<String> = Attribute::new("revision");
pub(super) const UPDATED_AT: Attribute<u64> = Attribute::new("updated_at");

/// The lock of one scope, at one time.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub lockout: Lockout,
    pub scope: LockoutScope,
    pub now_ms: u64,
}

impl LockoutScope {
    /// The attribute `name` of this scope.
    pub(super) fn attribute<T: ?Sized + Serialize>(self, name: &str) -> Attribute<T> {
        Attribute::named(format!("{}{name}", self.prefix()))
    }

    pub(super) fn prefix(self) -> &'static str {
        match self {
            Self::Familiar => "familiar_",
            Self::Session => "session_",
            Self::Unfamiliar => "",
        }
    }

    pub(super) fn failures(self) -> Attribute<u32> {
        self.attribute("failures")
    }

    pub(super) fn failures_until_ms(self) -> Attribute<u64> {
        self.attribute("failures_until_ms")
    }

    pub(super) fn last_failure_id(self) -> Attribute<str> {
        self.attribute("failure_id")
    }

    pub(super) fn passcode_failures(self) -> Attribute<u32> {
        self.attribute("passcode_failures")
    }

    pub(super) fn passcode_until_ms(self) -> Attribute<u64> {
        self.attribute("passcode_until_ms")
    }

    pub(super) fn last_passcode_failure_id(self) -> Attribute<str> {
        self.attribute("passcode_failure_id")
    }
}

impl Lock {
    /// The opposite of [`Lockout::is_locked`], for DynamoDB to check.
    pub(super) fn is_open(self) -> Condition {
        (self.scope.failures().absent())
            .or(self.scope.failures().below(&self.lockout.attempts))
            .or(self.scope.failures_until_ms().at_most(&self.now_ms))
    }
}

impl Condition {
    /// The account still has the logins that were `read`, and so the same pointers.
    pub fn same_logins(read: &Account) -> Self {
        USERNAME
            .equals(&read.username)
            .and(EMAIL.equals(&read.email))
            .and(PHONE.equals(&read.phone))
    }

    /// Nobody gets in once the account's deletion is due.
    pub fn deletion_is_not_due(now: u64) -> Self {
        DELETE_AT.absent().or(DELETE_AT.above(&now))
    }

    /// No session has been ended since the account was `read`, it is not due for deletion, and the
    /// `lock` is open if there is one.
    pub fn may_enter(read: &Account, lock: Option<Lock>, now: u64) -> Self {
        (GENERATION.equals(&read.generation))
            .and(Self::deletion_is_not_due(now))
            .and_maybe(lock.map(Lock::is_open))
    }
}

impl Update {
    /// Stores a hash and its history.
    pub fn set_credential(self, hash: &Option<Secret>, history: &Option<History>) -> Self {
        self.set(PASSWORD_HASH, hash).set(HISTORY, history)
    }

    /// Stores the password of `account` after [`Account::replace_password`].
    pub fn replace_password(self, account: &Account) -> Self {
        self.set_credential(&account.password_hash, &account.history)
            .set(CHANGES, &account.changes)
            .set(PASSWORD_CHANGED_AT, &account.password_changed_at)
            .set(MUST_CHANGE, &account.must_change)
            .set(FAMILIAR_SOURCES, &account.familiar_sources)
    }

    /// Revokes every token but those that `account` keeps.
    pub fn end_sessions(self, account: &Account) -> Self {
        self.add(GENERATION, 1)
            .set(KEPT_SESSION, &account.kept_session)
            .set(KEPT_TOKENS, &account.kept_tokens)
    }

    /// Forgets the wrong passwords of these scopes, which lifts their locks.
    pub fn clear_failures(self, scopes: impl IntoIterator<Item = LockoutScope>) -> Self {
        scopes.into_iter().fold(self, |update, scope| {
            update
                .remove(scope.failures())
                .remove(scope.failures_until_ms())
                .remove(scope.last_failure_id())
        })
    }

    /// The same for their wrong passcodes.
    pub fn clear_wrong_passcodes(self, scopes: impl IntoIterator<Item = LockoutScope>) -> Self {
        scopes.into_iter().fold(self, |update, scope| {
            update
                .remove(scope.passcode_failures())
                .remove(scope.passcode_until_ms())
                .remove(scope.last_passcode_failure_id())
        })
    }

    /// What a successful sign-in forgives. Anybody can be an unfamiliar caller, so their counter stays.
    pub fn forgive_failures(self, scope: LockoutScope) -> Self {
        self.clear_failures(Some(scope).filter(|&scope| scope != LockoutScope::Unfamiliar))
    }
}
