//! Signing in with a code. A lock stops only passwords, so it does not stop this.

use crate::config::self_service::Feature;
use crate::crypto::totp::Passcode;
use crate::error::{Error, OtpProblem};
use crate::model::account::{Account, AccountOrigin};
use crate::model::password_policy::Rule;
use crate::model::session::{Client, SessionLifetime};
use crate::model::token::Purpose;
use crate::service::context::RequestContext;
use crate::service::otp::{self, AccountOtp, VerifiedOtp};
use crate::service::second_factor::{self, TypedFactor};
use crate::service::self_service::UserUpdate;
use crate::service::session::Grant;
use crate::service::{lockout, password_policy, session, sign_up};
use crate::store::Written;

/// The code and the passcode in a field that has both, at an API that has no step for a second factor.
pub fn split_passcode(typed: &str) -> (&str, Option<TypedFactor>) {
    // A code has six digits, as a passcode does.
    match Passcode::split_from_end(typed).filter(|(code, _)| Passcode::parse(code).is_some()) {
        Some((code, passcode)) => (code, Some(TypedFactor::Passcode(passcode))),
        None => (typed, None),
    }
}

/// Opens a session for a code. With `may_sign_up`, a contact that leads to no account gets one if sign-up
/// is on.
pub async fn with_otp(
    ctx: &RequestContext,
    otp: VerifiedOtp,
    factor: Option<&TypedFactor>,
    may_sign_up: bool,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    ctx.audited("sign_in_by_code", &[], async {
        ctx.require(Feature::CodeSignIn)?;
        if let Some(otp) = otp::account_of(ctx, &otp).await? {
            return open_session(ctx, otp, factor, lifetime, client).await;
        } else if !may_sign_up || !ctx.offers(Feature::SignUp) {
            return Err(match otp.holder {
                Some(_) => Error::Otp(OtpProblem::Unverified),
                None => Error::NoAccount,
            });
        }
        let applicant = sign_up::begin(ctx).await?;
        let update = UserUpdate::default().with_verified(otp);
        sign_up::sign_up(ctx, applicant, update, None, &Rule::ANY)
            .await?
            .open_session(ctx, lifetime, client)
            .await
    })
    .await
}

/// Opens a session for a verification token, and spends it.
pub async fn with_verification_token(
    ctx: &RequestContext,
    token: &str,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    ctx.audited("sign_in_by_code", &[], async {
        let otp = otp::verify_account_token(ctx, token, Purpose::Verification).await?;
        open_session(ctx, otp, None, lifetime, client).await
    })
    .await
}

/// Spends a code on a session. A code to an unverified contact lets in only where there is no password to
/// ask for instead.
pub(super) async fn open_session(
    ctx: &RequestContext,
    otp: AccountOtp,
    factor: Option<&TypedFactor>,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    if !otp.is_for_verified_contact() && may_have_password(ctx, &otp.account) {
        return Err(Error::Otp(OtpProblem::NeedsPassword));
    }
    password_policy::check_not_expired(ctx, &otp.account)?;
    if factor.is_some() || otp.account.second_factor.is_needed() {
        return open_with_factor(ctx, otp, factor, lifetime, client).await;
    }
    otp::spend(ctx, &otp.spend_key, otp.problem).await?;
    let source = lockout::source_tag(ctx, &otp.account).await?;
    if let Written::Refused(_) =
        ctx.store().record_success(&otp.account, None, Some(&source), ctx.now()).await?
    {
        return Err(Error::Otp(otp.problem));
    }
    let account = otp::mark_verified(ctx, otp.account, &otp.contact).await?;
    session::open(ctx, account, lifetime, client).await
}

/// The code is spent on a session or on a challenge, so a mistyped passcode does not cost it.
async fn open_with_factor(
    ctx: &RequestContext,
    otp: AccountOtp,
    typed: Option<&TypedFactor>,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let Some(typed) = typed else {
        let refusal = second_factor::ask_for_factor(ctx, &otp.account, client).await?;
        if matches!(refusal, Error::Challenge(_)) {
            otp::spend(ctx, &otp.spend_key, otp.problem).await?;
        }
        return Err(refusal);
    };
    let factor = second_factor::verify(ctx, &otp.account, typed).await?;
    otp::spend(ctx, &otp.spend_key, otp.problem).await?;
    otp::mark_verified(ctx, otp.account, &otp.contact).await?;
    factor.open_session(ctx, lifetime, client).await
}

/// Whether the account has a password here, or may have one at another system.
fn may_have_password(ctx: &RequestContext, account: &Account) -> bool {
    account.password_hash.is_some()
        || match account.origin {
            Some(origin) => origin != AccountOrigin::Passmux,
            None => ctx.config().adoption.has_upstream,
        }
}
