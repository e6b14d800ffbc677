//! The OpenID Connect routes: refresh, revocation and the signing keys.

use passmux_shared::edge::web::{Call, Failure, Reply};
use serde_json::json;

use crate::envelope::oauth_error;
use crate::session::{TERMS, tokens};

pub async fn token(call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    if params.required_text("grant_type")? != "refresh_token" {
        let description = "grant_type must be refresh_token";
        return Err(oauth_error(400, "unsupported_grant_type", description).into());
    }
    let app_id = params.text("client_id")?.or(call.header("x-authing-app-id"));
    let grant = call.flows.refresh(Some(params.required_text("refresh_token")?), TERMS).await?;
    Ok(Reply::json(200, tokens(call, &grant, app_id).await?))
}

pub async fn revoke(call: &Call) -> Result<Reply, Failure> {
    call.flows.revoke(call.params()?.required_text("token")?).await?;
    Ok(Reply::json(200, json!({})))
}

pub async fn jwks(call: &Call) -> Result<Reply, Failure> {
    Ok(Reply::json(200, call.flows.keys().await?.jwks()))
}
