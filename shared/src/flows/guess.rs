//! Giving a verdict on a presented password, under the lockout.

use futures_util::future::OptionFuture;
use serde_json::json;

use super::Flows;
use crate::crypto::hashing::Verdict;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::circle::{Circle, SourceTag};
use crate::model::item::AccountItem;
use crate::model::lockout::Failures;
use crate::store::{Counted, Lock, StoreError, Subject, Written};
use crate::values::identity::Login;
use crate::values::log::Metric;
use crate::values::password::Presented;

/// What a guess came to.
pub(super) enum Guess {
    /// It was right, and the account was still unlocked and unchanged afterwards.
    Right(Box<Account>, Verdict),
    Wrong {
        tries_left: u32,
        /// Not so for a right password at an old service that asks for more.
        is_counted: bool,
    },
}

/// Whether a guess that came to this stays counted for its source.
pub(super) fn counts(guess: Result<&Guess, &Refusal>) -> bool {
    matches!(guess, Ok(Guess::Wrong { is_counted: true, .. }) | Err(Refusal::Locked))
}

/// The reason for the log, if no password can be right.
fn why_no_password_passes(subject: &Subject) -> Option<&'static str> {
    match subject.account() {
        None => Some("unknown_account"),
        Some(account) if account.disabled => Some("disabled"),
        Some(account) => account.password_hash.is_none().then_some("no_password"),
    }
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
            Some(item) => self.meet(item.account).await,
            None => {
                // An account's caller has their token checked, which time would show.
                self.circle(None).await?;
                self.unknown(&login.canonical(&self.settings().country)).await
            }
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

    /// Checks a password within its source's allowance, and makes the source of a right one familiar.
    pub(super) async fn guess(
        &self,
        subject: &Subject,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let source = self.source_at(subject).await?;
        let stake = self.stake(subject, source.as_ref()).await?;
        let guess = self.judge(source.as_ref(), subject, password).await;
        self.end_stake(stake, counts(guess.as_ref())).await;
        guess
    }

    /// Checks a password under the lockout alone, and makes `source` familiar if it is right.
    pub(super) async fn judge(
        &self,
        source: Option<&SourceTag>,
        subject: &Subject,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let Some((account, verdict)) = self.weigh(subject, password).await? else {
            return self.wrong(subject).await;
        };
        Ok(Guess::Right(self.confirm(account, subject.circle(), source).await?.into(), verdict))
    }

    /// Hashes a guess, and gives the account if it matches. That is no verdict yet: a match has to be
    /// confirmed, and anything else counted. An unknown name, a disabled account and one without a
    /// password cost the same hash as a wrong password.
    pub(super) async fn weigh<'a>(
        &self,
        subject: &'a Subject,
        password: &Presented,
    ) -> Result<Option<(&'a Account, Verdict)>, Refusal> {
        self.admit_guess(subject).await?;
        if let Some(reason) = why_no_password_passes(subject) {
            self.reason.get_or_init(|| reason);
        }
        let account = subject.account().filter(|account| !account.disabled);
        let hash = OptionFuture::from(account.map(|it| self.hash_of(it))).await.transpose()?;
        let hash = hash.flatten();
        let verdict = self.service.hasher.check(password, hash.as_ref()).await?;
        self.note_hash(subject, hash);
        Ok(account.filter(|_| verdict != Verdict::Wrong).map(|account| (account, verdict)))
    }

    /// Counts a wrong password.
    pub(super) async fn wrong(&self, subject: &Subject) -> Result<Guess, Refusal> {
        Ok(Guess::Wrong { tries_left: self.count_failure(subject).await?, is_counted: true })
    }

    /// How many wrong passwords would get a verdict now, unless there is a lock.
    pub(super) async fn tries_left(&self, subject: &Subject) -> Result<u32, Refusal> {
        let (failures, circle) = (self.service.store.failures(subject).await?, subject.circle());
        self.refuse_if_locked(circle, &failures)?;
        let count = failures.of(circle).count(self.service.clock.now_ms());
        Ok(self.settings().lockout.attempts.saturating_sub(count))
    }

    /// Has to pass before a guess is hashed or passed on.
    pub(super) async fn admit_guess(&self, subject: &Subject) -> Result<(), Refusal> {
        self.refuse_if_barred(subject)?;
        Ok(self.service.store.forget_old_failures(subject, self.service.clock.now_ms()).await?)
    }

    /// Refuses a caller who was locked out when the `subject` was read.
    pub(super) fn refuse_if_barred(&self, subject: &Subject) -> Result<(), Refusal> {
        if let Some(account) = subject.account() {
            self.concerns(&account.id);
        }
        self.refuse_if_locked(subject.circle(), subject.failures())
    }

    pub(super) fn refuse_if_locked(
        &self,
        circle: Circle,
        failures: &Failures,
    ) -> Result<(), Refusal> {
        match self.settings().lockout.bars(circle, failures, self.service.clock.now_ms()) {
            true => Err(Refusal::Locked),
            false => Ok(()),
        }
    }

    /// Counts a wrong password and says how many tries are left. If a lock or a password change came
    /// first, the guess gets no verdict, just as a right one would not.
    pub(super) async fn count_failure(&self, subject: &Subject) -> Result<u32, Refusal> {
        let (store, circle) = (&self.service.store, subject.circle());
        let count = match store.count_failure(subject, self.lock(circle)).await? {
            Counted::As(count) => count,
            Counted::Locked => return Err(Refusal::Locked),
            Counted::Overtaken => return Err(Refusal::LostRace),
        };
        let tries_left = self.settings().lockout.attempts.saturating_sub(count);
        if tries_left == 0 {
            let details = json!({"circle": circle.name()});
            self.log("security", "lockout", "locked", details, &[Metric::Lockout]);
        }
        Ok(tries_left)
    }

    /// Has to pass before any reply that shows a password was right. Other guesses may have locked
    /// the caller out during the hashing. It is a write even with nothing to record: a read would pass
    /// the wrong guesses that are still being counted.
    pub(super) async fn confirm(
        &self,
        account: &Account,
        circle: Circle,
        source: Option<&SourceTag>,
    ) -> Result<Account, Refusal> {
        let lock = Some(self.lock(circle));
        let written = self.service.store.let_in(account, lock, source, self.now()).await?;
        self.applied(account, lock, written)
    }

    pub(super) fn lock(&self, circle: Circle) -> Lock {
        Lock { lockout: self.settings().lockout, circle, now_ms: self.service.clock.now_ms() }
    }

    /// The account after a write that needed it unchanged since it was `read`, and this `lock` open.
    pub(super) fn applied(
        &self,
        read: &Account,
        lock: Option<Lock>,
        written: Written<Account>,
    ) -> Result<Account, Refusal> {
        match written {
            Written::Applied(account) => Ok(account),
            Written::Refused(Some(now)) if now.generation == read.generation => {
                Err(Refusal::Locked)
            }
            Written::Refused(Some(now)) => {
                lock.map_or(Ok(()), |lock| self.refuse_if_locked(lock.circle, &now.failures))?;
                Err(Refusal::LostRace)
            }
            Written::Refused(None) => Err(Refusal::LostRace),
        }
    }
}
