//! The lockout (rule 5): finding the caller's scope, counting a wrong password, and confirming a right one.
//!
//! An unknown name has a counter too, and costs the same work, so that no reply shows whether an account
//! exists. `model/lockout.rs` says when a counter amounts to a lock.

use serde_json::json;

use super::context::RequestContext;
use super::session::{self, Caller};
use crate::error::Error;
use crate::model::account::Account;
use crate::model::familiar_sources::{FamiliarSources, SourceTag};
use crate::model::lockout::{Failures, LockoutScope};
use crate::store::{Counted, Lock, Subject, Written};
use crate::telemetry::Metric;
use crate::types::identity::Login;

/// Whom a sign-in is for.
#[derive(Clone, Copy, Debug)]
pub struct SignInName<'a> {
    pub(super) login: Login<'a>,
    is_meant_as_number: bool,
}

impl<'a> SignInName<'a> {
    /// The text of a field that is meant for a phone number, and that may hold any login. Whoever
    /// has the number comes before whoever is named like it.
    pub fn by_phone_field(text: &'a str) -> Self {
        Self { login: Login::Any(text), is_meant_as_number: true }
    }
}

impl<'a> From<Login<'a>> for SignInName<'a> {
    fn from(login: Login<'a>) -> Self {
        Self { login, is_meant_as_number: false }
    }
}

/// The account that `name` stands for, or else the counter of that name.
pub(super) async fn find_subject(
    ctx: &RequestContext,
    name: SignInName<'_>,
) -> Result<Subject, Error> {
    let country = &ctx.config().country;
    // Without keys, a known name has to fail as an unknown one does.
    ctx.keys().await?;
    let account = if name.is_meant_as_number {
        let mut keys = name.login.keys(country);
        keys.sort_by_key(|key| !key.is_of_number());
        ctx.unless_deleted(ctx.store().find_first(&keys).await?)
    } else {
        ctx.find_account(name.login).await?
    };
    match account {
        Some(account) => subject_of(ctx, account).await,
        None => {
            // An account's caller has their token checked, which time would show.
            scope_at(ctx, None).await?;
            unknown_subject(ctx, &name.login.canonical(country)).await
        }
    }
}

/// An account, with the caller's scope at it.
pub(super) async fn subject_of(ctx: &RequestContext, account: Account) -> Result<Subject, Error> {
    let scope = scope_at(ctx, Some(&account)).await?;
    Ok(Subject::Account(account.into(), scope))
}

/// The same for the account of a session.
pub(super) async fn own_subject(ctx: &RequestContext, caller: &Caller) -> Result<Subject, Error> {
    let is_familiar = is_familiar(ctx, &caller.account).await?;
    let scope = if is_familiar { LockoutScope::Familiar } else { LockoutScope::Session };
    Ok(Subject::Account(caller.account.clone().into(), scope))
}

/// The counter of a name that has no account.
pub(super) async fn unknown_subject(ctx: &RequestContext, name: &str) -> Result<Subject, Error> {
    let pseudonym = ctx.keys().await?.pseudonym(name);
    Ok(ctx.store().unknown_subject(pseudonym).await?)
}

/// The caller's scope. An unfamiliar caller costs the same work whether or not there is an `account`.
pub(super) async fn scope_at(
    ctx: &RequestContext,
    account: Option<&Account>,
) -> Result<LockoutScope, Error> {
    let Some(account) = account else {
        session::offered_claims(ctx).await?;
        return Ok(LockoutScope::Unfamiliar);
    };
    Ok(if is_familiar(ctx, account).await? {
        LockoutScope::Familiar
    } else if session::holds_session_of(ctx, account).await? {
        LockoutScope::Session
    } else {
        LockoutScope::Unfamiliar
    })
}

/// The caller's source, as this account knows it.
pub(super) async fn source_tag(
    ctx: &RequestContext,
    account: &Account,
) -> Result<SourceTag, Error> {
    Ok(SourceTag::new(&*ctx.keys().await?, &account.id, ctx.origin().source))
}

/// The same, if the `subject` is an account.
pub(super) async fn source_at(
    ctx: &RequestContext,
    subject: &Subject,
) -> Result<Option<SourceTag>, Error> {
    match subject.account() {
        Some(account) => source_tag(ctx, account).await.map(Some),
        None => Ok(None),
    }
}

/// The caller's source alone. Whoever else has been in the account is unfamiliar again.
pub(super) async fn only_own_source(
    ctx: &RequestContext,
    account: &Account,
) -> Result<FamiliarSources, Error> {
    Ok(FamiliarSources::default().with(&source_tag(ctx, account).await?, ctx.now()))
}

/// Has to pass before a password is hashed or passed on.
pub(super) async fn begin_attempt(ctx: &RequestContext, subject: &Subject) -> Result<(), Error> {
    check_subject(ctx, subject)?;
    Ok(ctx.store().forget_old_failures(subject, ctx.now_ms()).await?)
}

/// Refuses a caller who was locked out when the `subject` was read.
pub(super) fn check_subject(ctx: &RequestContext, subject: &Subject) -> Result<(), Error> {
    if let Some(account) = subject.account() {
        ctx.note_account_and_status(account);
    }
    check_counter(ctx, subject.scope(), subject.failures())
}

pub(super) fn check_counter(
    ctx: &RequestContext,
    scope: LockoutScope,
    failures: &Failures,
) -> Result<(), Error> {
    match ctx.config().lockout.is_locked(scope, failures, ctx.now_ms()) {
        true => Err(Error::Locked),
        false => Ok(()),
    }
}

/// How many wrong passwords would be answered now, unless there is a lock.
pub(super) async fn tries_left(ctx: &RequestContext, subject: &Subject) -> Result<u32, Error> {
    let failures = ctx.store().failures(subject).await?;
    check_counter(ctx, subject.scope(), &failures)?;
    let count = failures.of(subject.scope()).count(ctx.now_ms());
    Ok(ctx.config().lockout.attempts.saturating_sub(count))
}

/// Counts a wrong password, and says how many tries are left. If a lock or a password change came first,
/// the caller is not told that the password was wrong, just as they would not be told that it was right.
pub(super) async fn count_failure(ctx: &RequestContext, subject: &Subject) -> Result<u32, Error> {
    let scope = subject.scope();
    let count = match ctx.store().count_failure(subject, lock_condition(ctx, scope)).await? {
        Counted::As(count) => count,
        Counted::Locked => return Err(Error::Locked),
        Counted::Overtaken => return Err(Error::LostRace),
    };
    let tries_left = ctx.config().lockout.attempts.saturating_sub(count);
    if tries_left == 0 {
        ctx.log(
            "security",
            "lockout",
            "locked",
            json!({"circle": scope.name()}),
            &[Metric::Lockout],
        );
    }
    Ok(tries_left)
}

/// Has to pass before any reply that shows that a password was right. It makes `source` familiar,
/// unless a second factor is still to come.
///
/// It is a conditional write even when there is nothing to record. Writes to one item are applied in
/// order, so the right password waits behind the failures that are under way and sees the lock that they
/// set. A read would overtake them.
pub(super) async fn record_success(
    ctx: &RequestContext,
    account: &Account,
    scope: LockoutScope,
    source: Option<&SourceTag>,
) -> Result<Account, Error> {
    let lock = Some(lock_condition(ctx, scope));
    let source = source.filter(|_| !account.second_factor.is_needed());
    let written = ctx.store().record_success(account, lock, source, ctx.now()).await?;
    applied(ctx, account, lock, written)
}

pub(super) fn lock_condition(ctx: &RequestContext, scope: LockoutScope) -> Lock {
    Lock { lockout: ctx.config().lockout, scope, now_ms: ctx.now_ms() }
}

/// The account after a write that needed it unchanged since it was `read`, and this `lock` open.
pub(super) fn applied(
    ctx: &RequestContext,
    read: &Account,
    lock: Option<Lock>,
    written: Written<Account>,
) -> Result<Account, Error> {
    match written {
        Written::Applied(account) => Ok(account),
        Written::Refused(Some(stored)) if stored.generation == read.generation => {
            Err(Error::Locked)
        }
        Written::Refused(Some(stored)) => {
            lock.map_or(Ok(()), |lock| check_counter(ctx, lock.scope, &stored.failures))?;
            Err(Error::LostRace)
        }
        Written::Refused(None) => Err(Error::LostRace),
    }
}

async fn is_familiar(ctx: &RequestContext, account: &Account) -> Result<bool, Error> {
    Ok(account.familiar_sources.has(&source_tag(ctx, account).await?, ctx.now()))
}
