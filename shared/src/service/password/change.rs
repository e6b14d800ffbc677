//! Changing a password. This is the core of Passmux: each vendor's change route comes here, and
//! `store/password.rs` has the one write that it ends in.

use futures_util::try_join;

use crate::crypto::hashing::Verdict;
use crate::error::{Error, TokenProblem};
use crate::model::account::{Account, ChangedBy, Credential};
use crate::model::lockout::LockoutScope;
use crate::model::password_policy::{Rule, Violation};
use crate::model::session::SessionLifetime;
use crate::model::token::Token;
use crate::service::context::RequestContext;
use crate::service::credential::{self, HashedPassword, sealing};
use crate::service::reauthentication::PasswordReauthentication;
use crate::service::session::{self, Caller};
use crate::service::verify_password::{self, equal_time};
use crate::service::{adoption, lockout, password_policy};
use crate::telemetry::Metric;
use crate::types::identity::Login;
use crate::types::password::{Password, Presented};

/// What becomes of the session that makes a change. All others end.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum CallerSession {
    /// The access token that makes the change lives on, and the current refresh token, unless the
    /// operator has every change end all.
    Kept,
    /// It ends too.
    Ended,
}

/// Changes a signed-in user's password. `rule` is the vendor's rule for new passwords.
pub async fn change(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: PasswordReauthentication<'_>,
    new: &Password,
    rule: &Rule,
    session: CallerSession,
) -> Result<(), Error> {
    ctx.audited("change_password", &[Metric::PasswordChange], async {
        let mut account = &caller.account;

        // 1. All that needs no secret, and so no hashing (rule 6).
        let mut old = reauthentication.check(ctx, caller).await?;
        check_text(ctx, rule, old.as_ref(), new)?;
        rule.check_likeness(new, account)?;
        // The lock holds with sudo too, because refusing `new` as reused is a check of a password.
        let subject = lockout::own_subject(ctx, caller).await?;
        if account.password_hash.is_some() || old.is_some() {
            lockout::begin_attempt(ctx, &subject).await?;
        }
        password_policy::check_may_change(ctx, account)?;

        // 2. If the old password is still with an old service, that checks it, and the account is adopted.
        let adopted;
        if let Some(old) = old.take_if(|_| ctx.config().adoption.is_waiting(account)) {
            (adopted, _) = adoption::verify_own(ctx, caller, &old).await?.or_wrong_password()?;
            adopted.allow_change()?;
            account = &adopted;
        }

        // 3. Every hash is made whether or not the old password is right, so that time does not show it.
        let (is_right, HashedPassword { credential, violation }) = try_join!(
            is_current_password(ctx, account, old.as_ref()),
            credential::hash_chosen(ctx, account, old.as_ref(), new),
        )?;
        if !is_right {
            lockout::count_failure(ctx, &subject).await?;
            return Err(Error::WrongPassword);
        }
        if let Some(violation) = violation {
            // This reply shows that the old password was right.
            lockout::record_success(ctx, account, subject.scope(), None).await?;
            return Err(violation.into());
        }

        // 4. The one write.
        let keeps_session =
            session == CallerSession::Kept && !ctx.config().sessions.change_ends_all;
        commit(ctx, account, credential, subject.scope(), keeps_session.then_some(caller)).await
    })
    .await
}

/// [`change`] for a client without a refresh token, whose access token no longer renews after the change.
/// It gives a token that does, unless the change has ended the session.
pub async fn change_and_renew(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: PasswordReauthentication<'_>,
    new: &Password,
    rule: &Rule,
    lifetime: SessionLifetime,
) -> Result<Option<Token>, Error> {
    change(ctx, caller, reauthentication, new, rule, CallerSession::Kept).await?;
    if ctx.config().sessions.change_ends_all {
        return Ok(None);
    }
    session::token_after_password_change(ctx, caller, lifetime).await.map(Some)
}

/// Changes the password of the account `id` on the strength of the old one alone, and ends every session.
pub async fn change_without_token(
    ctx: &RequestContext,
    id: &str,
    old: &Presented,
    new: &Password,
    rule: &Rule,
) -> Result<(), Error> {
    let change = async {
        check_text(ctx, rule, Some(old), new)?;
        verify_and_change(ctx, id, old, new, rule).await
    };
    ctx.audited("change_password", &[Metric::PasswordChange], equal_time::run(ctx, old, change))
        .await
}

/// The same, but only for an account that cannot sign in until its password is changed. For any other
/// account the caller lacks a token, for the reason `problem`.
pub async fn change_if_expired(
    ctx: &RequestContext,
    id: &str,
    old: &Presented,
    new: &Password,
    rule: &Rule,
    problem: TokenProblem,
) -> Result<(), Error> {
    let change = async {
        // A vendor names this cause, so another refusal would show that the account exists.
        if problem == TokenProblem::TooLong {
            return Err(Error::Token(problem));
        }
        let account = ctx.find_account(Login::Id(id)).await?;
        if account
            .is_some_and(|account| account.needs_new_password(&ctx.config().policy, ctx.now()))
        {
            return verify_and_change(ctx, id, old, new, rule).await;
        }
        // The same work as for a wrong password, or the time taken would show who has to change.
        // The counter is not the one of a sign-in, which would then lock for unknown ids alone.
        ctx.find_account(Login::Id(id)).await?;
        lockout::scope_at(ctx, None).await?;
        let decoy = lockout::unknown_subject(ctx, &format!("decoy#{id}")).await?;
        match verify_password::verify(ctx, &decoy, old).await {
            Ok(_) | Err(Error::Locked) => Err(Error::Token(problem)),
            Err(fault) => Err(fault),
        }
    };
    ctx.audited("change_password", &[Metric::PasswordChange], equal_time::run(ctx, old, change))
        .await
}

/// Without a session, no reply may tell anything about the account until the old password has passed.
async fn verify_and_change(
    ctx: &RequestContext,
    id: &str,
    old: &Presented,
    new: &Password,
    rule: &Rule,
) -> Result<(), Error> {
    let (account, _) = adoption::verify_by_id(ctx, id, old).await?.or_wrong_password()?;
    check_text(ctx, rule, Some(old), new)?;
    rule.check_likeness(new, &account)?;
    password_policy::check_may_change(ctx, &account)?;
    let HashedPassword { credential, violation } =
        credential::hash_chosen(ctx, &account, Some(old), new).await?;
    violation.map_or(Ok(()), Err)?;
    commit(ctx, &account, credential, lockout::scope_at(ctx, Some(&account)).await?, None).await
}

/// Stores the new password, for a caller of this `scope`. Two tokens of the `kept` session live on.
pub(super) async fn commit(
    ctx: &RequestContext,
    read: &Account,
    credential: Credential,
    scope: LockoutScope,
    kept: Option<&Caller>,
) -> Result<(), Error> {
    let mut changed = read.clone();
    let sources = lockout::only_own_source(ctx, read).await?;
    changed.replace_password(credential, ChangedBy::Owner, sources, ctx.now());
    if let Some(caller) = kept {
        caller.keep_tokens_in(&mut changed);
    }
    // Success shows that the old password was right, so it needs the lock open.
    let lock = read.password_hash.as_ref().map(|_| lockout::lock_condition(ctx, scope));
    let written = ctx.store().change_password(read, &changed, lock, ctx.now()).await?;
    lockout::applied(ctx, read, lock, written).map(drop)
}

fn check_text(
    ctx: &RequestContext,
    rule: &Rule,
    old: Option<&Presented>,
    new: &Password,
) -> Result<(), Violation> {
    if old.is_some_and(|old| old.is(new)) {
        return Err(Violation::SameAsOld);
    }
    password_policy::check_text(ctx, rule, new)
}

/// Without an `old` password, the caller has reauthenticated in another way.
async fn is_current_password(
    ctx: &RequestContext,
    account: &Account,
    old: Option<&Presented>,
) -> Result<bool, Error> {
    let Some(old) = old else { return Ok(true) };
    let hash = sealing::hash_of(ctx, account).await?;
    Ok(ctx.hasher().check(old, hash.as_ref()).await? != Verdict::Wrong)
}
