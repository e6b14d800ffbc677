//! The OpenID Connect routes: refresh, revocation, introspection, the user's claims, discovery and
//! the signing keys.

use passmux_shared::error::Error;
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::profile::Detail;
use passmux_shared::model::token::{Purpose, SCOPE};
use passmux_shared::service::session::TokenInfo;
use passmux_shared::service::{self_service, session};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Authing;
use crate::common::tokens::members;
use crate::common::words::{gender_letter, iso_time};
use crate::envelope::oauth_error;
use crate::profile::verified;
use crate::session::{App, LIFETIME, Tokens, tokens};

/// The standard claims that are details.
const CLAIMS: &[(Detail, &str)] = &[
    (Detail::RealName, "name"),
    (Detail::Nickname, "nickname"),
    (Detail::GivenName, "given_name"),
    (Detail::FamilyName, "family_name"),
    (Detail::Picture, "picture"),
    (Detail::Birthdate, "birthdate"),
    (Detail::Locale, "locale"),
    (Detail::Timezone, "zoneinfo"),
];

/// An object whose members a standard names.
pub type Members = Map<String, Value>;

request! {
    pub struct Refresh in Form {
        #[schemars(extend("enum" = ["refresh_token"]))]
        grant_type: Text,
        refresh_token: Text,
        client_id: Option<Text>,
    }
    pub struct AnyToken in Form {
        token: Text,
    }
    pub struct Me in Params {
        /// Without it, `Authorization` is read.
        access_token: Option<Text>,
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
    let app_id = app.named(call, request.client_id.get()?)?;
    let grant = session::refresh(&call.ctx, Some(request.refresh_token.get()?), LIFETIME).await?;
    tokens(call, grant, app_id.as_deref()).await
}

pub async fn revoke(_: &Authing, call: &Call, request: AnyToken) -> Answer<Empty> {
    session::revoke(&call.ctx, request.token.get()?).await?;
    Ok(Empty {})
}

pub async fn jwks(_: &Authing, call: &Call) -> Answer<KeySet> {
    Ok(serde_json::from_value(call.ctx.jwks().await?).map_err(Error::internal)?)
}

pub async fn introspect(api: &Authing, call: &Call, request: AnyToken) -> Answer<Members> {
    let Some(TokenInfo { claims, client_id }) =
        session::introspect(&call.ctx, request.token.get()?).await?
    else {
        return Ok(members(json!({"active": false})));
    };

    Ok(members(json!({
        "active": true,
        "sub": claims.sub,
        "client_id": client_id,
        "exp": claims.exp,
        "iat": claims.iat,
        "iss": api.settings.issuer(call),
        "jti": claims.jti,
        "scope": SCOPE,
        "token_type": if claims.purpose == Purpose::Access { "Bearer" } else { "refresh_token" },
    })))
}

pub async fn me(_: &Authing, call: &Call, request: Me) -> Answer<Members> {
    let caller =
        match session::authenticate(&call.ctx, request.access_token.get()?.or(call.bearer())).await
        {
            Err(refusal @ Error::Token(_)) => {
                call.add_reply_header("www-authenticate", r#"Bearer error="invalid_token""#.into());
                return Err(oauth_error(401, "invalid_token", refusal).into());
            }
            caller => caller?,
        };
    let account = caller.account();
    let [email_verified, phone_verified] = verified(account);
    let profile = self_service::profile(&call.ctx, account).await?.unwrap_or_default();
    let mut claims = members(json!({
        "sub": account.id,
        "preferred_username": account.shown_name(),
        "email": account.email,
        "email_verified": account.email.as_ref().map(|_| email_verified),
        "phone_number": account.phone,
        "phone_number_verified": account.phone.as_ref().map(|_| phone_verified),
        // The standard has a number here, but Authing's clients read a text.
        "updated_at": iso_time(account.updated_at),
        "gender": gender_letter(&profile),
    }));
    let details = profile.named(CLAIMS);
    claims.extend(details.into_iter().map(|(name, text)| (name.to_owned(), text.into())));
    Ok(claims)
}

/// It lists only what is served, which is why it has no authorization endpoint.
pub async fn discovery(api: &Authing, call: &Call) -> Answer<Members> {
    // The issuer may be the old service's, and the routes are here all the same.
    let here = format!("{}/oidc", call.base_url());
    Ok(members(json!({
        "issuer": api.settings.issuer(call),
        "jwks_uri": format!("{here}/.well-known/jwks.json"),
        "token_endpoint": format!("{here}/token"),
        "revocation_endpoint": format!("{here}/token/revocation"),
        "introspection_endpoint": format!("{here}/token/introspection"),
        "userinfo_endpoint": format!("{here}/me"),
        "grant_types_supported": ["refresh_token"],
        "response_types_supported": [],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "scopes_supported": SCOPE.split(' ').collect::<Value>(),
        "token_endpoint_auth_methods_supported": ["client_secret_post", "client_secret_basic", "none"],
    })))
}
