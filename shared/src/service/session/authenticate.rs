//! Checking a token against the table as it is now, so that revocation is immediate (rule 3).

use crate::error::{Error, TokenProblem};
use crate::model::account::{Account, KeptTokens};
use crate::model::otp::{AccountRef, SessionRef};
use crate::model::session::{RefreshState, Session};
use crate::model::token::{Claims, Purpose, TokenError};
use crate::service::context::RequestContext;
use crate::types::secret::Secret;

/// Whoever presented a token of a live session. Only a check of that token can make one.
#[derive(Clone, Debug)]
pub struct Caller {
    pub(in crate::service) account: Account,
    pub(in crate::service) claims: Claims,
    pub(in crate::service) session: Session,
}

/// What a live token says, for a back end that asks. Unlike a [`Caller`], it allows nothing.
#[derive(Debug)]
pub struct TokenInfo {
    /// The token's claims.
    pub claims: Claims,
    /// The app that opened its session.
    pub client_id: Option<String>,
}

impl Caller {
    /// The account, as it was read for this request.
    pub fn account(&self) -> &Account {
        &self.account
    }

    /// What the token says.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// The token's session.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Whether the user has a password, here or at an old service that is still in use.
    pub fn has_password(&self, ctx: &RequestContext) -> bool {
        self.account.password_hash.is_some() || ctx.config().adoption.is_waiting(&self.account)
    }

    /// Lets this caller's two tokens outlive the end of all sessions that `changed` has just had.
    pub(in crate::service) fn keep_tokens_in(&self, changed: &mut Account) {
        changed.kept_session = Some(self.session.sid.clone());
        changed.kept_tokens = Some(KeptTokens {
            generation: changed.generation,
            access_token: self.claims.jti.clone(),
            refresh_number: self.claims.seq,
        });
    }

    pub(in crate::service) fn session_ref(&self) -> SessionRef {
        SessionRef { account: AccountRef::of(&self.account), sid: self.session.sid.clone() }
    }
}

/// Checks an access token.
pub async fn authenticate(ctx: &RequestContext, token: Option<&str>) -> Result<Caller, Error> {
    let (claims, sid) = access_claims(ctx, token).await?;
    let stored = ctx.store().account_and_session(&claims.sub, &sid).await?;
    admit(ctx, claims, stored)
}

/// The first half of that check, which needs no table. It gives the claims and their session's id.
pub(in crate::service) async fn access_claims(
    ctx: &RequestContext,
    token: Option<&str>,
) -> Result<(Claims, String), Error> {
    let counts =
        |claims: &Claims| claims.purpose == Purpose::Access && claims.is_current(ctx.now());
    session_claims(ctx, token, counts).await?.map_err(Error::Token)
}

/// The second half, once the account and the session that the `claims` name have been read.
pub(in crate::service) fn admit(
    ctx: &RequestContext,
    claims: Claims,
    stored: Option<(Account, Session)>,
) -> Result<Caller, Error> {
    let caller = if_live(ctx, claims, stored).map_err(Error::Token)?;
    let Claims { generation, jti, .. } = &caller.claims;
    let kept = caller.account.kept_tokens.as_ref();
    if kept.is_some_and(|kept| kept.ended_access_token(*generation, jti)) {
        return Err(Error::Token(TokenProblem::Invalid));
    }
    ctx.authenticated.get_or_init(|| caller.account.id.clone());
    Ok(caller)
}

/// Describes an access token or a current refresh token, if it is live. Nothing is changed.
pub async fn introspect(ctx: &RequestContext, token: &str) -> Result<Option<TokenInfo>, Error> {
    let counts =
        |claims: &Claims| claims.purpose == Purpose::Refresh && claims.is_current(ctx.now());
    let live = match holder(ctx, Some(token), counts).await? {
        Ok(holder) => {
            let state = holder.claims.seq.map(|number| holder.session.refresh_state(number));
            (state == Some(RefreshState::Current)).then_some(holder)
        }
        Err(_) => try_authenticate(ctx, Some(token)).await?,
    };
    Ok(live.map(|holder| TokenInfo { claims: holder.claims, client_id: holder.session.client_id }))
}

/// Checks an access token at a public route, where one that does not pass is as good as none.
pub(in crate::service) async fn try_authenticate(
    ctx: &RequestContext,
    token: Option<&str>,
) -> Result<Option<Caller>, Error> {
    match authenticate(ctx, token).await {
        Err(Error::Token(_)) => Ok(None),
        caller => caller.map(Some),
    }
}

/// Whose live access token the request carries, if it carries one.
pub(in crate::service) async fn offered_caller(
    ctx: &RequestContext,
) -> Result<Option<Caller>, Error> {
    try_authenticate(ctx, ctx.offered_token.as_ref().map(Secret::expose)).await
}

/// What the request's token says, if we signed it. The table is not read.
pub(in crate::service) async fn offered_claims(
    ctx: &RequestContext,
) -> Result<Option<Claims>, Error> {
    let Some(token) = &ctx.offered_token else { return Ok(None) };
    Ok(ctx.read_signed(token.expose()).await?.ok())
}

/// Whether the request carries a live access token of this account.
pub(in crate::service) async fn holds_session_of(
    ctx: &RequestContext,
    account: &Account,
) -> Result<bool, Error> {
    if ctx.authenticated.get() == Some(&account.id) {
        return Ok(true);
    }
    let names_account = offered_claims(ctx).await?.is_some_and(|claims| claims.sub == account.id);
    Ok(names_account && offered_caller(ctx).await?.is_some())
}

/// Who holds this token, if its claims count and its session is alive. Whether a password change in that
/// session has ended the token depends on its purpose, and is still to be checked.
pub(super) async fn holder(
    ctx: &RequestContext,
    token: Option<&str>,
    counts: impl Fn(&Claims) -> bool,
) -> Result<Result<Caller, TokenProblem>, Error> {
    let (claims, sid) = match session_claims(ctx, token, counts).await? {
        Ok(read) => read,
        Err(problem) => return Ok(Err(problem)),
    };
    let stored = ctx.store().account_and_session(&claims.sub, &sid).await?;
    Ok(if_live(ctx, claims, stored))
}

/// What a token of a session says, and that session's id, if we signed it and its claims count.
async fn session_claims(
    ctx: &RequestContext,
    token: Option<&str>,
    counts: impl Fn(&Claims) -> bool,
) -> Result<Result<(Claims, String), TokenProblem>, Error> {
    let Some(token) = token else { return Ok(Err(TokenProblem::Missing)) };
    Ok(match ctx.read_token(token).await? {
        Ok(claims) if counts(&claims) => {
            claims.sid.clone().map(|sid| (claims, sid)).ok_or(TokenProblem::Invalid)
        }
        Err(TokenError::TooLong) => Err(TokenProblem::TooLong),
        Ok(_) | Err(_) => Err(TokenProblem::Invalid),
    })
}

fn if_live(
    ctx: &RequestContext,
    claims: Claims,
    stored: Option<(Account, Session)>,
) -> Result<Caller, TokenProblem> {
    let live = stored.and_then(|(account, session)| {
        let session = ctx.config().sessions.if_open(session, ctx.now())?;
        let is_honoured =
            account.honours(claims.generation, &session.sid) && !account.is_deletion_due(ctx.now());
        is_honoured.then_some(Caller { account, claims, session })
    });
    live.ok_or(TokenProblem::Invalid)
}
