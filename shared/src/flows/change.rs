//! Changing a password.

use futures_util::try_join;

use super::credential::Prepared;
use super::guess::Guess;
use super::{Caller, Flows, Proof};
use crate::crypto::hashing::Verdict;
use crate::flows::refusal::{Refusal, TokenProblem};
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::circle::Circle;
use crate::model::policy::{Rule, Violation};
use crate::model::session::Terms;
use crate::model::token::{Claims, Token};
use crate::settings::Settings;
use crate::store::{Credential, NewPassword};
use crate::values::clock::MINUTE;
use crate::values::identity::Login;
use crate::values::log::Metric;
use crate::values::password::{Password, Presented};

/// What becomes of the session that makes a change. All others end.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum CallerSession {
    /// The access token that makes the change lives on, and the current refresh token, unless the
    /// operator has every change end all.
    Kept,
    /// It ends too.
    Ended,
}

impl Flows {
    /// Changes the caller's password.
    pub async fn change_password(
        &self,
        caller: &Caller,
        proof: Proof<'_>,
        new: &Password,
        rule: &Rule,
        session: CallerSession,
    ) -> Result<(), Refusal> {
        let change = async {
            let account = &caller.account;
            let old = self.old_password_to_check(caller, proof).await?;

            // First all that needs no secret, and so no hashing.
            self.check_text(rule, old.as_ref(), new)?;
            rule.check_likeness(new, account)?;
            // With sudo too: whether `new` is refused as reused checks a password.
            let subject = self.meet_own(caller).await?;
            if account.password_hash.is_some() || old.is_some() {
                self.admit_guess(&subject).await?;
            }
            self.check_age(account)?;

            // If the password is still with an old service, the account is adopted first.
            let adopted = match &old {
                Some(old) if self.awaits_adoption(&caller.account_item()) => {
                    let guess = self.verify_own_password(caller, old).await?;
                    let Guess::Right(adopted, _) = guess else {
                        return Err(Refusal::WrongPassword);
                    };
                    adopted.allow_change()?;
                    Some(adopted)
                }
                _ => None,
            };
            let account = adopted.as_deref().unwrap_or(account);
            let old = old.filter(|_| adopted.is_none());

            // Every hash is made whatever the verdict, so the time taken does not show it.
            let (is_right, Prepared { credential, objection }) = try_join!(
                self.is_current_password(account, old.as_ref()),
                self.prepare_choice(account, old.as_ref(), new),
            )?;
            if !is_right {
                self.count_failure(&subject).await?;
                return Err(Refusal::WrongPassword);
            }
            if let Some(objection) = objection {
                self.confirm(account, subject.circle(), None).await?;
                return Err(objection.into());
            }

            let kept = (session == CallerSession::Kept && !self.bounds()?.change_ends_all)
                .then_some(&caller.claims);
            self.commit(account, credential, Some(subject.circle()), kept).await
        };
        self.audited("change_password", &[Metric::PasswordChange], change).await
    }

    /// The same for a client without a refresh token, whose access token no longer renews after
    /// the change. It gives one that does, unless the change has ended the session.
    pub async fn change_password_and_renew(
        &self,
        caller: &Caller,
        proof: Proof<'_>,
        new: &Password,
        rule: &Rule,
        terms: Terms,
    ) -> Result<Option<Token>, Refusal> {
        self.change_password(caller, proof, new, rule, CallerSession::Kept).await?;
        if self.bounds()?.change_ends_all {
            return Ok(None);
        }
        self.token_after_change(caller, terms).await.map(Some)
    }

    /// Changes a password on the strength of the old one alone, and ends every session.
    pub async fn change_password_unsigned(
        &self,
        id: &str,
        old: &Presented,
        new: &Password,
        rule: &Rule,
    ) -> Result<(), Refusal> {
        let change = async {
            self.check_text(rule, Some(old), new)?;
            self.change_without_session(id, old, new, rule).await
        };
        let change = self.in_even_time(old, change);
        self.audited("change_password", &[Metric::PasswordChange], change).await
    }

    /// The same, but only for an account that cannot sign in until its password is changed. For any
    /// other the caller lacks a token, for the reason `problem`.
    pub async fn change_expired_password(
        &self,
        id: &str,
        old: &Presented,
        new: &Password,
        rule: &Rule,
        problem: TokenProblem,
    ) -> Result<(), Refusal> {
        let change = async {
            // A vendor names this cause, so another refusal would show that the account exists.
            if problem == TokenProblem::TooLong {
                return Err(Refusal::Token(problem));
            }
            let Settings { policy, country, .. } = self.settings();
            let item = self.service.store.find_item(Login::Id(id), country).await?;
            let account = self.present(item).map(|item| item.account);
            if account.is_some_and(|account| account.needs_new_password(policy, self.now())) {
                return self.change_without_session(id, old, new, rule).await;
            }
            // The same work as for a wrong password, or the time taken would show who has to change.
            // The counter is not the one of a sign-in, which would then lock for unknown ids alone.
            self.service.store.find_item(Login::Id(id), country).await?;
            self.circle(None).await?;
            match self.guess(&self.unknown(&format!("decoy#{id}")).await?, old).await {
                Ok(_) | Err(Refusal::Locked) => Err(Refusal::Token(problem)),
                Err(fault) => Err(fault),
            }
        };
        let change = self.in_even_time(old, change);
        self.audited("change_password", &[Metric::PasswordChange], change).await
    }

    /// Until the old password has passed, no reply may tell anything about the account.
    async fn change_without_session(
        &self,
        id: &str,
        old: &Presented,
        new: &Password,
        rule: &Rule,
    ) -> Result<(), Refusal> {
        let Guess::Right(account, _) = self.verify_by_id(id, old).await? else {
            return Err(Refusal::WrongPassword);
        };
        self.check_text(rule, Some(old), new)?;
        rule.check_likeness(new, &account)?;
        self.check_age(&account)?;
        match self.prepare_choice(&account, Some(old), new).await? {
            Prepared { objection: Some(objection), .. } => Err(objection.into()),
            Prepared { credential, .. } => {
                let circle = self.circle(Some(&account)).await?;
                self.commit(&account, credential, Some(circle), None).await
            }
        }
    }

    /// The one write of a change by a caller of this `circle`, or without one of a reset. Of those
    /// that read the same generation, one applies.
    pub(super) async fn commit(
        &self,
        account: &Account,
        credential: Credential,
        circle: Option<Circle>,
        kept: Option<&Claims>,
    ) -> Result<(), Refusal> {
        let by = if circle.is_some() { ChangedBy::Owner } else { ChangedBy::Reset };
        let sources = self.only_own_source(account).await?;
        // Success would show that the old password was right, so it needs the lock open.
        let lock = circle.filter(|_| account.password_hash.is_some()).map(|it| self.lock(it));
        let change = Change::by(by);
        let new = NewPassword { credential, change, kept, must_change: false, sources };
        let written = self.service.store.change_password(account, new, lock, self.now()).await?;
        self.applied(account, lock, written).map(drop)
    }

    fn check_text(
        &self,
        rule: &Rule,
        old: Option<&Presented>,
        new: &Password,
    ) -> Result<(), Refusal> {
        if old.is_some_and(|old| old.is(new)) {
            return Err(Violation::SameAsOld.into());
        }
        self.check_choice(rule, new)
    }

    /// The minimum age stops an owner from cycling through the history. A password that an operator
    /// set, or that has to be changed, is not held back, unless it is locked.
    fn check_age(&self, account: &Account) -> Result<(), Violation> {
        account.allow_change()?;
        let (policy, now) = (&self.settings().policy, self.now());
        let is_own = account.changes.first().is_some_and(|last| last.by != ChangedBy::Operator);
        match policy.min_age_seconds.filter(|_| is_own && !account.needs_new_password(policy, now))
        {
            Some(age) if now < account.password_changed_at + age => {
                Err(Violation::TooRecent(age / MINUTE))
            }
            _ => Ok(()),
        }
    }

    async fn is_current_password(
        &self,
        account: &Account,
        old: Option<&Presented>,
    ) -> Result<bool, Refusal> {
        let Some(old) = old else { return Ok(true) };
        let hash = self.hash_of(account).await?;
        Ok(self.service.hasher.check(old, hash.as_ref()).await? != Verdict::Wrong)
    }
}
