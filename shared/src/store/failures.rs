//! The lockout counter. Each verdict is one conditional write, so the table puts guesses that
//! arrive at once into an order, and those after the last allowed one get no verdict.

use serde_json::json;

use super::accounts::{self, CLEAR, NOT_DUE, STAY, UNLOCKED};
use super::{Key, Store, StoreError, Written};
use crate::model::account::Account;
use crate::model::lockout::{Failures, Lockout};

/// Whom a password is presented for.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Account(Box<Account>),
    /// A name without an account. It has a counter too, so that a lock does not give it away.
    Unknown {
        pseudonym: String,
        failures: Failures,
    },
}

impl Subject {
    pub fn failures(&self) -> &Failures {
        match self {
            Self::Account(account) => &account.failures,
            Self::Unknown { failures, .. } => failures,
        }
    }

    pub(super) fn key(&self) -> Key {
        match self {
            Self::Account(account) => accounts::key(&account.id),
            Self::Unknown { pseudonym, .. } => unknown_key(pseudonym),
        }
    }
}

fn unknown_key(pseudonym: &str) -> Key {
    Key::new(format!("U#{pseudonym}"), "FAILURES")
}

impl Store {
    pub(crate) async fn unknown(&self, pseudonym: String) -> Result<Subject, StoreError> {
        let failures = self.get(&unknown_key(&pseudonym)).await?.unwrap_or_default();
        Ok(Subject::Unknown { pseudonym, failures })
    }

    /// The counter as it is now.
    pub(crate) async fn failures(&self, subject: &Subject) -> Result<Failures, StoreError> {
        Ok(self.get(&subject.key()).await?.unwrap_or_default())
    }

    /// Sets a counter whose time is over back to zero. It has to be done before a guess is hashed:
    /// if counting took two calls, a right guess in a burst could overtake the wrong ones before it.
    pub(crate) async fn forget_old_failures(
        &self,
        subject: &Subject,
        now_ms: u64,
    ) -> Result<(), StoreError> {
        let seen = subject.failures();
        if seen.count(now_ms) < seen.failures {
            let (update, values) = (format!("SET {CLEAR}"), json!({":now_ms": now_ms, ":zero": 0}));
            let condition = "failures_until_ms <= :now_ms";
            self.update::<Failures>(&subject.key(), &update, condition, values).await?;
        }
        Ok(())
    }

    /// Counts a wrong password and gives its number, or `None` if the lock came first.
    pub(crate) async fn count_failure(
        &self,
        subject: &Subject,
        lockout: Lockout,
        now_ms: u64,
    ) -> Result<Option<u32>, StoreError> {
        let (id, until_ms) = (crate::values::random::id(), now_ms + lockout.seconds * 1000);
        let values = json!({
            ":id": id,
            ":attempts": lockout.attempts,
            ":until_ms": until_ms,
            ":expiry": until_ms.div_ceil(1000),
            ":one": 1,
            ":zero": 0,
        });
        let (own_item, or_absent) = match subject {
            Subject::Account(_) => ("", ""),
            Subject::Unknown { .. } => {
                (", v = :format, expires_at = :expiry", " OR attribute_not_exists(pk)")
            }
        };
        let update = format!(
            "SET failures = if_not_exists(failures, :zero) + :one, \
             failures_until_ms = :until_ms, failure_id = :id{own_item}"
        );
        let condition = format!("failures < :attempts AND failure_id <> :id{or_absent}");
        let written = self.update::<Failures>(&subject.key(), &update, &condition, values).await?;
        Ok(match written.into_item() {
            Some(now) => (now.failure_id == id).then_some(now.failures),
            // The account was deleted meanwhile, and its counter with it.
            None => Some(1),
        })
    }

    /// Forgets the wrong passwords after a right one and cancels a deletion, if the account is still
    /// unlocked and still has the generation that was read.
    pub(crate) async fn clear_failures(
        &self,
        account: &Account,
        lockout: Lockout,
        now_ms: u64,
    ) -> Result<Written<Account>, StoreError> {
        let values = json!({
            ":generation": account.generation,
            ":attempts": lockout.attempts,
            ":now": now_ms / 1000,
            ":now_ms": now_ms,
            ":zero": 0,
        });
        let condition = format!("generation = :generation AND ({UNLOCKED}) AND ({NOT_DUE})");
        self.update(&accounts::key(&account.id), &format!("SET {CLEAR} {STAY}"), &condition, values)
            .await
    }
}
