//! Who may administer accounts over HTTP: a user who has the role, or the holder of an access key.
//!
//! Both are read from the table at each request, so taking either away acts at once.

use aws_lc_rs::hmac;
use serde_json::Value;

use crate::error::{AccessKeyProblem, Error, SKEW_SECONDS};
use crate::model::access_key::{AccessKey, ManagementClaims};
use crate::model::token;
use crate::service::context::RequestContext;
use crate::service::session::Caller;
use crate::types::secret::Secret;

/// A caller who has been authenticated as an administrator. Only this module can make one.
#[derive(Debug)]
pub struct Administrator {
    /// The id of the account or of the access key.
    actor: String,
}

/// A request that is said to be signed with an access key.
#[derive(Debug)]
pub struct SignedRequest<'a> {
    /// One of these is signed. Each has to cover the time and the nonce.
    pub texts: Vec<Secret>,
    /// When the request was made.
    pub time: u64,
    /// What makes it unique.
    pub nonce: &'a str,
}

impl Administrator {
    fn new(ctx: &RequestContext, actor: &str) -> Self {
        ctx.note_actor(actor);
        Self { actor: actor.to_owned() }
    }

    pub(super) fn actor(&self) -> &str {
        &self.actor
    }
}

/// Whether the caller has the role at this API.
pub(in crate::service) fn has_admin_role(ctx: &RequestContext, caller: &Caller) -> bool {
    ctx.config().has_admin_routes && caller.account.is_admin && is_from_this_api(ctx, caller)
}

/// A session that was opened at another API gives no power over other users. Its tokens are kept by an
/// app, and sent to that app's back ends.
pub(in crate::service) fn is_from_this_api(ctx: &RequestContext, caller: &Caller) -> bool {
    caller.session.vendor().is_none_or(|vendor| Some(vendor) == ctx.vendor())
}

/// Admits a caller who has the role, by a token that `shows_role`.
pub(in crate::service) fn by_role(
    ctx: &RequestContext,
    caller: &Caller,
    shows_role: bool,
) -> Option<Administrator> {
    if !(shows_role && has_admin_role(ctx, caller)) {
        ctx.log("security", "administer", "forbidden", Value::Null, &[]);
        return None;
    }
    Some(Administrator::new(ctx, caller.account.id.as_str()))
}

/// Trades an access key's secret for a management token.
pub async fn management_token(
    ctx: &RequestContext,
    id: &str,
    secret: &str,
) -> Result<Secret, Error> {
    ctx.audited("management_token", &[], async {
        let key = live_key(ctx, id).await?;
        let keys = ctx.keys_with_root(key.root_id()).await?;
        if key.secret(&keys)? != secret.into() {
            return Err(AccessKeyProblem::Invalid.into());
        }
        ctx.note_actor(key.id());
        Ok(token::sign(&keys, &key.claims(ctx.now()))?)
    })
    .await
}

/// Admits the holder of a management token whose key is still there.
pub async fn by_token(ctx: &RequestContext, token: Option<&str>) -> Result<Administrator, Error> {
    let check = async {
        let claims = ctx.read_signed::<ManagementClaims>(token.unwrap_or_default()).await?;
        let claims =
            claims.ok().filter(|claims| ctx.now() < claims.exp).ok_or(AccessKeyProblem::Invalid)?;
        live_key(ctx, &claims.key_id).await
    };
    admit(ctx, check.await)
}

/// Admits a request whose `signature` is the HMAC-SHA1 under the secret of the key `id`, once.
pub async fn by_signature(
    ctx: &RequestContext,
    id: &str,
    signature: &[u8],
    request: SignedRequest<'_>,
) -> Result<Administrator, Error> {
    let check = async {
        let key = live_key(ctx, id).await?;
        let secret = key.secret(&*ctx.keys_with_root(key.root_id()).await?)?;
        let mac = hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, secret.expose().as_bytes());
        let is_signed =
            |text: &Secret| hmac::verify(&mac, text.expose().as_bytes(), signature).is_ok();
        if !request.texts.iter().any(is_signed) {
            return Err(AccessKeyProblem::Invalid.into());
        } else if ctx.now().abs_diff(request.time) > SKEW_SECONDS {
            return Err(AccessKeyProblem::Skewed.into());
        }
        // Twice the skew, so that no TTL by another clock forgets it while its time still passes.
        match ctx.store().use_nonce(&key, request.nonce, request.time + 2 * SKEW_SECONDS).await? {
            true => Ok(key),
            false => Err(AccessKeyProblem::Replayed.into()),
        }
    };
    admit(ctx, check.await)
}

async fn live_key(ctx: &RequestContext, id: &str) -> Result<AccessKey, Error> {
    let key = ctx.store().access_key(id).await?;
    Ok(key.filter(|_| ctx.config().has_admin_routes).ok_or(AccessKeyProblem::Invalid)?)
}

/// A refusal is a security event. A success is none, since the action that follows leaves its own.
fn admit(ctx: &RequestContext, key: Result<AccessKey, Error>) -> Result<Administrator, Error> {
    key.map(|key| Administrator::new(ctx, key.id()))
        .inspect_err(|error| ctx.log("security", "administer", error.name(), Value::Null, &[]))
}
