//! Which passwords go on to the old service, and how many.
//!
//! The old service may answer a wrong password later than a right one, or in words that we cannot read.
//! The caller then learns which it was without any answer from us. So the lockout has to bound what is
//! passed on. Each password is *pending* while it is there, and stays so if no answer comes back.

use std::time::{Duration, Instant};

use serde_json::json;

use super::{UpstreamCheck, Verifier};
use crate::error::Error;
use crate::service::rate_limit::per_source::{self, Reserved};
use crate::service::verify_password::{Attempt, equal_time};
use crate::service::{lockout, verify_password};
use crate::store::{PendingAttempts, Subject, UpstreamAttempt};
use crate::types::identity::{AccountId, Login};
use crate::types::password::Password;
use crate::types::random;

/// How often, and how long at most each time, a sign-in waits for room.
const WAITS: usize = 40;
const WAIT_MS: u64 = 200;

impl UpstreamCheck<'_> {
    /// Passes the password on as soon as there is room, unless it is for us to check.
    pub(super) async fn run(self, first_read: Subject) -> Result<Verifier, Error> {
        let ctx = self.ctx;
        // One that did not decrypt takes the same way, or the reply would be a padding oracle.
        let decoy = random::id();
        let sent = self.password.as_sent().unwrap_or(&decoy);
        let mut tag = None;
        let mut is_claim_tried = false;
        let mut first_read = Some(first_read);
        for _ in 0..WAITS {
            let mut subject = match first_read.take() {
                Some(subject) => subject,
                None => lockout::find_subject(ctx, self.name).await?,
            };
            // A directory behind the old service may take an empty password for an anonymous bind.
            if sent.is_empty() {
                return Ok(Verifier::Local(subject));
            }
            // The password is either the claimant's, or that of the user whose login was claimed.
            if self.is_our_app() && self.is_only_claimed(&subject) {
                if !std::mem::replace(&mut is_claim_tried, true) {
                    match verify_password::verify(ctx, &subject, self.password).await {
                        Ok(Attempt::Wrong { .. }) | Err(Error::Locked) => {}
                        attempt => return attempt.map(Verifier::Done),
                    }
                }
                subject = lockout::unknown_subject(
                    ctx,
                    &self.name.login.canonical(&ctx.config().country),
                )
                .await?;
            }
            if !self.may_ask(&subject) {
                return Ok(Verifier::Local(subject));
            }
            if let Reserved::Now(reservation) =
                per_source::try_reserve_failure(ctx, &subject).await?
            {
                let try_once = async {
                    let subject = self.begin_attempt(subject).await?;
                    let tag = match &tag {
                        Some(tag) => tag,
                        None => &*tag.insert(self.tag(sent).await?),
                    };
                    self.ask_if_room(&subject, &UpstreamAttempt::new(tag, ctx.now_ms()), sent).await
                };
                let attempt = try_once.await.transpose();
                let counts =
                    attempt.as_ref().is_some_and(|attempt| Attempt::counts(attempt.as_ref()));
                per_source::settle(ctx, reservation, counts).await;
                if let Some(attempt) = attempt {
                    return attempt.map(Verifier::Done);
                }
            }
            tokio::time::sleep(Duration::from_millis(random::below(WAIT_MS))).await;
        }
        Err(Error::unavailable("other sign-ins of this name or source are with the old service"))
    }

    /// Asks the old service, unless the subject has no room for another pending password just now.
    async fn ask_if_room(
        self,
        subject: &Subject,
        own: &UpstreamAttempt,
        sent: &str,
    ) -> Result<Option<Attempt>, Error> {
        let ctx = self.ctx;
        let store = ctx.store();
        let started = Instant::now();
        // The record that this user was deleted, or her account, may be still to come.
        if store.is_being_restored().await? {
            return Err(Error::unavailable(
                "a restore has not finished; run it again if it was stopped",
            ));
        }
        let seconds = ctx.config().lockout.seconds;
        let pending = store.pending_attempts(subject, own).await?;
        if !self.has_room(subject, &pending).await? {
            return Ok(None);
        } else if !pending.is_repeat {
            per_source::check_unanswered(ctx, subject).await?;
        }
        let ask = async {
            let pending = store.begin_upstream_attempt(subject, own, &pending, seconds).await?;
            match self.has_room(subject, &pending).await? {
                true => self.ask(subject, sent).await.map(Some),
                false => Ok(None),
            }
        };
        let attempt = ask.await;
        if matches!(attempt, Err(Error::Unavailable(_))) && self.upstream.was_reached() {
            store.keep_unanswered(subject, own, seconds).await?;
            if !pending.is_repeat {
                per_source::count_unanswered(ctx, subject).await?;
            }
            return attempt;
        }
        // If this fails, the attempt expires within seconds.
        let _ = store.end_upstream_attempt(subject, own, matches!(attempt, Ok(Some(_)))).await;
        if self.upstream.was_reached() {
            let is_refusal = matches!(attempt, Ok(Some(Attempt::Wrong { .. })));
            equal_time::note_upstream_time(ctx, subject, started.elapsed(), is_refusal);
        }
        attempt
    }

    /// Whether this password is the old service's to check.
    fn may_ask(self, subject: &Subject) -> bool {
        let awaits_password = match (subject, self.name.login) {
            (Subject::Account(account, _), _) => {
                account.password_hash.is_none() && !account.disabled
            }
            (_, Login::Id(id)) => AccountId::parse(id).is_ok(),
            (_, login) => !login.keys(&self.ctx.config().country).is_empty(),
        };
        let is_our_app = self.is_our_app();
        if awaits_password && !is_our_app {
            self.ctx.note_obstacle("other_app");
            self.ctx.log("security", "adoption", "refused", json!({"reason": "other_app"}), &[]);
        }
        awaits_password && is_our_app
    }

    /// A hosted vendor serves other people's apps too, and their users are not ours.
    fn is_our_app(self) -> bool {
        let ours = &self.ctx.config().adoption.apps;
        self.upstream
            .apps()
            .is_none_or(|named| !named.is_empty() && named.iter().all(|app| ours.contains(app)))
    }

    /// Whether the login leads to this account only by an unverified contact that was given here. That
    /// contact may be the login of a user of the old service.
    fn is_only_claimed(self, subject: &Subject) -> bool {
        subject.account().is_some_and(|account| {
            !account.is_known_by(self.name.login, &self.ctx.config().country)
                && (account.signed_up || account.contacts_edited)
                && !account.can_be_adopted()
        })
    }

    /// Gives the counter of a password that is passed on, unless there is a lock. Unknown logins that the
    /// old service may take for one login share it.
    async fn begin_attempt(self, subject: Subject) -> Result<Subject, Error> {
        lockout::begin_attempt(self.ctx, &subject).await?;
        let country = &self.ctx.config().country;
        let loose = self.name.login.loosely(country);
        if subject.account().is_some() || loose == self.name.login.canonical(country) {
            return Ok(subject);
        }
        let shared = lockout::unknown_subject(self.ctx, &loose).await?;
        lockout::begin_attempt(self.ctx, &shared).await?;
        Ok(shared)
    }

    /// Sign-ins with one password are pending as one, so that right ones at once all pass. This stands
    /// for the password in the table, and is harder to crack than its hash.
    async fn tag(self, password: &str) -> Result<String, Error> {
        let config = self.ctx.config();
        let keys = self.ctx.keys().await?;
        let salt = keys.pseudonym(&self.name.login.loosely(&config.country));
        let digest = self
            .ctx
            .hasher()
            .digest(&Password::new(password), salt.as_bytes(), config.cost)
            .await?;
        Ok(keys.pseudonym(&hex::encode(digest.as_slice())))
    }

    /// Whether all the `pending` passwords could be wrong and still be answered. A wrong one is counted
    /// before it stops being pending, so the counter has to be read after them.
    async fn has_room(self, subject: &Subject, pending: &PendingAttempts) -> Result<bool, Error> {
        let tries_left = lockout::tries_left(self.ctx, subject).await? as usize;
        if pending.unanswered > tries_left {
            return Err(Error::unavailable(
                "the old service gave no verdict on as many passwords as this name has tries",
            ));
        }
        Ok(pending.passwords <= tries_left)
    }
}
