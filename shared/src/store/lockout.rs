//! The writes of the lockout: counting a wrong password, and confirming a right one.
//!
//! Each is one conditional write to the same item. So the table puts attempts that arrive at once into
//! an order, and those after the last allowed one get no answer.

use serde::Deserialize;

use super::Store;
use super::account_attributes::{DELETE_AT, FAMILIAR_SOURCES, GENERATION, Lock};
use super::client::{ROUNDS, Written, contended};
use super::error::StoreError;
use super::expression::{Condition, Update};
use super::schema::{EXPIRES_AT, Key};
use crate::model::account::Account;
use crate::model::familiar_sources::{FamiliarSources, SourceTag};
use crate::model::lockout::{Failures, LockoutScope};
use crate::types::random;

/// Whom a password is presented for.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// An account, by a caller of this scope.
    Account(Box<Account>, LockoutScope),
    /// A name without an account. It has a counter too, so that a lock does not give it away.
    Unknown { pseudonym: String, failures: Failures },
}

/// What came of counting a wrong password or passcode.
pub(crate) enum Counted {
    /// It is the wrong one with this number.
    As(u32),
    /// Its scope is locked.
    Locked,
    /// The account's sessions were ended since it was read, or it was deleted.
    Overtaken,
}

/// What counting a wrong password reads back.
#[derive(Deserialize)]
struct Counters {
    generation: Option<u64>,
    #[serde(flatten)]
    failures: Failures,
}

impl Subject {
    pub fn account(&self) -> Option<&Account> {
        if let Self::Account(account, _) = self { Some(account) } else { None }
    }

    pub fn scope(&self) -> LockoutScope {
        if let Self::Account(_, scope) = self { *scope } else { LockoutScope::Unfamiliar }
    }

    pub fn failures(&self) -> &Failures {
        match self {
            Self::Account(account, _) => &account.failures,
            Self::Unknown { failures, .. } => failures,
        }
    }

    pub(super) fn key(&self) -> Key {
        match self {
            Self::Account(account, _) => Key::account(&account.id),
            Self::Unknown { pseudonym, .. } => unknown_key(pseudonym),
        }
    }
}

fn unknown_key(pseudonym: &str) -> Key {
    Key::new(format!("U#{pseudonym}"), "FAILURES")
}

impl Store {
    pub(crate) async fn unknown_subject(&self, pseudonym: String) -> Result<Subject, StoreError> {
        let failures = self.get(&unknown_key(&pseudonym)).await?.unwrap_or_default();
        Ok(Subject::Unknown { pseudonym, failures })
    }

    /// The counters as they are now.
    pub(crate) async fn failures(&self, subject: &Subject) -> Result<Failures, StoreError> {
        Ok(self.get(&subject.key()).await?.unwrap_or_default())
    }

    /// The familiar sources as they are now. It takes the same read if the subject has no account.
    pub(crate) async fn familiar_sources(
        &self,
        subject: &Subject,
    ) -> Result<FamiliarSources, StoreError> {
        #[derive(Default, Deserialize)]
        struct Stored {
            #[serde(default)]
            sources: FamiliarSources,
        }
        Ok(self.get::<Stored>(&subject.key()).await?.unwrap_or_default().sources)
    }

    /// Sets a counter whose time is over back to zero. That has to be done before a password is hashed:
    /// if counting took two calls, a right password in a burst could overtake the wrong ones before it.
    pub(crate) async fn forget_old_failures(
        &self,
        subject: &Subject,
        now_ms: u64,
    ) -> Result<(), StoreError> {
        let scope = subject.scope();
        let counter = subject.failures().of(scope);
        if counter.count(now_ms) == counter.stored {
            return Ok(());
        }
        let update = Update::new().set(scope.failures(), &0);
        let is_over = scope.failures_until_ms().at_most(&now_ms);
        self.update_if("forget_old_failures", &subject.key(), update, is_over).await
    }

    /// Counts a wrong password. Like a right one, it gets no answer if the lock came first or the
    /// account has gone on to another generation. So an attempt that a password change overtakes is not
    /// counted in a scope that its source has left.
    pub(crate) async fn count_failure(
        &self,
        subject: &Subject,
        lock: Lock,
    ) -> Result<Counted, StoreError> {
        let scope = lock.scope;
        let attempt_id = hex::encode(random::bytes::<6>());
        let until_ms = lock.now_ms + lock.lockout.seconds * 1000;
        let generation = subject.account().map(|account| account.generation);

        let mut update = Update::new()
            .add(scope.failures(), 1)
            .set(scope.failures_until_ms(), &until_ms)
            .set(scope.last_failure_id(), &attempt_id);
        if let Subject::Unknown { .. } = subject {
            update = update.set(EXPIRES_AT, &until_ms.div_ceil(1000));
        }
        let condition = (scope.last_failure_id().absent())
            .or(scope.last_failure_id().differs_from(&attempt_id))
            .and(lock.is_open())
            .and_maybe(generation.map(|generation| GENERATION.equals(&generation)));

        let written =
            self.update::<Counters>("count_failure", &subject.key(), update, condition).await?;
        let Some(stored) = written.into_item() else { return Ok(Counted::Overtaken) };
        let counter = stored.failures.of(scope);
        Ok(if counter.last_id == attempt_id {
            Counted::As(counter.stored)
        } else if stored.generation == generation
            || lock.lockout.is_locked(scope, &stored.failures, lock.now_ms)
        {
            Counted::Locked
        } else {
            Counted::Overtaken
        })
    }

    /// Records that a caller has passed, if the account still has the generation that was `read`. If they
    /// came by a password, their `lock` has to be open still, and their wrong passwords are forgiven.
    ///
    /// A caller with a `source` has signed in. That cancels a deletion, and makes the source familiar.
    pub(crate) async fn record_success(
        &self,
        read: &Account,
        lock: Option<Lock>,
        source: Option<&SourceTag>,
        now: u64,
    ) -> Result<Written<Account>, StoreError> {
        let key = Key::account(&read.id);
        let mut known = read.familiar_sources.clone();
        for round in 1..=ROUNDS {
            let mut update = Update::new();
            if source.is_some() {
                update = update.remove(DELETE_AT);
            }
            let mut condition = Condition::may_enter(read, lock, now);
            if let Some(lock) = lock {
                update = update.forgive_failures(lock.scope);
            }
            // A sign-in that keeps meeting those of other sources does without being remembered.
            let sources = source.filter(|_| round < ROUNDS).map(|source| known.with(source, now));
            let sources = sources.filter(|sources| *sources != known);
            if let Some(sources) = &sources {
                update = update.set(FAMILIAR_SOURCES, sources);
                condition = condition.and(FAMILIAR_SOURCES.absent_or_equals(&known));
            }
            match self.update::<Account>("record_success", &key, update, condition).await? {
                Written::Refused(Some(stored))
                    if sources.is_some() && stored.familiar_sources != known =>
                {
                    known = stored.familiar_sources;
                }
                written => return Ok(written),
            }
        }
        Err(contended("UpdateItem"))
    }
}
