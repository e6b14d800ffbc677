//! Signing out: ending one session, a device's session, or all of an account's.

use super::authenticate::Caller;
use crate::config::self_service::Feature;
use crate::error::{Error, TokenProblem};
use crate::model::token::{Claims, Purpose, TokenError};
use crate::service::context::RequestContext;
use crate::store::{AccountWrite, Author};
use crate::types::identity::AccountId;

/// Ends the caller's session.
pub async fn sign_out(ctx: &RequestContext, caller: &Caller) -> Result<(), Error> {
    end_session(ctx, &caller.account.id, &caller.session.sid).await
}

/// Ends the session of an access or refresh token, also of one that has expired. Any other text is no
/// error, as in RFC 7009: what it stands for is not usable either way.
pub async fn revoke(ctx: &RequestContext, token: &str) -> Result<(), Error> {
    match ctx.read_token(token).await? {
        Ok(Claims { purpose: Purpose::Access | Purpose::Refresh, sub, sid: Some(sid), .. }) => {
            end_session(ctx, &sub, &sid).await
        }
        Err(TokenError::TooLong) => Err(Error::Refresh(TokenProblem::TooLong)),
        Ok(_) | Err(_) => Ok(()),
    }
}

/// Ends the session that a device has with the caller's account.
pub async fn sign_out_device(
    ctx: &RequestContext,
    caller: &Caller,
    device: &str,
) -> Result<(), Error> {
    ctx.audited("sign_out", &[], async {
        ctx.require(Feature::Any)?;
        Ok(ctx.store().revoke_device(&caller.account.id, device).await?)
    })
    .await
}

/// Ends every session of the caller's account.
pub async fn sign_out_everywhere(ctx: &RequestContext, caller: &Caller) -> Result<(), Error> {
    ctx.audited("sign_out", &[], async {
        ctx.require(Feature::Any)?;
        let mut write = AccountWrite::unguarded(caller.account.clone(), Author::Owner);
        write.after.end_sessions();
        // It fails only if the account is gone, and so are its sessions then.
        Ok(ctx.store().write_account(&write, ctx.now()).await.map(drop)?)
    })
    .await
}

async fn end_session(ctx: &RequestContext, id: &AccountId, sid: &str) -> Result<(), Error> {
    ctx.audited("sign_out", &[], async { Ok(ctx.store().revoke_session(id, sid).await?) }).await
}
