//! Signing in with a password.

use std::time::Duration;

use futures_util::future::{join, try_join};
use futures_util::{FutureExt, TryFutureExt};
use serde_json::Value;
use tokio::time::{Instant, sleep_until, timeout_at};

use super::credentials::Credentials;
use crate::config::self_service::Feature;
use crate::crypto::hashing::Verdict;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::familiar_sources::SourceTag;
use crate::model::lockout::LockoutScope;
use crate::model::session::{Client, SessionLifetime};
use crate::service::adoption::{self, Verifier};
use crate::service::context::{RequestContext, UpstreamSignIn};
use crate::service::lockout::SignInName;
use crate::service::rate_limit::per_source;
use crate::service::session::Grant;
use crate::service::verify_password::{self, Attempt, equal_time};
use crate::service::{credential, lockout, password_policy, second_factor, session};
use crate::store::Subject;
use crate::types::identity::Login;
use crate::types::password::Presented;

/// How long after its hash a familiar caller's attempt is answered if it meets a lock or a fault. A right
/// password has done more by then than a wrong one, which time must not show.
const WITHOUT_ANSWER: Duration = Duration::from_millis(250);

/// One sign-in.
#[derive(Clone, Copy)]
struct SignIn<'a> {
    ctx: &'a RequestContext,
    credentials: &'a Credentials<'a>,
    lifetime: SessionLifetime,
    client: Client<'a>,
}

/// Opens a session for a password, and for the second factor if the account needs one. An account that
/// has no password here yet is adopted from the `upstream`.
pub(crate) async fn with_password(
    ctx: &RequestContext,
    upstream: Option<&dyn UpstreamSignIn>,
    name: SignInName<'_>,
    credentials: Credentials<'_>,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    ctx.audited("sign_in", &[], async {
        let subject = lockout::find_subject(ctx, name).await?;
        let credentials = &credentials.read_for(ctx, subject.account());
        let password = &credentials.password;
        let sign_in = SignIn { ctx, credentials, lifetime, client };
        let verify_and_open = async {
            match adoption::try_upstream(ctx, upstream, name, subject, password).await? {
                Verifier::Local(subject) => sign_in.within_source_limit(&subject).await,
                Verifier::Done(attempt) => sign_in.open_after(attempt).await,
            }
        };
        let verify_and_open = verify_and_open.map_err(|error| match error {
            // The account's password or sessions have changed since it was read.
            Error::LostRace => Error::SignIn { tries_left: ctx.config().lockout.attempts },
            error => error,
        });
        // On the heap, since every layer above would otherwise copy this large future onto the stack.
        equal_time::run(ctx, password, Box::pin(verify_and_open)).await
    })
    .await
}

/// Says whether a password is right, and opens no session. It is counted as at a sign-in.
pub(crate) async fn validate_password(
    ctx: &RequestContext,
    upstream: Option<&dyn UpstreamSignIn>,
    name: SignInName<'_>,
    password: &Presented,
) -> Result<bool, Error> {
    ctx.require(Feature::Any)?;
    let validate = async {
        adoption::verify_or_adopt(ctx, upstream, name, password).await?.or_sign_in_error()
    };
    match ctx.audited("validate_password", &[], equal_time::run(ctx, password, validate)).await {
        Ok(_) => Ok(true),
        Err(Error::SignIn { .. } | Error::LostRace) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Logs a sign-in of `login` that its vendor refuses for this `reason`, without a look at the password.
/// The reply must not give the reason away.
pub async fn log_refusal(
    ctx: &RequestContext,
    login: Option<Login<'_>>,
    reason: &'static str,
) -> Result<(), Error> {
    if let Some(login) = login
        && let Some(account) = lockout::find_subject(ctx, login.into()).await?.account()
    {
        ctx.note_account(&account.id);
    }
    ctx.log("security", "sign_in", ctx.note_hidden_reason(reason), Value::Null, &[]);
    Ok(())
}

impl SignIn<'_> {
    async fn within_source_limit(self, subject: &Subject) -> Result<Grant, Error> {
        let source = lockout::source_at(self.ctx, subject).await?;
        let reservation = per_source::reserve_failure(self.ctx, subject, source.as_ref()).await?;
        let grant = self.verify_and_open(subject, source.as_ref()).await;
        let counts = matches!(grant, Err(Error::SignIn { .. } | Error::Locked));
        per_source::settle(self.ctx, reservation, counts).await;
        grant
    }

    /// A familiar caller's session is opened beside the confirmation, which saves a round trip. For all
    /// others a right password does just what a wrong one does until it has been confirmed.
    async fn verify_and_open(
        self,
        subject: &Subject,
        source: Option<&SourceTag>,
    ) -> Result<Grant, Error> {
        let Self { ctx, credentials, .. } = self;
        let password = &credentials.password;
        let is_password_enough = subject.account().is_some_and(|account| {
            password_policy::check_not_expired(ctx, account).is_ok()
                && !account.second_factor.is_needed()
                && !credentials.has_factor()
        });
        let Some(source) =
            source.filter(|_| subject.scope() == LockoutScope::Familiar && is_password_enough)
        else {
            let attempt =
                verify_password::verify_under_lockout(ctx, subject, password, source).await?;
            return self.open_after(attempt).await;
        };
        let matched = verify_password::compare(ctx, subject, password).await?;
        let held_until = Instant::now() + WITHOUT_ANSWER;
        let grant = match matched {
            Some((account, verdict)) => {
                self.confirm_and_open(account, verdict, source, held_until).await
            }
            None => lockout::count_failure(ctx, subject)
                .await
                .and_then(|tries_left| Err(Error::SignIn { tries_left })),
        };
        if !matches!(grant, Ok(_) | Err(Error::SignIn { .. })) {
            sleep_until(held_until).await;
        }
        grant
    }

    /// Opens a session if the `attempt` was right, and the second factor is right too or is not needed.
    async fn open_after(self, attempt: Attempt) -> Result<Grant, Error> {
        let Self { ctx, credentials, lifetime, client } = self;
        let (account, verdict) = attempt.or_sign_in_error()?;
        let account =
            credential::rehash_if_outdated(ctx, account, &credentials.password, verdict).await?;
        // A forced change that the password alone allowed would let its thief shut the owner out.
        if !(account.second_factor.is_needed() && password_policy::offers_forced_change(ctx)) {
            password_policy::check_or_offer_change(ctx, &account).await?;
        }
        match credentials.factor_for(ctx, &account) {
            Some(typed) => {
                let factor = second_factor::verify(ctx, &account, typed).await?;
                factor.open_session(ctx, lifetime, client).await
            }
            None if account.second_factor.is_needed() => {
                Err(second_factor::ask_for_factor(ctx, &account, client).await?)
            }
            None => session::open(ctx, account, lifetime, client).await,
        }
    }

    /// Stores and signs a session while a familiar caller's password is confirmed. Unless that passes, no
    /// token leaves and the device keeps the session that it had. A refusal waits for nothing past
    /// `held_until`, as that of a wrong password would not.
    async fn confirm_and_open(
        self,
        read: &Account,
        verdict: Verdict,
        source: &SourceTag,
        held_until: Instant,
    ) -> Result<Grant, Error> {
        let Self { ctx, credentials, lifetime, client } = self;
        let password = &credentials.password;
        let store = ctx.store();
        let session = session::new_session(ctx, read, lifetime, client).await?;
        let open = async {
            let confirm = lockout::record_success(ctx, read, LockoutScope::Familiar, Some(source));
            let store_session = store.try_open_session(&read.id, &session, None);
            let sign = session::first_grant(ctx, read.clone(), &session, lifetime, client);
            let (account, (replaced, grant)) =
                try_join(confirm, join(store_session, sign).map(Ok)).await?;
            let replaced = replaced?;
            let mut grant = grant?;
            let account = credential::rehash_if_outdated(ctx, account, password, verdict).await?;
            password_policy::check_not_expired(ctx, &account)?;
            if replaced.is_some() {
                store.open_session(&read.id, &session, replaced).await?;
            }
            grant.account = account;
            Ok(grant)
        };
        let grant = open.await;
        // A lost race has ended the session with its generation. The revocation goes on if the reply cannot
        // wait for it. Should it fail, the session stays until its TTL, and nobody has a token of it.
        if !matches!(grant, Ok(_) | Err(Error::LostRace)) {
            let store = store.clone();
            let id = read.id.clone();
            let revoke = tokio::spawn(async move { store.revoke_session(&id, &session.sid).await });
            let _ = timeout_at(held_until, revoke).await;
        }
        grant
    }
}
