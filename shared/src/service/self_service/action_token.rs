//! A change of contact or a deletion in two requests. The first reauthenticates and gets an action token,
//! and the second presents that.

use super::user_update::UserUpdate;
use super::{delete_account, edit_account};
use crate::error::{Error, OtpProblem};
use crate::model::action_token::{Action, ActionClaims};
use crate::model::contact::Channel;
use crate::model::token;
use crate::service::context::RequestContext;
use crate::service::otp::VerifiedOtp;
use crate::service::reauthentication::Reauthentication;
use crate::service::session::Caller;
use crate::service::{otp, write_account};
use crate::store::{AccountWrite, Author, SpendKey};
use crate::types::secret::Secret;

const REFUSED: Error = Error::Otp(OtpProblem::Token);

/// Spends the codes on a token that gives the caller's account the contact of `verified`.
pub async fn issue_for_contact(
    ctx: &RequestContext,
    caller: &Caller,
    verified: VerifiedOtp,
    reauthentication: Reauthentication,
) -> Result<Secret, Error> {
    ctx.audited("permit_contact", &[], async {
        let action = Action::SetContact(verified.to.clone());
        let update = UserUpdate::default().with_verified(verified);
        edit_account::authorize(ctx, caller, &update, &reauthentication).await?;
        // The write is only prepared, so that a contact which is taken is refused now.
        let mut write = AccountWrite::edit(caller.account.clone(), Author::Owner, ctx.now());
        edit_account::plan(ctx, &mut write, &update, &reauthentication)?;
        write_account::prepare(ctx, &mut write).await?;
        issue(ctx, caller, action, &write.spends).await
    })
    .await
}

/// Spends the reauthentication on a token that deletes the caller's account.
pub async fn issue_for_deletion(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: Reauthentication,
) -> Result<Secret, Error> {
    ctx.audited("permit_deletion", &[], async {
        delete_account::authorize(ctx, caller, &reauthentication)?;
        issue(ctx, caller, Action::DeleteAccount, reauthentication.spends.as_slice()).await
    })
    .await
}

/// Sets the contact of an action token, which has to be one of this `channel`.
pub async fn set_contact(
    ctx: &RequestContext,
    caller: &Caller,
    token: &str,
    channel: Channel,
) -> Result<(), Error> {
    let claims = read(ctx, caller, token).await?;
    let to = match claims.action {
        Action::SetContact(to) if to.channel() == channel => to,
        Action::SetContact(_) | Action::DeleteAccount => return Err(REFUSED),
    };
    let spend_key = SpendKey::of_account(&caller.account.id, &claims.jti);
    let update =
        UserUpdate::default().with_verified(VerifiedOtp::unbound(to, spend_key, OtpProblem::Token));
    edit_account::update_user(ctx, caller, update, Reauthentication::with_credentials())
        .await
        .map(drop)
}

/// Deletes the account of an action token.
pub async fn delete(ctx: &RequestContext, caller: &Caller, token: &str) -> Result<(), Error> {
    match read(ctx, caller, token).await?.action {
        Action::DeleteAccount => {
            delete_account::delete_account(ctx, caller, Reauthentication::with_credentials()).await
        }
        Action::SetContact(_) => Err(REFUSED),
    }
}

async fn issue(
    ctx: &RequestContext,
    caller: &Caller,
    action: Action,
    spends: &[SpendKey],
) -> Result<Secret, Error> {
    for key in spends {
        otp::spend(ctx, key, OtpProblem::Code).await?;
    }
    let claims = ActionClaims::new(
        caller.session_ref(),
        caller.account.contacts_digest(),
        action,
        ctx.now(),
    );
    Ok(token::sign(&*ctx.keys().await?, &claims)?)
}

/// An action token serves the session that earned it, until the password or a contact changes.
async fn read(ctx: &RequestContext, caller: &Caller, token: &str) -> Result<ActionClaims, Error> {
    let holds = |claims: &ActionClaims| {
        ctx.now() < claims.exp
            && claims.session == caller.session_ref()
            && claims.contacts == caller.account.contacts_digest()
    };
    ctx.read_signed(token).await?.ok().filter(holds).ok_or(REFUSED)
}
