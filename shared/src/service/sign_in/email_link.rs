//! The link that verifies an e-mail address, and may sign its visitor in.
//!
//! Mail scanners follow links, and a mistyped address sends the link to somebody else. So following it
//! changes something only in the account's own browser. Any other visitor has two choices: give the
//! password, or say that the account is not theirs.

use super::by_code;
use super::credentials::Credentials;
use crate::config::self_service::Feature;
use crate::error::{Error, OtpProblem};
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::model::session::{Client, SessionLifetime};
use crate::service::context::RequestContext;
use crate::service::session::Grant;
use crate::service::sign_up::NewUser;
use crate::service::{adoption, lockout, otp, session, verify_password, write_account};
use crate::store::{AccountWrite, Author};
use crate::types::password::Presented;
use crate::types::secret::Secret;

/// What came of following a link.
#[derive(Debug)]
pub enum LinkOutcome {
    /// The address is verified. The browser may have been given a session.
    Verified(Option<Box<Grant>>),
    /// Nothing has changed, and the visitor has to say whether the account is theirs.
    NeedsAnswer,
}

/// The browser that follows a link. It is the account's own if it has the account's token or mark.
#[derive(Clone, Copy)]
pub struct Browser<'a> {
    /// Its access token.
    pub access: Option<&'a str>,
    /// What [`browser_mark`] gave it.
    pub mark: Option<&'a str>,
    /// Whether a page of another site has led it here, as a web mailbox does.
    pub is_from_another_site: bool,
}

/// Follows the link with this `token`.
pub async fn follow(
    ctx: &RequestContext,
    to: &Contact,
    token: &str,
    browser: Browser<'_>,
    lifetime: SessionLifetime,
) -> Result<LinkOutcome, Error> {
    ctx.audited("follow_link", &[], async {
        let mut otp = otp::verify_link(ctx, to, token).await?;
        let account = &otp.account;
        let was_verified = otp.is_for_verified_contact();
        let visitor =
            session::try_authenticate(ctx, browser.access).await?.map(|caller| caller.account.id);
        let is_own = visitor.as_ref() == Some(&account.id)
            || browser.mark.map(Secret::from) == Some(mark_of(ctx, account).await?);
        // Whoever was sent the link by mistake can lead the owner's browser to it. That would give them
        // an account which they could not have reset.
        let may_be_misled =
            browser.is_from_another_site && !was_verified && account.has_verified_contact();
        if !is_own || may_be_misled {
            return Ok(if was_verified {
                LinkOutcome::Verified(None)
            } else {
                LinkOutcome::NeedsAnswer
            });
        }

        // A link never replaces another account's session, and never stands in for a second factor. For
        // an address that was verified already, it needs sign-in by code to be on.
        let signs_in = visitor.is_none_or(|id| id == account.id)
            && !account.second_factor.is_needed()
            && (!was_verified || ctx.offers(Feature::CodeSignIn));
        otp.account = otp::mark_verified(ctx, otp.account, &otp.contact).await?;
        if !signs_in {
            otp::spend(ctx, &otp.spend_key, otp.problem).await?;
            return Ok(LinkOutcome::Verified(None));
        }
        let grant = by_code::open_session(ctx, otp, None, lifetime, Client::default()).await?;
        Ok(LinkOutcome::Verified(Some(grant.into())))
    })
    .await
}

/// Verifies the address of a link for the account's password, and signs in. If the account has a second
/// factor, its passcode follows the password.
pub async fn confirm(
    ctx: &RequestContext,
    to: &Contact,
    token: &str,
    password: Presented,
    lifetime: SessionLifetime,
) -> Result<Grant, Error> {
    let mut otp = otp::verify_link(ctx, to, token).await?;
    ctx.audited("confirm_link", &[], async {
        let credentials = Credentials::from(password).read_for(ctx, Some(&otp.account));
        let password = &credentials.password;
        let attempt = if ctx.config().adoption.is_waiting(&otp.account) {
            adoption::adopt_waiting(ctx, &otp.account, None, password).await?
        } else {
            let subject = lockout::subject_of(ctx, otp.account.clone()).await?;
            verify_password::verify(ctx, &subject, password).await?
        };
        let (account, _) = attempt.or_sign_in_error()?;
        otp.account = otp::mark_verified(ctx, account, &otp.contact).await?;
        let factor = credentials.factor_for(ctx, &otp.account);
        by_code::open_session(ctx, otp, factor, lifetime, Client::default()).await
    })
    .await
}

/// Takes the unverified address of a link off its account, whose visitor says that it is not theirs.
pub async fn disown(ctx: &RequestContext, to: &Contact, token: &str) -> Result<(), Error> {
    ctx.audited("disown_link", &[], async {
        let otp = otp::verify_link(ctx, to, token).await?;
        if otp.is_for_verified_contact() {
            return Err(Error::Otp(OtpProblem::Code));
        }
        let mut write = AccountWrite::edit(otp.account, Author::ContactOwner, ctx.now());
        write.after.drop_contact(otp.contact.channel());
        if write.after.lookup_keys().is_empty() {
            return Err(Error::LastContact);
        }
        write.spends.push(otp.spend_key);
        write_account::commit(ctx, &mut write).await
    })
    .await
}

/// What lets a browser that signed up, and got no session, show that later. It grants nothing.
pub async fn browser_mark(ctx: &RequestContext, new: &NewUser) -> Result<Secret, Error> {
    mark_of(ctx, &new.user().account).await
}

async fn mark_of(
    ctx: &RequestContext,
    Account { id, generation, .. }: &Account,
) -> Result<Secret, Error> {
    Ok(ctx.keys().await?.pseudonym(&format!("signed_up#{id}#{generation}")).into())
}
