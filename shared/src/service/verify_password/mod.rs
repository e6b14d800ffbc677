//! Verifying a password against its stored hash, under the lockout and the per-source limit.

pub(super) mod equal_time;

use super::context::RequestContext;
use super::credential::sealing;
use super::lockout;
use super::rate_limit::per_source;
use crate::crypto::hashing::Verdict;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::familiar_sources::SourceTag;
use crate::store::Subject;
use crate::types::password::Presented;

/// What came of presenting a password.
pub(super) enum Attempt {
    /// It was right, and the account was still unlocked and unchanged afterwards.
    Right(Box<Account>, Verdict),
    Wrong {
        tries_left: u32,
        /// Not so for a right password at an old service that asks for more.
        is_counted: bool,
    },
}

impl Attempt {
    /// Whether an attempt that came to this result counts towards its source's limit.
    pub fn counts(result: Result<&Self, &Error>) -> bool {
        matches!(result, Ok(Self::Wrong { is_counted: true, .. }) | Err(Error::Locked))
    }

    /// The account if the password was right, and otherwise the error of a sign-in.
    pub(crate) fn or_sign_in_error(self) -> Result<(Account, Verdict), Error> {
        match self {
            Self::Right(account, verdict) => Ok((*account, verdict)),
            Self::Wrong { tries_left, .. } => Err(Error::SignIn { tries_left }),
        }
    }

    /// The same with the error of a wrong old password.
    pub(crate) fn or_wrong_password(self) -> Result<(Account, Verdict), Error> {
        self.or_sign_in_error().map_err(|_| Error::WrongPassword)
    }
}

/// Verifies a password within its source's limit, and makes the source of a right one familiar.
pub(super) async fn verify(
    ctx: &RequestContext,
    subject: &Subject,
    password: &Presented,
) -> Result<Attempt, Error> {
    let source = lockout::source_at(ctx, subject).await?;
    let reservation = per_source::reserve_failure(ctx, subject, source.as_ref()).await?;
    let attempt = verify_under_lockout(ctx, subject, password, source.as_ref()).await;
    per_source::settle(ctx, reservation, Attempt::counts(attempt.as_ref())).await;
    attempt
}

/// Verifies a password under the lockout alone, and makes `source` familiar if it is right.
pub(super) async fn verify_under_lockout(
    ctx: &RequestContext,
    subject: &Subject,
    password: &Presented,
    source: Option<&SourceTag>,
) -> Result<Attempt, Error> {
    let Some((account, verdict)) = compare(ctx, subject, password).await? else {
        return count_as_wrong(ctx, subject).await;
    };
    let account = lockout::record_success(ctx, account, subject.scope(), source).await?;
    Ok(Attempt::Right(account.into(), verdict))
}

/// Hashes a password, and gives the account if it matches. The caller must not be told yet: a match has
/// to be confirmed, and anything else counted.
///
/// An unknown name, a disabled account and one without a password cost the same hash as a wrong password.
pub(super) async fn compare<'a>(
    ctx: &RequestContext,
    subject: &'a Subject,
    password: &Presented,
) -> Result<Option<(&'a Account, Verdict)>, Error> {
    lockout::begin_attempt(ctx, subject).await?;
    if let Some(reason) = why_no_password_passes(subject) {
        ctx.note_hidden_reason(reason);
    }
    let account = subject.account().filter(|account| !account.disabled);
    let hash = match account {
        Some(account) => sealing::hash_of(ctx, account).await?,
        None => None,
    };
    let verdict = ctx.hasher().check(password, hash.as_ref()).await?;
    equal_time::note_hash(ctx, subject, hash);
    Ok(account.filter(|_| verdict != Verdict::Wrong).map(|account| (account, verdict)))
}

pub(super) async fn count_as_wrong(
    ctx: &RequestContext,
    subject: &Subject,
) -> Result<Attempt, Error> {
    Ok(Attempt::Wrong { tries_left: lockout::count_failure(ctx, subject).await?, is_counted: true })
}

/// The reason for the log, if no password can be right.
fn why_no_password_passes(subject: &Subject) -> Option<&'static str> {
    match subject.account() {
        None => Some("unknown_account"),
        Some(account) if account.disabled => Some("disabled"),
        Some(account) => account.password_hash.is_none().then_some("no_password"),
    }
}
