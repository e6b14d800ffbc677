//! Signing in with a code. A lock stops only passwords, so it does not stop this.

use crate::config::self_service::Feature;
use crate::error::{Error, OtpProblem};
use crate::model::account::{Account, AccountOrigin};
use crate::model::password_policy::Rule;
use crate::model::session::{Client, SessionLifetime};
use crate::model::token::Purpose;
use crate::service::context::RequestContext;
use crate::service::otp::{self, AccountOtp, VerifiedOtp};
use crate::service::self_service::UserUpdate;
use crate::service::session::Grant;
use crate::service::{lockout, password_policy, session, sign_up};
use crate::store::Written;

/// Opens a session for a code. With `may_sign_up`, a contact that leads to no account gets one if sign-up
/// is on.
pub async fn with_otp(
    ctx: &RequestContext,
    otp: VerifiedOtp,
    may_sign_up: bool,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    ctx.audited("sign_in_by_code", &[], async {
        ctx.require(Feature::CodeSignIn)?;
        if let Some(otp) = otp::account_of(ctx, &otp).await? {
            return open_session(ctx, otp, lifetime, client).await;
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
        open_session(ctx, otp, lifetime, client).await
    })
    .await
}

/// Spends a code on a session. A code to an unverified contact lets in only where there is no password to
/// ask for instead.
pub(super) async fn open_session(
    ctx: &RequestContext,
    otp: AccountOtp,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    if !otp.is_for_verified_contact() && may_have_password(ctx, &otp.account) {
        return Err(Error::Otp(OtpProblem::NeedsPassword));
    }
    password_policy::check_not_expired(ctx, &otp.account)?;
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

/// Whether the account has a password here, or may have one at another system.
fn may_have_password(ctx: &RequestContext, account: &Account) -> bool {
    account.password_hash.is_some()
        || match account.origin {
            Some(origin) => origin != AccountOrigin::Passmux,
            None => ctx.config().adoption.has_upstream,
        }
}
