//! Sudo tokens. One shows that its session has reauthenticated within the last 15 minutes.

use crate::error::{Error, OtpProblem, SudoProblem};
use crate::model::otp::{OtpContext, OtpPurpose};
use crate::model::token::{Claims, Purpose, Token, TokenError};
use crate::service::context::RequestContext;
use crate::service::session::Caller;
use crate::service::{adoption, credential, otp};
use crate::types::clock::MINUTE;
use crate::types::password::Presented;

const SUDO_SECONDS: u64 = 15 * MINUTE;

/// Issues a sudo token for the account's password.
pub async fn by_password(
    ctx: &RequestContext,
    caller: &Caller,
    password: &Presented,
) -> Result<Token, Error> {
    ctx.audited("sudo", &[], async {
        let (account, verdict) =
            adoption::verify_own(ctx, caller, password).await?.or_wrong_password()?;
        credential::rehash_if_outdated(ctx, account, password, verdict).await?;
        issue(ctx, caller, None).await
    })
    .await
}

/// Issues a sudo token for a verification token of the same account, and spends that.
pub async fn by_verification_token(
    ctx: &RequestContext,
    caller: &Caller,
    token: &str,
) -> Result<Token, Error> {
    ctx.audited("sudo_by_code", &[], async {
        let verified = otp::verify_account_token(ctx, token, Purpose::Verification).await?;
        if verified.account.id != caller.account.id {
            return Err(Error::Otp(OtpProblem::Token));
        }
        otp::spend(ctx, &verified.spend_key, verified.problem).await?;
        otp::mark_verified(ctx, verified.account, &verified.contact).await?;
        issue(ctx, caller, Some(verified.pseudonym)).await
    })
    .await
}

/// Issues a sudo token for a code that [`otp::send_sudo_code`] has sent to this session. The token is for
/// the request at hand alone, whose success ends the code.
pub async fn by_code(ctx: &RequestContext, caller: &Caller, code: &str) -> Result<Token, Error> {
    ctx.audited("sudo_by_code", &[], async {
        otp::require_purpose(ctx, OtpPurpose::Sudo)?;
        let keys = ctx.keys().await?;
        let session = Some(caller.session_ref());
        let is_ours = |context: &OtpContext| {
            context.serves(&[OtpPurpose::Sudo]) && context.requested_by == session
        };
        for to in caller.account.contacts() {
            let live = otp::live_codes(ctx, &to.pseudonym(&keys)).await?;
            let mut contexts = live.iter().filter_map(|sent| sent.unseal(&keys)?.context);
            if !contexts.any(|context| is_ours(&context)) {
                continue;
            }
            match otp::match_code(ctx, &to, code, is_ours).await {
                Err(Error::Otp(_)) => continue,
                matched => matched?,
            };
            otp::mark_verified(ctx, caller.account.clone(), &to).await?;
            return issue(ctx, caller, Some(to.pseudonym(&keys))).await;
        }
        Err(Error::Otp(OtpProblem::Code))
    })
    .await
}

/// Checks a sudo token. Unlike an access token, it needs the account's exact generation. So it dies with
/// the password change that it allowed, although its session lives on.
pub(super) async fn check(
    ctx: &RequestContext,
    caller: &Caller,
    token: Option<&str>,
) -> Result<Claims, Error> {
    let token = token.ok_or(Error::Sudo(SudoProblem::Missing))?;
    let keys = ctx.keys().await?;
    let is_gone = |pseudonym: &String| {
        !caller.account.contacts().any(|own| own.has_pseudonym(pseudonym, &keys))
    };
    Err(Error::Sudo(match ctx.read_token(token).await? {
        Err(TokenError::TooLong) => SudoProblem::TooLong,
        Err(TokenError::UnknownKey | TokenError::Invalid) => SudoProblem::Invalid,
        Ok(sudo) if sudo.purpose != Purpose::Sudo => SudoProblem::Invalid,
        Ok(sudo) if sudo.sub != caller.account.id || sudo.sid != caller.claims.sid => {
            SudoProblem::OtherSession
        }
        Ok(sudo) if !sudo.is_current(ctx.now()) => SudoProblem::Expired,
        Ok(sudo) if sudo.generation != caller.account.generation => SudoProblem::Spent,
        Ok(sudo) if sudo.dst.as_ref().is_some_and(is_gone) => SudoProblem::Invalid,
        Ok(sudo) => return Ok(sudo),
    }))
}

/// A token that a code has earned names the `contact` that got the code, by its pseudonym.
async fn issue(
    ctx: &RequestContext,
    caller: &Caller,
    contact: Option<String>,
) -> Result<Token, Error> {
    let now = ctx.now();
    let mut claims = Claims::new(Purpose::Sudo, &caller.account, now, now + SUDO_SECONDS)
        .in_session(&caller.session.sid);
    claims.dst = contact;
    ctx.sign(claims).await
}
