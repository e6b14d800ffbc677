//! The OpenID Connect routes: refresh, revocation and the signing keys.

use passmux_shared::edge::web::request::kind::Text;
use passmux_shared::edge::web::{Answer, Call, Empty, request};
use passmux_shared::flows::refusal::Refusal;
use serde::{Deserialize, Serialize};

use crate::Authing;
use crate::envelope::oauth_error;
use crate::session::{App, TERMS, Tokens, tokens};

request! {
    pub struct Refresh in Form {
        #[schemars(extend("enum" = ["refresh_token"]))]
        grant_type: Text,
        refresh_token: Text,
        client_id: Option<Text>,
    }
    pub struct Revoke in Form {
        token: Text,
    }
}

#[derive(Deserialize, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct KeySet {
    keys: Vec<Key>,
}

#[derive(Deserialize, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Key {
    kty: String,
    r#use: String,
    alg: String,
    kid: String,
    n: String,
    e: String,
}

pub async fn token(_: &Authing, call: &Call, app: App, request: Refresh) -> Answer<Tokens> {
    if request.grant_type.get()? != "refresh_token" {
        let description = "grant_type must be refresh_token";
        return Err(oauth_error(400, "unsupported_grant_type", description).into());
    }
    let app_id = request.client_id.get()?.or(app.id.get()?);
    let grant = call.flows.refresh(Some(request.refresh_token.get()?), TERMS).await?;
    tokens(call, grant, app_id).await
}

pub async fn revoke(_: &Authing, call: &Call, request: Revoke) -> Answer<Empty> {
    call.flows.revoke(request.token.get()?).await?;
    Ok(Empty {})
}

pub async fn jwks(_: &Authing, call: &Call) -> Answer<KeySet> {
    Ok(serde_json::from_value(call.flows.keys().await?.jwks()).map_err(Refusal::internal)?)
}
