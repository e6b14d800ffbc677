//! Verifying a code that the caller has typed, or a link that they have followed.

use super::account_otp::AccountOtp;
use super::matching::{self, MatchedOtp, WRONG_CODE};
use super::{require_purpose, unverified_contact};
use crate::error::{Error, OtpProblem};
use crate::model::contact::Contact;
use crate::model::otp::{AccountRef, OtpContext, OtpPurpose};
use crate::service::context::RequestContext;
use crate::store::SpendKey;

/// A code for one contact and purpose that has been verified, or a token that it earned. It is spent by
/// the write that relies on it.
#[derive(Debug)]
pub struct VerifiedOtp {
    pub(in crate::service) to: Contact,
    pub(in crate::service) spend_key: SpendKey,
    /// The account that had the contact when the code was sent.
    pub(in crate::service) holder: Option<AccountRef>,
    /// Whether the contact was unverified in that account.
    is_unverified: bool,
    /// How to refuse it if it turns out not to hold.
    pub(in crate::service) problem: OtpProblem,
}

impl VerifiedOtp {
    /// One that is bound to no account.
    pub(in crate::service) fn unbound(
        to: Contact,
        spend_key: SpendKey,
        problem: OtpProblem,
    ) -> Self {
        Self { to, spend_key, holder: None, is_unverified: false, problem }
    }

    pub(super) fn of(MatchedOtp { context, spend_key }: MatchedOtp) -> Self {
        let OtpContext { to, holder, is_unverified, .. } = context;
        Self { to, spend_key, holder, is_unverified, problem: OtpProblem::Code }
    }
}

/// Verifies a code that is good for one of the `purposes`, and counts it if it is wrong.
pub async fn verify_otp(
    ctx: &RequestContext,
    to: &Contact,
    code: &str,
    purposes: &[OtpPurpose],
) -> Result<VerifiedOtp, Error> {
    ctx.audited("check_code", &[], async {
        purposes.first().map_or(Ok(()), |&first| require_purpose(ctx, first))?;
        let matched =
            matching::match_code(ctx, to, code, |context| context.serves(purposes)).await?;
        unless_spent(ctx, to, matched).await
    })
    .await
}

/// Verifies a code that is good for a password reset, and counts it if it is wrong.
pub async fn verify_for_reset(
    ctx: &RequestContext,
    to: &Contact,
    code: &str,
) -> Result<AccountOtp, Error> {
    ctx.audited("check_code", &[], async {
        let is_for_reset = |context: &OtpContext| context.serves(&[OtpPurpose::Reset]);
        let MatchedOtp { context, spend_key } =
            matching::match_code(ctx, to, code, is_for_reset).await?;
        let holder = context.holder.ok_or(WRONG_CODE)?;
        let otp =
            AccountOtp::of_contact(ctx, &holder, &context.to, spend_key, OtpProblem::Code).await?;
        unverified_contact::apply_rule(ctx, otp).await
    })
    .await
}

/// Verifies the token of a link, and gives the account that it was sent for. A right one changes nothing.
pub(crate) async fn verify_link(
    ctx: &RequestContext,
    to: &Contact,
    token: &str,
) -> Result<AccountOtp, Error> {
    require_purpose(ctx, OtpPurpose::Link)?;
    let otp = unless_spent(ctx, to, matching::match_link(ctx, to, token).await?).await?;
    addressee_of(ctx, &otp).await?.ok_or(WRONG_CODE)
}

/// The account in which a code counts for this caller. Without one, the code shows only that the caller
/// has its contact.
pub(crate) async fn account_of(
    ctx: &RequestContext,
    otp: &VerifiedOtp,
) -> Result<Option<AccountOtp>, Error> {
    let Some(otp) = addressee_of(ctx, otp).await? else { return Ok(None) };
    match unverified_contact::apply_rule(ctx, otp).await {
        Err(Error::Otp(OtpProblem::Unverified)) => Ok(None),
        otp => otp.map(Some),
    }
}

/// The account to which a code was sent. A code for a verified contact ends with that account's hold on
/// the contact. One for an unverified contact goes on without the account.
pub(super) async fn addressee_of(
    ctx: &RequestContext,
    otp: &VerifiedOtp,
) -> Result<Option<AccountOtp>, Error> {
    let Some(holder) = &otp.holder else { return Ok(None) };
    match AccountOtp::of_contact(ctx, holder, &otp.to, otp.spend_key.clone(), otp.problem).await {
        Err(Error::Otp(_)) if otp.is_unverified => Ok(None),
        bound => bound.map(Some),
    }
}

/// Accepts a code that was entered for the `typed` contact, unless it has been used.
pub(super) async fn unless_spent(
    ctx: &RequestContext,
    typed: &Contact,
    matched: MatchedOtp,
) -> Result<VerifiedOtp, Error> {
    if ctx.store().is_spent(&matched.spend_key).await? {
        return Err(WRONG_CODE);
    }
    let mut otp = VerifiedOtp::of(matched);
    // The caller's spelling is kept, but only the mailbox that got the code is verified.
    if typed.is_same(&otp.to) {
        otp.to = typed.clone();
    }
    Ok(otp)
}
