//! A session's token: what it says, checking and reissuing it, and signing out.

use passmux_authing::common::APP_HEADER;
use passmux_authing::common::tokens::{self, ACCESS_SECONDS, members};
use passmux_shared::error::Error;
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::service::session::{self, Caller};
use passmux_shared::types::identity::AccountId;
use passmux_shared::types::secret::Secret;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::envelope::{Envelope, success};
use crate::{AuthingV2, messages};

/// There is no refresh token, and a token alone must not renew itself for ever.
pub const LIFETIME: SessionLifetime =
    SessionLifetime { access_seconds: ACCESS_SECONDS, renewal: Renewal::Never };

const NOT_SIGNED_IN: u16 = 2206;

request! {
    pub struct Check in Body {
        /// Without it, `Authorization` is read.
        token: Option<Text>,
    }
    pub struct CheckVariables in Variables {
        token: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Status {
    code: u16,
    message: &'static str,
    /// Whether the token is live.
    status: bool,
    iat: Option<u64>,
    exp: Option<u64>,
    data: Option<Holder>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Holder {
    id: AccountId,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Reissued {
    token: Secret,
    iat: u64,
    exp: u64,
}

/// The one token of this API is its ID token too.
pub fn user_claims(account: &Account, app: Option<&str>) -> Map<String, Value> {
    let mut claims = tokens::user_claims(account);
    claims.insert("data".into(), members(json!({"id": account.id, "appId": app})).into());
    claims
}

pub fn client(call: &Call) -> Client<'_> {
    Client { client_id: call.header(APP_HEADER), ..Client::default() }
}

pub async fn check(_: &AuthingV2, call: &Call, request: Check) -> Answer<Status> {
    status(call, request.token.get()?).await
}

pub async fn check_variables(
    _: &AuthingV2,
    call: &Call,
    request: CheckVariables,
) -> Answer<Status> {
    status(call, request.token.get()?).await
}

pub async fn reissue(_: &AuthingV2, call: &Call, caller: Caller) -> Answer<Reissued> {
    let token = session::reissue(&call.ctx, &caller).await?;
    Ok(Reissued { token: token.text, iat: token.claims.iat, exp: token.claims.exp })
}

/// A refusal would leave the SDK signed in, so a token that is missing or dead is a success too.
pub async fn sign_out(_: &AuthingV2, call: &Call) -> Answer<Envelope> {
    if let Some(token) = call.bearer() {
        session::revoke(&call.ctx, token).await?;
    }
    Ok(success(call))
}

async fn status(call: &Call, token: Option<&str>) -> Answer<Status> {
    let claims = match session::authenticate(&call.ctx, token.or(call.bearer())).await {
        Err(Error::Token(_)) => None,
        caller => Some(caller?.claims().clone()),
    };
    let (code, words) = match claims {
        Some(_) => (200, ["Signed in", "已登录"]),
        None => (NOT_SIGNED_IN, ["The token is invalid, expired or revoked", "登录已失效"]),
    };
    Ok(Status {
        code,
        message: messages::pick(call, words),
        status: claims.is_some(),
        iat: claims.as_ref().map(|claims| claims.iat),
        exp: claims.as_ref().map(|claims| claims.exp),
        data: claims.map(|claims| Holder { id: claims.sub }),
    })
}
