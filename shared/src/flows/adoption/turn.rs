//! Which sign-ins go on to the old service, and how many.
//!
//! The old service may answer a wrong password later than a right one, or in words that we cannot read.
//! The caller then learns which it was without any verdict from us. So the lockout has to bound what is
//! passed on. Each password takes a place while it is there, and keeps it if no verdict comes back.

use std::time::{Duration, Instant};

use serde_json::json;

use super::OldService;
use crate::flows::Flows;
use crate::flows::allowance::Admission;
use crate::flows::guess::{Guess, Named, counts};
use crate::flows::refusal::Refusal;
use crate::settings::common::UPSTREAM_APPS;
use crate::store::{Asker, Places, Subject};
use crate::values::identity::{AccountId, Login};
use crate::values::password::{Password, Presented};
use crate::values::random;

/// How often, and how long at most each time, a sign-in waits for its turn.
const WAITS: usize = 40;
const WAIT_MS: u64 = 200;

/// Who checks a password.
pub(in crate::flows) enum Judge {
    /// We are to, for this subject.
    Here(Subject),
    /// It has been checked already, and this came of it.
    There(Guess),
}

impl Flows {
    /// Has the `old` service check a password, unless there is none or that is for us to do.
    pub(in crate::flows) async fn find_judge(
        &self,
        old: Option<&dyn OldService>,
        named: Named<'_>,
        password: &Presented,
    ) -> Result<Judge, Refusal> {
        match old {
            Some(old) => Box::pin(self.try_adoption(old, named, password)).await,
            None => Ok(Judge::Here(self.subject_of(named).await?)),
        }
    }

    async fn try_adoption(
        &self,
        old: &dyn OldService,
        named: Named<'_>,
        password: &Presented,
    ) -> Result<Judge, Refusal> {
        // One that did not decrypt takes the same way, or the reply would be a padding oracle.
        let (decoy, login) = (random::id(), named.login);
        let (sent, mut tag) = (password.as_sent().unwrap_or(&decoy), None);
        let mut is_claim_tried = false;
        for _ in 0..WAITS {
            let mut subject = self.subject_of(named).await?;
            // A directory behind the old service may take an empty password for an anonymous bind.
            if sent.is_empty() {
                return Ok(Judge::Here(subject));
            }
            // The password is either the claimant's, or that of the user whose login was claimed.
            if self.is_our_app(old)? && self.is_only_claimed(&subject, login).await? {
                if !std::mem::replace(&mut is_claim_tried, true) {
                    match self.guess(&subject, password).await {
                        Ok(Guess::Wrong { .. }) | Err(Refusal::Locked) => {}
                        guess => return guess.map(Judge::There),
                    }
                }
                subject = self.unknown(&login.canonical(&self.settings().country)).await?;
            }
            if !self.may_ask(old, login, &subject)? {
                return Ok(Judge::Here(subject));
            }
            if let Admission::Now(stake) = self.try_stake(&subject).await? {
                let try_once = async {
                    let subject = self.admit_loosely(login, subject).await?;
                    let tag = match &tag {
                        Some(tag) => tag,
                        None => &*tag.insert(self.tag(login, sent).await?),
                    };
                    let asker = Asker::new(tag, self.service.clock.now_ms());
                    let adopt = self.adopt(old, login, &subject, password, sent);
                    self.in_turn(old, &subject, &asker, adopt).await
                };
                let guess = try_once.await.transpose();
                self.end_stake(stake, guess.as_ref().is_some_and(|it| counts(it.as_ref()))).await;
                if let Some(guess) = guess {
                    return guess.map(Judge::There);
                }
            }
            tokio::time::sleep(Duration::from_millis(random::below(WAIT_MS))).await;
        }
        Err(Refusal::unavailable("other sign-ins of this name or source are with the old service"))
    }

    /// Runs `ask`, unless the subject has no room for another password at the `old` service just now.
    async fn in_turn(
        &self,
        old: &dyn OldService,
        subject: &Subject,
        asker: &Asker,
        ask: impl Future<Output = Result<Guess, Refusal>>,
    ) -> Result<Option<Guess>, Refusal> {
        let (store, started) = (&self.service.store, Instant::now());
        // The record that this user was deleted, or her account, may be still to come.
        if store.is_being_restored().await? {
            return Err(Refusal::unavailable(
                "a restore has not finished; run it again if it was stopped",
            ));
        }
        let seconds = self.settings().lockout.seconds;
        let places = store.places(subject, asker).await?;
        if !self.has_room(subject, &places).await? {
            return Ok(None);
        } else if !places.is_repeat {
            self.refuse_if_source_is_unanswered(subject).await?;
        }
        let turn = async {
            let taken = store.add_asker(subject, asker, &places, seconds).await?;
            match self.has_room(subject, &taken).await? {
                true => ask.await.map(Some),
                false => Ok(None),
            }
        };
        let guess = turn.await;
        let has_fault = matches!(guess, Err(Refusal::Unavailable(_)));
        if has_fault && old.was_reached() {
            store.keep_unanswered(subject, asker, seconds).await?;
            if !places.is_repeat {
                self.count_unanswered(subject).await?;
            }
            return guess;
        }
        // If this fails, the place is free again within seconds.
        let _ = store.remove_asker(subject, asker, matches!(guess, Ok(Some(_)))).await;
        if old.was_reached() {
            let is_refusal = matches!(guess, Ok(Some(Guess::Wrong { .. })));
            self.note_upstream_time(subject, started.elapsed(), is_refusal);
        }
        guess
    }

    /// Whether the verdict on this sign-in is the old service's to give.
    fn may_ask(
        &self,
        old: &dyn OldService,
        login: Login<'_>,
        subject: &Subject,
    ) -> Result<bool, Refusal> {
        let awaits_password = match (subject, login) {
            (Subject::Account(it, _), _) => it.password_hash.is_none() && !it.disabled,
            (_, Login::Id(id)) => AccountId::parse(id).is_ok(),
            _ => !login.keys(&self.settings().country).is_empty(),
        };
        let is_our_app = self.is_our_app(old)?;
        if awaits_password && !is_our_app {
            self.log("security", "adoption", "refused", json!({"reason": "other_app"}), &[]);
        }
        Ok(awaits_password && is_our_app)
    }

    /// A hosted vendor serves other people's apps too, and their users are not ours.
    fn is_our_app(&self, old: &dyn OldService) -> Result<bool, Refusal> {
        let ours = self.setting(&UPSTREAM_APPS)?.unwrap_or_default();
        let are_ours = |named: Vec<String>| named.iter().all(|app| ours.contains(app));
        Ok(old.apps().is_none_or(|named| !named.is_empty() && are_ours(named)))
    }

    /// Gives the counter of a guess that is passed on, unless there is a lock. Unknown logins that
    /// the old service may take for one share it.
    async fn admit_loosely(&self, login: Login<'_>, subject: Subject) -> Result<Subject, Refusal> {
        self.admit_guess(&subject).await?;
        let country = &self.settings().country;
        let loose = login.loosely(country);
        if subject.account().is_some() || loose == login.canonical(country) {
            return Ok(subject);
        }
        let shared = self.unknown(&loose).await?;
        self.admit_guess(&shared).await?;
        Ok(shared)
    }

    /// Sign-ins with one password take one place, so that right ones at once all pass. This stands
    /// for the password in the table, and is harder to crack than its hash.
    async fn tag(&self, login: Login<'_>, password: &str) -> Result<String, Refusal> {
        let (keys, settings) = (self.keys().await?, self.settings());
        let salt = keys.pseudonym(&login.loosely(&settings.country));
        let password = Password::new(password);
        let digest = self.service.hasher.digest(&password, salt.as_bytes(), settings.cost).await?;
        Ok(keys.pseudonym(&hex::encode(digest.as_slice())))
    }

    /// Whether the passwords in all these `places` could be wrong and still get a verdict. A guess is
    /// counted before it gives up its place, so the counter has to be read after the places.
    async fn has_room(&self, subject: &Subject, places: &Places) -> Result<bool, Refusal> {
        let tries_left = self.tries_left(subject).await? as usize;
        if places.unanswered > tries_left {
            return Err(Refusal::unavailable(
                "the old service gave no verdict on as many passwords as this name has tries",
            ));
        }
        Ok(places.passwords <= tries_left)
    }
}
