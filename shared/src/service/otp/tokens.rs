//! The tokens that a code earns: a reset token, and a verification token that names no purpose.

use super::account_otp::{AccountOtp, spend};
use super::verify::{self, VerifiedOtp};
use super::{matching, notes, unverified_contact};
use crate::config::self_service::Feature;
use crate::error::{Error, OtpProblem};
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::model::otp::{AccountRef, CODE_SECONDS};
use crate::model::token::{Claims, Purpose, Token, TokenError};
use crate::service::context::RequestContext;
use crate::service::session;
use crate::store::SpendKey;
use crate::types::identity::AccountId;

/// Spends a code on a reset token.
pub async fn issue_reset_token(ctx: &RequestContext, otp: AccountOtp) -> Result<Token, Error> {
    spend(ctx, &otp.spend_key, otp.problem).await?;
    let now = ctx.now();
    let mut claims = Claims::new(Purpose::Reset, &otp.account, now, now + CODE_SECONDS);
    if !otp.is_for_verified_contact() {
        claims.fpr = Some(otp.contact.fingerprint(&*ctx.keys().await?));
    }
    claims.dst = Some(otp.pseudonym);
    ctx.sign(claims).await
}

/// Spends the code `id`, which names no purpose, on a verification token.
pub async fn trade_for_token(ctx: &RequestContext, id: &str, code: &str) -> Result<Token, Error> {
    ctx.audited("check_code", &[], async {
        let matched = matching::match_by_id(ctx, id, code).await?;
        let requested_by = matched.context.requested_by.clone();
        let otp = VerifiedOtp::of(matched);
        // Only the session that asked for the code was given its id.
        if let Some(session) = &requested_by
            && otp.holder.as_ref() == Some(&session.account)
            && let Some(own) = verify::addressee_of(ctx, &otp).await?
            && AccountRef::of(&own.account) == session.account
        {
            unverified_contact::mark_verified(ctx, own.account, &own.contact).await?;
        }
        let holder = verify::account_of(ctx, &otp).await?.map(|bound| bound.account);
        spend(ctx, &otp.spend_key, otp.problem).await?;

        let keys = ctx.keys().await?;
        let now = ctx.now();
        let fingerprint = otp.to.fingerprint(&keys);
        let nobody = Account::new(AccountId::random(), now);
        let account = holder.as_ref().unwrap_or(&nobody);
        let mut claims = Claims::new(Purpose::Verification, account, now, now + CODE_SECONDS);
        claims.dst = Some(otp.to.pseudonym(&keys));
        claims.fpr = Some(fingerprint.clone());
        claims.has_no_account = holder.is_none();
        if let Some(session) = requested_by
            && session.account.id != account.id
            && ctx.offers(Feature::Contacts)
        {
            let topic = notes::contact_topic(&session.sid, &fingerprint);
            ctx.store()
                .write_otp_note(&session.account, &topic, spend_key_of(&claims), claims.exp)
                .await?;
        }
        ctx.sign(claims).await
    })
    .await
}

/// Verifies a verification token whose code has to have gone `to` this contact.
pub async fn verify_token(
    ctx: &RequestContext,
    to: &Contact,
    token: &str,
) -> Result<VerifiedOtp, Error> {
    let claims = read(ctx, token, Purpose::Verification).await?;
    let spend_key = spend_key_of(&claims);
    if claims.fpr != Some(to.fingerprint(&*ctx.keys().await?))
        || ctx.store().is_spent(&spend_key).await?
    {
        return Err(Error::Otp(OtpProblem::Token));
    }
    Ok(VerifiedOtp::unbound(to.clone(), spend_key, OtpProblem::Token))
}

/// The same for a password reset, which needs the contact to be an account's.
pub async fn verify_token_for_reset(
    ctx: &RequestContext,
    to: &Contact,
    token: &str,
) -> Result<AccountOtp, Error> {
    let otp = verify_account_token(ctx, token, Purpose::Verification).await?;
    match to.has_pseudonym(&otp.pseudonym, &*ctx.keys().await?) {
        true => Ok(otp),
        false => Err(Error::Otp(otp.problem)),
    }
}

/// Verifies a token from [`issue_reset_token`].
pub async fn verify_reset_token(ctx: &RequestContext, token: &str) -> Result<AccountOtp, Error> {
    verify_account_token(ctx, token, Purpose::Reset).await
}

/// Verifies a token that a code has earned, and gives the account in which it counts.
pub(crate) async fn verify_account_token(
    ctx: &RequestContext,
    token: &str,
    purpose: Purpose,
) -> Result<AccountOtp, Error> {
    let claims = read(ctx, token, purpose).await?;
    let keys = ctx.keys().await?;
    let is_exact = |contact: &Contact| claims.fpr == Some(contact.fingerprint(&keys));
    let holder = if claims.has_no_account {
        // It names no account, and can still verify that contact for the caller's own.
        let awaits_it = |account: &Account| {
            account.contacts().any(|own| !account.is_verified(&own) && is_exact(&own))
        };
        let caller =
            session::offered_caller(ctx).await?.filter(|caller| awaits_it(&caller.account));
        AccountRef::of(&caller.ok_or(Error::Otp(OtpProblem::Unverified))?.account)
    } else {
        AccountRef { id: claims.sub.clone(), generation: claims.generation }
    };
    let pseudonym = claims.dst.clone().ok_or(Error::Otp(OtpProblem::Token))?;
    let otp =
        AccountOtp::bind(ctx, &holder, pseudonym, spend_key_of(&claims), OtpProblem::Token).await?;
    unverified_contact::apply_rule(ctx, otp.unless_for_twin(is_exact)?).await
}

async fn read(ctx: &RequestContext, token: &str, purpose: Purpose) -> Result<Claims, Error> {
    match ctx.read_token(token).await? {
        Ok(claims) if claims.purpose == purpose && claims.is_current(ctx.now()) => Ok(claims),
        Err(TokenError::TooLong) => Err(Error::Otp(OtpProblem::TooLong)),
        Ok(_) | Err(_) => Err(Error::Otp(OtpProblem::Token)),
    }
}

fn spend_key_of(token: &Claims) -> SpendKey {
    match token.dst.as_ref().filter(|_| token.has_no_account) {
        Some(pseudonym) => SpendKey::of_contact(pseudonym, &token.jti),
        None => SpendKey::of_account(&token.sub, &token.jti),
    }
}
