//! Trading a session's token for another: a refresh, a sliding renewal, or an exchange.

use std::time::Duration;

use serde_json::Value;

use super::authenticate::{Caller, holder};
use super::open::{Grant, grant};
use crate::error::{Error, TokenProblem};
use crate::model::session::{
    REFRESH_SECONDS, RefreshDecision, RefreshState, Renewal, Session, SessionLifetime,
};
use crate::model::token::{Claims, Issuer, Purpose, Token};
use crate::model::vendor::VendorId;
use crate::service::context::RequestContext;
use crate::types::clock::HOUR;

const REFUSED: Error = Error::Refresh(TokenProblem::Invalid);

/// How long the reply to a password change that has been made waits for its session to be lengthened.
const AFTER_CHANGE_TIMEOUT: Duration = Duration::from_secs(1);

/// Trades a refresh token for a new pair. `model/session/refresh_rotation.rs` has the rules.
pub async fn refresh(
    ctx: &RequestContext,
    token: Option<&str>,
    lifetime: SessionLifetime,
) -> Result<Grant, Error> {
    ctx.audited("refresh", &[], async {
        let holder = holder(ctx, token, |claims| claims.purpose == Purpose::Refresh).await?;
        let mut caller = holder.map_err(Error::Refresh)?;
        let number = caller.claims.seq.ok_or(REFUSED)?;
        let now = ctx.now();
        match caller.session.decide_refresh(&caller.claims, &caller.account, now) {
            RefreshDecision::Rotate => {
                caller.session =
                    rotate(ctx, &caller, number, REFRESH_SECONDS).await?.ok_or(REFUSED)?;
            }
            RefreshDecision::Reissue => {}
            RefreshDecision::Refuse => return Err(REFUSED),
            RefreshDecision::EndSession => return end_replayed(ctx, &caller).await,
        }
        // Another request may have rotated first, and with another token.
        if caller.session.refresh_state(number) != RefreshState::Replaced {
            return end_replayed(ctx, &caller).await;
        }
        let issuer = next_issuer(ctx, &caller);
        let seconds = lifetime.access_seconds;
        grant(ctx, caller.account, &caller.session, seconds, None, issuer.as_ref(), now).await
    })
    .await
}

/// A fresh access token, if the caller's has under an hour left and its session slides.
///
/// Other sessions do not slide, because a token of two hours must not be a way to one that never ends.
/// Nor does a token from before a password change, since a thief may have a copy.
pub async fn slide(
    ctx: &RequestContext,
    caller: &Caller,
    lifetime: SessionLifetime,
) -> Result<Option<Token>, Error> {
    let Caller { claims, session, .. } = caller;
    let now = ctx.now();
    let is_due = session.renewal == Renewal::Sliding
        && claims.exp < now + HOUR
        && claims.exp < ctx.config().sessions.end(session, now + lifetime.access_seconds);
    if is_due && !predates_password_change(caller) {
        lengthen(ctx, caller, lifetime).await
    } else {
        Ok(None)
    }
}

/// Another access token of the caller's session, with the same expiry. So no chain of these outlasts the first.
pub async fn reissue(ctx: &RequestContext, caller: &Caller) -> Result<Token, Error> {
    ctx.audited("refresh", &[], exchange(ctx, caller, caller.claims.note.as_deref())).await
}

/// The same with a new `note`.
pub(in crate::service) async fn exchange(
    ctx: &RequestContext,
    caller: &Caller,
    note: Option<&str>,
) -> Result<Token, Error> {
    let mut claims = copy_of_token(ctx, caller);
    claims.note = note.map(str::to_owned);
    claims.last = predates_password_change(caller);
    ctx.sign(claims).await
}

/// An access token from after the password change that `caller` has just made. The change stands
/// whatever the store does now, so at worst the token ends when the caller's does.
pub(in crate::service) async fn token_after_password_change(
    ctx: &RequestContext,
    caller: &Caller,
    lifetime: SessionLifetime,
) -> Result<Token, Error> {
    // The account is not read again, because a later change has to end this token too.
    let mut caller = caller.clone();
    caller.account.generation += 1;
    if caller.session.renewal == Renewal::Sliding {
        let lengthened =
            tokio::time::timeout(AFTER_CHANGE_TIMEOUT, lengthen(ctx, &caller, lifetime));
        if let Ok(Ok(Some(token))) = lengthened.await {
            return Ok(token);
        }
    }
    ctx.sign(copy_of_token(ctx, &caller)).await
}

async fn lengthen(
    ctx: &RequestContext,
    caller: &Caller,
    lifetime: SessionLifetime,
) -> Result<Option<Token>, Error> {
    let seconds = lifetime.access_seconds;
    let now = ctx.now();
    let Some(session) = rotate(ctx, caller, caller.session.refreshes, seconds).await? else {
        return Ok(None);
    };
    Ok(Some(grant(ctx, caller.account.clone(), &session, seconds, None, None, now).await?.access))
}

/// The caller's session once the token with this number has been `replaced`, unless it has ended.
async fn rotate(
    ctx: &RequestContext,
    caller: &Caller,
    replaced: u64,
    seconds: u64,
) -> Result<Option<Session>, Error> {
    let Caller { account, session, .. } = caller;
    let bounds = ctx.config().sessions;
    let now = ctx.now();
    let rotation =
        session.next_rotation(replaced, account.generation, ctx.keys().await?.current().id());
    let expiry = bounds.end(session, now + seconds);
    let stored = ctx.store().rotate_session(&account.id, session, &rotation, now, expiry).await?;
    Ok(stored.and_then(|session| bounds.if_open(session, now)))
}

fn copy_of_token(ctx: &RequestContext, caller: &Caller) -> Claims {
    let Caller { account, claims, session } = caller;
    let expiry = claims.exp.min(session.expires_at);
    let mut copy =
        Claims::new(Purpose::Access, account, ctx.now(), expiry).in_session(&session.sid);
    copy.seq = claims.seq;
    copy.mfa = claims.mfa;
    copy.note = claims.note.clone();
    match next_issuer(ctx, caller) {
        Some(issuer) => copy.issued_by(&issuer, account, session.client_id.as_deref()),
        None => copy,
    }
}

/// The issuer of a session's next token. At the session's own vendor, it comes from today's settings. Another
/// vendor's function does not have those settings, so it keeps the issuer of the caller's token.
fn next_issuer(ctx: &RequestContext, caller: &Caller) -> Option<Issuer> {
    let company = |vendor: Option<VendorId>| vendor.map(VendorId::company);
    match company(ctx.vendor()) == company(caller.session.vendor()) {
        true => ctx.issuer.clone(),
        false => caller.claims.issuer(),
    }
}

async fn end_replayed(ctx: &RequestContext, caller: &Caller) -> Result<Grant, Error> {
    ctx.store().revoke_session(&caller.account.id, &caller.session.sid).await?;
    ctx.log("security", "refresh_replay", "session_ended", Value::Null, &[]);
    Err(REFUSED)
}

/// Whether the caller's token has outlived a password change, or was got in exchange for one that has.
fn predates_password_change(caller: &Caller) -> bool {
    caller.claims.last || caller.claims.generation != caller.account.generation
}
