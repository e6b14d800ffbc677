//! Reauthentication (rules 11 and 12): what a signed-in user has to show beyond the access token, so that
//! a stolen token alone does not take the account.
//!
//! It is the password, a sudo token, a code from a verified contact, or a recent sign-in. Which of these
//! is enough depends on two vendors: the one whose API is called, and the one where the session was opened.
//! `model/vendor.rs` has each vendor's rule.

mod for_password_change;
mod for_second_factor;
pub mod sudo;

pub use for_password_change::PasswordReauthentication;
pub(super) use for_second_factor::{check_for_new_factor, check_for_stored_factor};

use super::context::RequestContext;
use super::otp;
use super::session::Caller;
use crate::error::{Error, OtpProblem};
use crate::model::contact::Contact;
use crate::model::otp::{AccountRef, OtpPurpose};
use crate::model::reauthentication::SensitiveChange;
use crate::model::vendor::{ReauthenticationRule, VendorId};
use crate::store::SpendKey;
use crate::types::password::Presented;

/// What the caller has shown, for a change of a contact or the user name, or for a deletion. By default
/// that is nothing, which is enough only after a recent sign-in.
#[derive(Debug, Default)]
pub struct Reauthentication {
    /// The password, a sudo token or a code from a verified contact.
    has_credentials: bool,
    /// The code that the change has to spend.
    pub(super) spends: Option<SpendKey>,
}

impl Reauthentication {
    pub(super) fn with_credentials() -> Self {
        Self { has_credentials: true, spends: None }
    }

    /// Refuses a `change` for which this is not enough.
    pub(super) fn check(
        &self,
        ctx: &RequestContext,
        caller: &Caller,
        change: SensitiveChange,
    ) -> Result<(), Error> {
        let is_allowed = rules(ctx, caller)
            .all(|rule| rule.allows(change, &caller.account, self.has_credentials));
        match is_allowed && (self.has_credentials || has_signed_in_recently(ctx, caller)) {
            true => Ok(()),
            false => Err(Error::SignInAgain),
        }
    }
}

/// Reauthenticates by the account's password.
pub async fn by_password(
    ctx: &RequestContext,
    caller: &Caller,
    password: &Presented,
) -> Result<Reauthentication, Error> {
    sudo::by_password(ctx, caller, password).await.map(|_| Reauthentication::with_credentials())
}

/// Reauthenticates by a sudo token. An account that cannot get one needs none.
pub async fn by_sudo(
    ctx: &RequestContext,
    caller: &Caller,
    token: Option<&str>,
) -> Result<Reauthentication, Error> {
    if !caller.account.can_get_sudo() {
        return Ok(Reauthentication::default());
    }
    sudo::check(ctx, caller, token).await.map(|_| Reauthentication::with_credentials())
}

/// Reauthenticates by a code that went `to` a contact of the caller's account, and is good for one of the
/// `purposes`.
pub async fn by_code(
    ctx: &RequestContext,
    caller: &Caller,
    to: &Contact,
    code: &str,
    purposes: &[OtpPurpose],
) -> Result<Reauthentication, Error> {
    // The tries at somebody else's contact are not the caller's to use up.
    let own = caller.account.own_form(to).ok_or(Error::Otp(OtpProblem::Code))?;
    let verified = otp::verify_otp(ctx, &own, code, purposes).await?;
    if verified.holder != Some(AccountRef::of(&caller.account)) {
        return Err(Error::Otp(verified.problem));
    }
    otp::mark_verified(ctx, caller.account.clone(), &own).await?;
    Ok(Reauthentication { has_credentials: true, spends: Some(verified.spend_key) })
}

/// Reauthenticates for a deletion by a code that [`otp::validate`] has passed, if there was one.
pub async fn by_validated_code(
    ctx: &RequestContext,
    caller: &Caller,
) -> Result<Reauthentication, Error> {
    Ok(Reauthentication {
        has_credentials: otp::has_deletion_note(ctx, caller).await?,
        spends: None,
    })
}

/// The rules of this API's vendor and of the session's. An operator's session has none of its own.
fn rules(ctx: &RequestContext, caller: &Caller) -> impl Iterator<Item = ReauthenticationRule> {
    ctx.vendor().into_iter().chain(caller.session.vendor()).map(VendorId::reauthentication_rule)
}

/// Whether the caller's sign-in counts as reauthentication. A privileged account's never does, because a
/// new contact would let a thief reset the password and use that privilege.
fn has_signed_in_recently(ctx: &RequestContext, caller: &Caller) -> bool {
    is_session_recent(ctx, caller) && !caller.account.is_privileged()
}

/// Whether the caller's session was opened within `RECENT_MINUTES`. No renewal makes it younger.
fn is_session_recent(ctx: &RequestContext, caller: &Caller) -> bool {
    let age = ctx.now().saturating_sub(caller.session.created_at);
    ctx.config().self_service.recent_seconds.is_none_or(|seconds| age < seconds)
}
