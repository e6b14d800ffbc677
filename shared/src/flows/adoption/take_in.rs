//! Storing a user for whom the old service has vouched, unless that would take somebody's account.

use futures_util::future::try_join_all;
use serde_json::json;

use crate::crypto::hashing::Verdict;
use crate::flows::Flows;
use crate::flows::guess::Guess;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::adoption::{Adoption, Person};
use crate::model::item::AccountItem;
use crate::model::lockout::Failures;
use crate::store::{Arrival, Conflict, Obstacle, Subject};
use crate::values::identity::{Login, LookupKey, Phone};
use crate::values::log::Count;
use crate::values::password::{Password, Presented};

/// How often the write is tried while it keeps meeting other writers or names that are taken.
const ROUNDS: usize = 8;

impl Flows {
    /// Stores the account of a `person` whose password has `passed`, or joins the one that is here.
    pub(super) async fn take_in(
        &self,
        person: Person,
        login: Login<'_>,
        subject: &Subject,
        typed: &Presented,
        passed: &Password,
    ) -> Result<Guess, Refusal> {
        let (store, settings) = (&self.service.store, self.settings());
        let unverified = person.unverified_channels();
        let (mut found, profile) = person.into_account(login, &settings.country, self.now());
        let id = found.id.clone();
        let refuse = |reason| self.refuse(subject, Some(&id), reason);
        if subject.account().is_some_and(|named| named.id != id) {
            return refuse("other_id").await;
        }
        self.give_password(&mut found, passed).await?;
        let as_vouched = found.clone();

        for _ in 0..ROUNDS {
            let item = store.item(&id).await?;
            let listed = item.as_ref().map(|item| &item.account);
            let mut account = match &item {
                None if subject.account().is_some() => return refuse("deleted").await,
                None => found.clone(),
                Some(it) if it.marks.is_due(self.now()) => return refuse("deleted").await,
                Some(it) if !it.is_of(self.origin.vendor, &as_vouched) => {
                    return refuse("id_taken").await;
                }
                Some(AccountItem { account: it, .. })
                    if it.password_hash.is_some() || it.disabled =>
                {
                    it.clone()
                }
                Some(it) => it.joined(&found, &unverified, self.now()),
            };
            if !account.answers_to(login, &settings.country) {
                return refuse("other_login").await;
            }
            // Our own write, whose reply was lost.
            if listed.is_some_and(|it| it.password_hash == found.password_hash) {
                return Ok(self.adopted(account));
            }
            let circle = self.circle(Some(&account)).await?;
            // Under another login, `Locked` would be said to the right password alone.
            if self.refuse_if_locked(circle, &account.failures).is_err() {
                return refuse("locked").await;
            }
            // Another request came first: a sign-in like this one, a reset or an operator's.
            if account.password_hash != found.password_hash {
                let source = self.source_tag(&account).await?;
                return self
                    .judge(Some(&source), &Subject::Account(account.into(), circle), typed)
                    .await;
            }

            if listed.is_none() {
                account.failures = self.failures_so_far(subject, &account).await?;
                account.set_password_terms(found.password_terms());
            }
            account.failures.sources = self.with_own_source(&account).await?;
            let arrival = Arrival {
                account: &account,
                listed,
                profile: &profile,
                hidden_by_name: self.hidden_by_name(listed, &account),
                record: Adoption::new(self.origin.vendor, self.now()),
            };
            let taken = match store.adopt(arrival, subject, self.lock(circle)).await? {
                Ok(()) => {
                    if listed.is_none() {
                        self.reserve_external_id(&id, &profile).await;
                    }
                    return Ok(self.adopted(account));
                }
                Err(Obstacle::Locked) => return Err(Refusal::Locked),
                Err(Obstacle::Deleted) => return refuse("deleted").await,
                Err(Obstacle::Conflict(taken)) => taken,
            };
            if self.displace_unverified(&account).await? {
                continue;
            }
            // An account that is here already does without what it cannot have.
            match (taken, listed.is_some()) {
                (Conflict::Id | Conflict::Changed, _) => {}
                (Conflict::Name, true) => found.username = None,
                (Conflict::Email, true) => found.email = None,
                (Conflict::Phone, true) => found.phone = None,
                (Conflict::Name, false) => return refuse("name_taken").await,
                (Conflict::Email, false) => return refuse("email_taken").await,
                (Conflict::Phone, false) => return refuse("phone_taken").await,
            }
        }
        Err(Refusal::unavailable("the account kept changing during its adoption"))
    }

    fn adopted(&self, account: Account) -> Guess {
        self.concerns(&account.id);
        self.record("security", "adoption", "ok", json!({}), &[Count::Adoption]);
        Guess::Right(account.into(), Verdict::Right)
    }

    /// A name comes before the number that it reads as, so a new one would lock that number out.
    fn hidden_by_name(&self, listed: Option<&Account>, account: &Account) -> Vec<LookupKey> {
        let is_new = listed.is_none_or(|listed| listed.username.is_none());
        let name = account.username.as_ref().filter(|_| is_new);
        let number = name.and_then(|it| Phone::parse(it.as_str(), &self.settings().country).ok());
        number.map(|number| number.spellings()).unwrap_or_default()
    }

    /// Guesses at a new account's logins were guesses at its password, so it takes the fullest counter.
    async fn failures_so_far(
        &self,
        typed: &Subject,
        account: &Account,
    ) -> Result<Failures, Refusal> {
        let (country, now_ms) = (&self.settings().country, self.service.clock.now_ms());
        let logins = [
            Some(Login::Id(account.id.as_str())),
            account.username.as_ref().map(Login::Name),
            account.email.as_ref().map(Login::Email),
            account.phone.as_ref().map(Login::Phone),
        ];
        let names: Vec<String> =
            logins.into_iter().flatten().map(|it| it.loosely(country)).collect();
        let mut fullest = self.service.store.failures(typed).await?;
        for other in try_join_all(names.iter().map(|name| self.unknown(name))).await? {
            if other.failures().count(now_ms) > fullest.count(now_ms) {
                fullest = other.failures().clone();
            }
        }
        Ok(fullest)
    }
}
