//! Opening a session for somebody who has been let in, and signing its tokens.

use futures_util::future::join;
use serde_json::{Map, Value};

use crate::error::{Error, PasscodeProblem};
use crate::model::account::Account;
use crate::model::session::{Client, OpenedAt, Renewal, Session, SessionLifetime};
use crate::model::token::{Claims, Issuer, Purpose, Token};
use crate::service::context::RequestContext;
use crate::types::secret::Secret;

/// The tokens of a session that was just opened or refreshed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grant {
    /// The account.
    pub account: Account,
    /// The access token.
    pub access: Token,
    /// The refresh token, if the session has them.
    pub refresh: Option<Token>,
    /// The app that opened the session.
    client_id: Option<String>,
}

/// An OpenID Connect ID token for `grant`. Its audience is the app that opened the session. If that app gave
/// no id, it is the `named_app` of this request.
pub async fn id_token(
    ctx: &RequestContext,
    grant: &Grant,
    named_app: Option<&str>,
    user_claims: Map<String, Value>,
) -> Result<Secret, Error> {
    let issuer =
        ctx.issuer.as_ref().ok_or_else(|| Error::internal("this API issues no ID tokens"))?;
    let app = grant.client_id.as_deref().or(named_app);
    Ok(grant.access.id_token(&*ctx.keys().await?, issuer, app, user_claims)?)
}

/// Opens a session of an account that needs no second factor.
pub(in crate::service) async fn open(
    ctx: &RequestContext,
    account: Account,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let session = new_session(ctx, &account, lifetime, client).await?;
    store_and_sign(ctx, account, session, lifetime, client).await
}

/// Opens a session for a caller whose second factor has just passed.
pub(in crate::service) async fn open_with_second_factor(
    ctx: &RequestContext,
    account: Account,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let mut session = unchecked_session(ctx, &account, lifetime, client).await?;
    session.with_second_factor = true;
    store_and_sign(ctx, account, session, lifetime, client).await
}

/// If the password is changed meanwhile, the tokens carry a generation that is dead.
async fn store_and_sign(
    ctx: &RequestContext,
    account: Account,
    session: Session,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let id = account.id.clone();
    let (stored, grant) = join(
        ctx.store().open_session(&id, &session, None),
        first_grant(ctx, account, &session, lifetime, client),
    )
    .await;
    stored?;
    grant
}

/// A session without a second factor, which is not stored yet. Every such session is made here, so a way in
/// that forgot to ask for the factor would be refused (rule 16). Only an operator's needs none.
pub(in crate::service) async fn new_session(
    ctx: &RequestContext,
    account: &Account,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Session, Error> {
    if account.second_factor.is_needed() && ctx.vendor().is_some() {
        return Err(PasscodeProblem::Missing.into());
    }
    unchecked_session(ctx, account, lifetime, client).await
}

async fn unchecked_session(
    ctx: &RequestContext,
    account: &Account,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Session, Error> {
    let opened_at = match ctx.vendor() {
        Some(vendor) => OpenedAt::Api(vendor),
        None => OpenedAt::Tool(ctx.origin().component.name().to_owned()),
    };
    let keys = ctx.keys().await?;
    let key_id = keys.current().id();
    let mut session =
        Session::open(opened_at, account.generation, lifetime, client, key_id, ctx.now());
    session.expires_at = ctx.config().sessions.end(&session, session.expires_at);
    Ok(session)
}

pub(in crate::service) async fn first_grant(
    ctx: &RequestContext,
    account: Account,
    session: &Session,
    lifetime: SessionLifetime,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let seconds = lifetime.access_seconds;
    grant(ctx, account, session, seconds, client.note, ctx.issuer.as_ref(), session.created_at)
        .await
}

/// Signs the tokens of a session. None of them outlasts it.
pub(super) async fn grant(
    ctx: &RequestContext,
    account: Account,
    session: &Session,
    access_seconds: u64,
    note: Option<&str>,
    issuer: Option<&Issuer>,
    now: u64,
) -> Result<Grant, Error> {
    let has_refresh_token = session.renewal == Renewal::RefreshToken;
    let claims = |purpose, expiry| {
        let mut claims = Claims::new(purpose, &account, now, expiry).in_session(&session.sid);
        claims.seq = has_refresh_token.then_some(session.refreshes);
        match issuer {
            Some(issuer) => claims.issued_by(issuer, &account, session.client_id.as_deref()),
            None => claims,
        }
    };
    let mut access = claims(Purpose::Access, session.expires_at.min(now + access_seconds));
    access.note = note.map(str::to_owned);
    access.mfa = session.with_second_factor;
    let refresh = has_refresh_token.then(|| claims(Purpose::Refresh, session.expires_at));

    // On a thread of its own, so that calls to the table go on meanwhile.
    let keys = ctx.keys().await?;
    let client_id = session.client_id.clone();
    let signing = tokio::task::spawn_blocking(move || {
        let refresh = refresh.map(|claims| claims.sign(&keys)).transpose()?;
        Ok(Grant { access: access.sign(&keys)?, refresh, account, client_id })
    });
    signing.await.map_err(|_| Error::internal("a signing thread failed"))?
}
