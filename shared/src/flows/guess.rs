//! Giving a verdict on a presented password, under the one lockout.

use serde_json::Value;

use super::Flows;
use crate::crypto::hashing::Verdict;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::lockout::Failures;
use crate::store::{StoreError, Subject, Written};
use crate::values::identity::Login;
use crate::values::log::Metric;
use crate::values::password::Presented;

/// What a guess came to.
pub(super) enum Guess {
    /// It was right, and the account was still unlocked and unchanged afterwards.
    Right(Box<Account>, Verdict),
    Wrong {
        tries_left: u32,
    },
}

/// Whom a sign-in is for.
#[derive(Clone, Copy, Debug)]
pub struct Named<'a> {
    pub(super) login: Login<'a>,
    is_meant_as_number: bool,
}

impl<'a> Named<'a> {
    /// The text of a field that is meant for a phone number, and that may hold any login. Whoever
    /// has the number comes before whoever is named like it.
    pub fn by_phone_field(text: &'a str) -> Self {
        Self { login: Login::Any(text), is_meant_as_number: true }
    }
}

impl<'a> From<Login<'a>> for Named<'a> {
    fn from(login: Login<'a>) -> Self {
        Self { login, is_meant_as_number: false }
    }
}

impl Flows {
    /// The account that `login` names, or else the counter of that name.
    pub(super) async fn subject(&self, login: Login<'_>) -> Result<Subject, Refusal> {
        self.found_by(login, self.service.store.find_item(login, &self.settings().country)).await
    }

    pub(super) async fn subject_of(&self, named: Named<'_>) -> Result<Subject, Refusal> {
        if !named.is_meant_as_number {
            return self.subject(named.login).await;
        }
        let mut keys = named.login.keys(&self.settings().country);
        keys.sort_by_key(|key| !key.is_of_number());
        self.found_by(named.login, self.service.store.find_first(&keys)).await
    }

    async fn found_by(
        &self,
        login: Login<'_>,
        find: impl Future<Output = Result<Option<AccountItem>, StoreError>>,
    ) -> Result<Subject, Refusal> {
        // Without keys, a known name has to fail as an unknown one does.
        self.keys().await?;
        match self.present(find.await?) {
            Some(item) => Ok(Subject::Account(item.account.into())),
            None => self.unknown(&login.canonical(&self.settings().country)).await,
        }
    }

    /// An account whose deletion is due is gone, also before its items are.
    pub(super) fn present(&self, item: Option<AccountItem>) -> Option<AccountItem> {
        item.filter(|item| !item.marks.is_due(self.now()))
    }

    /// A counter that belongs to no account.
    pub(super) async fn unknown(&self, name: &str) -> Result<Subject, Refusal> {
        let pseudonym = self.keys().await?.pseudonym(name);
        Ok(self.service.store.unknown(pseudonym).await?)
    }

    /// Checks a password. An unknown name, a disabled account and one without a password cost the
    /// same hash and the same count as a wrong password.
    pub(super) async fn guess(
        &self,
        subject: &Subject,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let account = match subject {
            Subject::Account(account) => Some(account),
            Subject::Unknown { .. } => None,
        };
        self.admit_guess(subject).await?;
        let account = account.filter(|account| !account.disabled);
        let hash = account.and_then(|account| account.password_hash.as_ref());
        match (self.service.hasher.check(password, hash).await?, account) {
            (Verdict::Wrong, _) | (_, None) => self.wrong(subject).await,
            (verdict, Some(account)) => {
                Ok(Guess::Right(self.confirm(account).await?.into(), verdict))
            }
        }
    }

    /// Counts a wrong password.
    pub(super) async fn wrong(&self, subject: &Subject) -> Result<Guess, Refusal> {
        Ok(Guess::Wrong { tries_left: self.count_failure(subject).await? })
    }

    /// How many wrong passwords would get a verdict now, unless there is a lock.
    pub(super) async fn tries_left(&self, subject: &Subject) -> Result<u32, Refusal> {
        let failures = self.service.store.failures(subject).await?;
        self.refuse_if_locked(&failures)?;
        let count = failures.count(self.service.clock.now_ms());
        Ok(self.settings().lockout.attempts.saturating_sub(count))
    }

    /// Has to pass before a guess is hashed or passed on.
    pub(super) async fn admit_guess(&self, subject: &Subject) -> Result<(), Refusal> {
        if let Subject::Account(account) = subject {
            self.concerns(&account.id);
        }
        self.refuse_if_locked(subject.failures())?;
        Ok(self.service.store.forget_old_failures(subject, self.service.clock.now_ms()).await?)
    }

    pub(super) fn refuse_if_locked(&self, failures: &Failures) -> Result<(), Refusal> {
        match self.settings().lockout.locked_until(failures, self.service.clock.now_ms()) {
            Some(_) => Err(Refusal::Locked),
            None => Ok(()),
        }
    }

    /// Counts a wrong password and says how many tries are left. If the lock came first, the guess
    /// gets no verdict.
    pub(super) async fn count_failure(&self, subject: &Subject) -> Result<u32, Refusal> {
        let (lockout, now_ms) = (self.settings().lockout, self.service.clock.now_ms());
        let count = self.service.store.count_failure(subject, lockout, now_ms).await?;
        let tries_left = lockout.attempts.saturating_sub(count.ok_or(Refusal::Locked)?);
        if tries_left == 0 {
            self.log("security", "lockout", "locked", Value::Null, &[Metric::Lockout]);
        }
        Ok(tries_left)
    }

    /// Has to pass before any reply that shows a password was right. Other guesses may have locked
    /// the account during the hashing.
    pub(super) async fn confirm(&self, account: &Account) -> Result<Account, Refusal> {
        let (lockout, now_ms) = (self.settings().lockout, self.service.clock.now_ms());
        let written = self.service.store.clear_failures(account, lockout, now_ms).await?;
        self.applied(account, written)
    }

    /// The account after a write that needed it unlocked and unchanged since it was `read`.
    pub(super) fn applied(
        &self,
        read: &Account,
        written: Written<Account>,
    ) -> Result<Account, Refusal> {
        match written {
            Written::Applied(account) => Ok(account),
            Written::Refused(Some(now)) if now.generation == read.generation => {
                Err(Refusal::Locked)
            }
            Written::Refused(Some(now)) => {
                self.refuse_if_locked(&now.failures)?;
                Err(Refusal::LostRace)
            }
            Written::Refused(None) => Err(Refusal::LostRace),
        }
    }
}
