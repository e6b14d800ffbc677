//! Adoption: taking an account over from the old service (the *upstream*), at its first sign-in here.
//!
//! Whatever the old service says, a sign-in passes only by a login that the account has afterwards, and
//! an account that has a password is opened by that password alone.
//!
//! A user who has not been adopted yet may have an account here that has no password, or nothing here at
//! all. Either way she must end up at her old id, and only the old service can say whether a password is
//! hers.

mod ask_upstream;
mod second_factor;
mod store_user;
mod throttle;

use serde_json::json;

use super::context::{RequestContext, UpstreamSignIn};
use super::lockout::{self, SignInName};
use super::session::Caller;
use super::verify_password::{self, Attempt};
use crate::error::Error;
use crate::model::account::Account;
use crate::model::vendor::VendorId;
use crate::store::Subject;
use crate::types::identity::{AccountId, Login};
use crate::types::password::Presented;

/// Who checks a password.
pub(super) enum Verifier {
    /// We are to check it, for this subject.
    Local(Subject),
    /// It has been checked already, and this came of it.
    Done(Attempt),
}

/// One password on its way to the old service.
#[derive(Clone, Copy)]
struct UpstreamCheck<'a> {
    ctx: &'a RequestContext,
    upstream: &'a dyn UpstreamSignIn,
    vendor: VendorId,
    name: SignInName<'a>,
    password: &'a Presented,
}

/// Has the old service check a password, unless there is none or the account's password is here. The
/// `subject` is whom `name` has just been found to stand for.
pub(super) async fn try_upstream(
    ctx: &RequestContext,
    upstream: Option<&dyn UpstreamSignIn>,
    name: SignInName<'_>,
    subject: Subject,
    password: &Presented,
) -> Result<Verifier, Error> {
    match upstream.zip(ctx.vendor().map(VendorId::company)) {
        Some((upstream, vendor)) => {
            Box::pin(UpstreamCheck { ctx, upstream, vendor, name, password }.run(subject)).await
        }
        None => Ok(Verifier::Local(subject)),
    }
}

/// Checks a password that comes with a login, here or at the old service.
pub(super) async fn verify_or_adopt(
    ctx: &RequestContext,
    upstream: Option<&dyn UpstreamSignIn>,
    name: SignInName<'_>,
    password: &Presented,
) -> Result<Attempt, Error> {
    let subject = lockout::find_subject(ctx, name).await?;
    match try_upstream(ctx, upstream, name, subject, password).await? {
        Verifier::Local(subject) => verify_password::verify(ctx, &subject, password).await,
        Verifier::Done(attempt) => Ok(attempt),
    }
}

/// The same for a caller who names an account by its id and has no session. It cannot be told that the
/// old service is another vendor's, since that would show that the account exists.
pub(super) async fn verify_by_id(
    ctx: &RequestContext,
    id: &str,
    password: &Presented,
) -> Result<Attempt, Error> {
    let account = AccountId::parse(id).ok().map(|id| Account::new(id, ctx.now()));
    let upstream = ctx.upstream.as_ref().zip(account.as_ref());
    let upstream = upstream.and_then(|(upstream, account)| upstream.of_account(ctx, account, None));
    verify_or_adopt(ctx, upstream.as_deref(), Login::Id(id).into(), password).await
}

/// Checks a signed-in user's password, which may still be with the old service.
pub(super) async fn verify_own(
    ctx: &RequestContext,
    caller: &Caller,
    password: &Presented,
) -> Result<Attempt, Error> {
    if ctx.config().adoption.is_waiting(&caller.account) {
        return adopt_waiting(ctx, &caller.account, caller.session.client_id.as_deref(), password)
            .await;
    }
    // It is no sign-in, so the source stays as it is, and a password change that follows has the same scope.
    verify_password::verify_under_lockout(
        ctx,
        &lockout::own_subject(ctx, caller).await?,
        password,
        None,
    )
    .await
}

/// Has the old service check the password of an account that awaits adoption, for a caller who already
/// holds a session or a link of it. `app` is the one that the caller has used.
pub(super) async fn adopt_waiting(
    ctx: &RequestContext,
    account: &Account,
    app: Option<&str>,
    password: &Presented,
) -> Result<Attempt, Error> {
    let apps = &ctx.config().adoption.apps;
    let app =
        apps.iter().find(|own| Some(own.as_str()) == app).or(apps.first()).map(String::as_str);
    let may_be_from_here = ctx.vendor().is_some_and(|vendor| account.may_be_from(vendor.company()));
    let upstream = ctx.upstream.as_ref().filter(|_| may_be_from_here);
    let upstream = upstream.and_then(|upstream| upstream.of_account(ctx, account, app));
    let upstream = upstream.ok_or(Error::AwaitsAdoption)?;
    match verify_or_adopt(ctx, Some(&*upstream), Login::Id(account.id.as_str()).into(), password)
        .await?
    {
        Attempt::Right(adopted, _) if adopted.generation != account.generation => {
            Err(Error::LostRace)
        }
        attempt => Ok(attempt),
    }
}

impl UpstreamCheck<'_> {
    /// Answers a password that was right at the old service as a wrong one, and tells the operator why.
    async fn refuse(
        self,
        subject: &Subject,
        user: Option<&AccountId>,
        reason: &'static str,
    ) -> Result<Attempt, Error> {
        self.ctx.note_obstacle(reason);
        let details = json!({"reason": reason, "upstream_id": user});
        self.ctx.log("security", "adoption", "refused", details, &[]);
        verify_password::count_as_wrong(self.ctx, subject).await
    }
}
