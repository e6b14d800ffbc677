//! Codes that are verified in one request and relied on in a later one, which does not carry them. The
//! table keeps a note in between.

use super::account_otp::{AccountOtp, spend};
use super::matching::{self, WRONG_CODE};
use super::verify::{self, VerifiedOtp};
use crate::config::self_service::Feature;
use crate::error::{Error, OtpProblem};
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::model::otp::{AccountRef, CODE_SECONDS, OtpContext, OtpPurpose};
use crate::model::session::Session;
use crate::service::context::RequestContext;
use crate::service::session::{self, Caller};
use crate::store::SpendKey;
use crate::types::random;

/// Verifies a code of any purpose, and `spends` it or not.
///
/// A code that is good for a deletion then counts as reauthentication for that. It does so in the session
/// of `token`, or in any session if it was sent for nothing else.
pub async fn validate(
    ctx: &RequestContext,
    to: &Contact,
    code: &str,
    spends: bool,
    token: Option<&str>,
) -> Result<(), Error> {
    ctx.audited("check_code", &[], async {
        ctx.require(Feature::Any)?;
        let is_typed = |context: &OtpContext| {
            !matches!(context.purposes[..], [OtpPurpose::Link | OtpPurpose::Sudo])
        };
        let matched = matching::match_code(ctx, to, code, is_typed).await?;
        let context = matched.context.clone();
        let otp = verify::unless_spent(ctx, to, matched).await?;
        let bound =
            verify::account_of(ctx, &otp).await?.filter(AccountOtp::is_for_verified_contact);
        if spends {
            spend(ctx, &otp.spend_key, otp.problem).await?;
        }
        let Some(AccountOtp { account, .. }) =
            bound.filter(|_| context.serves(&[OtpPurpose::Delete]))
        else {
            return Ok(());
        };
        let caller = session::try_authenticate(ctx, token).await?;
        let topic = match caller.filter(|caller| caller.account.id == account.id) {
            Some(caller) => deletion_topic(&account, Some(&caller.session)),
            None if context.was_asked_for(OtpPurpose::Delete) => deletion_topic(&account, None),
            None => return Ok(()),
        };
        // A code that was not spent may yet be spent on something else, which ends the note.
        let spend_key =
            if spends { SpendKey::of_account(&account.id, &random::id()) } else { otp.spend_key };
        let expiry = ctx.now() + CODE_SECONDS;
        Ok(ctx.store().write_otp_note(&AccountRef::of(&account), &topic, spend_key, expiry).await?)
    })
    .await
}

/// The code to a new contact that the caller's session asked for, and that was traded for a token since.
pub async fn noted_for(
    ctx: &RequestContext,
    caller: &Caller,
    to: &Contact,
) -> Result<VerifiedOtp, Error> {
    ctx.require(Feature::Contacts)?;
    let topic = contact_topic(&caller.session.sid, &to.fingerprint(&*ctx.keys().await?));
    let spend_key = ctx.store().otp_note(&caller.account, &topic, ctx.now()).await?;
    Ok(VerifiedOtp::unbound(to.clone(), spend_key.ok_or(WRONG_CODE)?, OtpProblem::Code))
}

/// Whether [`validate`] has passed a code that allows the caller to delete the account.
pub(crate) async fn has_deletion_note(
    ctx: &RequestContext,
    caller: &Caller,
) -> Result<bool, Error> {
    for session in [Some(&caller.session), None] {
        let topic = deletion_topic(&caller.account, session);
        if let Some(spend_key) = ctx.store().otp_note(&caller.account, &topic, ctx.now()).await?
            && !ctx.store().is_spent(&spend_key).await?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn contact_topic(sid: &str, fingerprint: &str) -> String {
    format!("contact#{sid}#{fingerprint}")
}

/// Without a `session`, the note counts in any.
fn deletion_topic(account: &Account, session: Option<&Session>) -> String {
    let sid = session.map_or("", |session| &session.sid);
    format!("delete#{sid}#{}", account.contacts_digest())
}
