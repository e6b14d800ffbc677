//! Storing a user for whom the old service has vouched, unless that would take somebody's account.

use futures_util::future::try_join_all;
use serde_json::Value;

use super::UpstreamCheck;
use crate::crypto::hashing::Verdict;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::adoption::{Adoption, UpstreamUser};
use crate::model::lockout::{Failures, LockoutScope};
use crate::service::verify_password::Attempt;
use crate::service::write_account::{self, external_id};
use crate::service::{credential, lockout, verify_password};
use crate::store::{AccountWrite, AdoptionWrite, Author, Conflict, Subject, WriteConflict};
use crate::telemetry::Metric;
use crate::types::identity::{Login, Phone};
use crate::types::password::Password;

/// How often the write is tried while it keeps meeting other writers or names that are taken.
const ROUNDS: usize = 8;

impl UpstreamCheck<'_> {
    /// Stores the account of a `user` whose password has `passed`, or joins the one that is here.
    pub(super) async fn store_user(
        self,
        user: UpstreamUser,
        subject: &Subject,
        passed: &Password,
    ) -> Result<Attempt, Error> {
        let ctx = self.ctx;
        let country = &ctx.config().country;
        let unverified = user.unverified_channels();
        let (mut found, profile) = user.into_account(self.name.login, country, ctx.now());
        let id = found.id.clone();
        let refuse = |reason| self.refuse(subject, Some(&id), reason);
        if subject.account().is_some_and(|named| named.id != id) {
            return refuse("other_id").await;
        }
        found.set_credential(credential::hash_first(ctx, &found, passed).await?);
        let as_vouched = found.clone();

        for _ in 0..ROUNDS {
            let listed = ctx.store().account(&id).await?;
            let account = match &listed {
                None if subject.account().is_some() => return refuse("deleted").await,
                None => found.clone(),
                Some(listed) if listed.is_deletion_due(ctx.now()) => {
                    return refuse("deleted").await;
                }
                Some(listed) if !listed.is_same_user(self.vendor, &as_vouched) => {
                    return refuse("id_taken").await;
                }
                Some(listed) if listed.password_hash.is_some() || listed.disabled => listed.clone(),
                Some(listed) => listed.joined(&found, &unverified, ctx.now())?,
            };
            if !account.has_login(self.name.login, country) {
                return refuse("other_login").await;
            }
            // Our own write, whose reply was lost.
            if listed.as_ref().is_some_and(|listed| listed.password_hash == found.password_hash) {
                return Ok(self.adopted(account));
            }
            let scope = lockout::scope_at(ctx, Some(&account)).await?;
            // Under another login, `Locked` would be said to the right password alone.
            if lockout::check_counter(ctx, scope, &account.failures).is_err() {
                return refuse("locked").await;
            }
            // Another request came first: a sign-in like this one, a reset or an operator's.
            if account.password_hash != found.password_hash {
                let source = lockout::source_tag(ctx, &account).await?;
                let subject = Subject::Account(account.into(), scope);
                return verify_password::verify_under_lockout(
                    ctx,
                    &subject,
                    self.password,
                    Some(&source),
                )
                .await;
            }

            if let Some(old) = &found.assignments {
                let projects = old.projects().iter().map(|held| &held.project);
                ctx.store().register(projects.collect(), &old.role_names()).await?;
            }
            let is_listed = listed.is_some();
            let mut write = self.plan_write(listed, account, subject, scope).await?;
            write.imported_profile = profile.clone();
            let conflict = match ctx.store().write_account(&write, ctx.now()).await? {
                Ok(()) => {
                    if !is_listed {
                        external_id::reserve_imported(ctx, &write.after, &profile).await;
                    }
                    return Ok(self.adopted(write.after));
                }
                Err(WriteConflict::Locked) => return Err(Error::Locked),
                Err(WriteConflict::Deleted) => return refuse("deleted").await,
                Err(WriteConflict::Changed | WriteConflict::Spent) => Conflict::Changed,
                Err(WriteConflict::Other(conflict)) => conflict,
            };
            if write_account::displace_unverified(ctx, &write.after).await? {
                continue;
            }
            match conflict {
                Conflict::Id | Conflict::Changed => {}
                // An account that is here already does without what it cannot have.
                _ if is_listed => conflict.remove_from(&mut found),
                Conflict::Name => return refuse("name_taken").await,
                Conflict::Email => return refuse("email_taken").await,
                Conflict::Phone => return refuse("phone_taken").await,
            }
        }
        Err(Error::unavailable("the account kept changing during its adoption"))
    }

    /// The write that stores `account`, in place of the one that is `listed` if there is any.
    async fn plan_write(
        self,
        listed: Option<Account>,
        mut account: Account,
        subject: &Subject,
        scope: LockoutScope,
    ) -> Result<AccountWrite, Error> {
        let ctx = self.ctx;
        if listed.is_none() {
            account.failures = self.failures_so_far(subject, &account).await?;
        }
        if account.second_factor.is_needed() {
            // The password alone is no sign-in, so it cancels no deletion.
            account.delete_at = listed.as_ref().and_then(|listed| listed.delete_at);
        } else {
            let source = lockout::source_tag(ctx, &account).await?;
            account.familiar_sources = account.familiar_sources.with(&source, ctx.now());
        }
        // A name comes before the number that it reads as, so a new one would lock that number out.
        let had_name = listed.as_ref().is_some_and(|listed| listed.username.is_some());
        let new_name = account.username.as_ref().filter(|_| !had_name);
        let hidden =
            new_name.and_then(|name| Phone::parse(name.as_str(), &ctx.config().country).ok());

        let mut write = AccountWrite::create(account, Author::Upstream);
        write.before = listed;
        write.adoption = Some(AdoptionWrite {
            record: Adoption::new(self.vendor, ctx.now()),
            subject: subject.clone(),
            lock: lockout::lock_condition(ctx, scope),
            hidden_by_name: hidden.iter().map(Phone::key).collect(),
        });
        Ok(write)
    }

    /// Attempts at a new account's logins were attempts at its password, so it takes the fullest counter.
    async fn failures_so_far(self, typed: &Subject, account: &Account) -> Result<Failures, Error> {
        let ctx = self.ctx;
        let logins = [
            Some(Login::Id(account.id.as_str())),
            account.username.as_ref().map(Login::Name),
            account.email.as_ref().map(Login::Email),
            account.phone.as_ref().map(Login::Phone),
        ];
        let names: Vec<String> = logins
            .into_iter()
            .flatten()
            .map(|login| login.loosely(&ctx.config().country))
            .collect();
        let mut fullest = ctx.store().failures(typed).await?;
        for other in
            try_join_all(names.iter().map(|name| lockout::unknown_subject(ctx, name))).await?
        {
            if other.failures().count(ctx.now_ms()) > fullest.count(ctx.now_ms()) {
                fullest = other.failures().clone();
            }
        }
        Ok(fullest)
    }

    fn adopted(self, account: Account) -> Attempt {
        self.ctx.note_account(&account.id);
        self.ctx.log("security", "adoption", "ok", Value::Null, &[Metric::Adoption]);
        Attempt::Right(account.into(), Verdict::Right)
    }
}
