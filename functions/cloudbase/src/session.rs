//! Sign-in, plain or encrypted, refresh and sign-out.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::error::Error;
use passmux_shared::http::request::kind::{Ignored, Text, words};
use passmux_shared::http::{Answer, Call, Empty, Failure, Json, request};
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::model::token::Purpose;
use passmux_shared::service::session::{Caller, Grant};
use passmux_shared::service::{session, sign_in};
use passmux_shared::types::clock::HOUR;
use passmux_shared::types::digest::short_digest;
use passmux_shared::types::identity::{AccountId, Login};
use passmux_shared::types::limits::Limit;
use passmux_shared::types::password::Presented;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::CloudBase;
use crate::upstream::OldCloudBase;

pub const LIFETIME: SessionLifetime =
    SessionLifetime { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

request! {
    pub struct App in Query {
        client_id: Option<Text>,
    }
    pub struct Device in Headers {
        id as "x-device-id": Option<Text>,
    }
    #[schemars(extend("anyOf" = [
        {"required": ["username", "password"]},
        {"required": ["verification_token"]},
        {"required": ["params"]},
    ]))]
    pub struct SignIn in Body {
        username: Option<Text>,
        password: Option<Text>,
        verification_token: Option<Text>,
        /// The name and password as JSON, encrypted by RSA.
        params: Option<Text>,
        _key as "public_key_thumbprint": Option<Ignored<Text>>,
    }
    pub struct Grants in Form {
        grant_type: GrantType,
        refresh_token: Option<Text>,
        username: Option<Text>,
        password: Option<Text>,
        client_id: Option<Text>,
    }
    pub struct Revoke in Form {
        token: Text,
    }
}

words! {
    pub enum GrantType { Refresh = "refresh_token", Password = "password" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Tokens {
    #[cfg_attr(feature = "describe", schemars(extend("enum" = ["Bearer"])))]
    token_type: &'static str,
    access_token: Secret,
    #[cfg_attr(feature = "describe", schemars(required))]
    refresh_token: Option<Secret>,
    expires_in: u64,
    scope: &'static str,
    sub: AccountId,
    groups: Vec<String>,
}

/// It is empty for a token that is not live.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Introspection {
    #[serde(flatten)]
    live: Option<Live>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Live {
    token_type: &'static str,
    client_id: String,
    sub: AccountId,
    scope: &'static str,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct PublicKey {
    public_key_thumbprint: String,
    public_key: String,
}

pub async fn sign_in(
    _: &CloudBase,
    call: &Call,
    app: App,
    device: Device,
    request: SignIn,
) -> Answer<Tokens> {
    let client =
        Client { client_id: app.client_id.get()?, device_id: device.id.get()?, note: None };
    let grant = if let Some(ciphertext) = request.params.get()? {
        let (name, password) = decrypt(call, ciphertext).await?;
        by_password(call, name.expose(), password, client).await?
    } else if let (Some(token), None) = (request.verification_token.get()?, request.password.get()?)
    {
        sign_in::with_verification_token(&call.ctx, token, LIFETIME, client).await?
    } else {
        let name = request.username.required()?;
        let password = request.password.required()?;
        by_password(call, name, Presented::new(password)?, client).await?
    };
    Ok(tokens(grant))
}

/// A form's fields may be in the query too, so `request` has the app's `client_id` either way.
pub async fn token(
    _: &CloudBase,
    call: &Call,
    _: App,
    device: Device,
    request: Grants,
) -> Answer<Tokens> {
    let grant = match request.grant_type.get()? {
        GrantType::Refresh => {
            session::refresh(&call.ctx, request.refresh_token.get()?, LIFETIME).await?
        }
        GrantType::Password => {
            let name = request.username.required()?;
            let password = Presented::new(request.password.required()?)?;
            let client_id = request.client_id.get().unwrap_or_default();
            let client = Client { client_id, device_id: device.id.get()?, note: None };
            by_password(call, name, password, client).await?
        }
    };
    Ok(tokens(grant))
}

pub async fn introspect(_: &CloudBase, call: &Call) -> Answer<Introspection> {
    let info = session::introspect(&call.ctx, call.bearer().unwrap_or_default()).await?;
    let live = info.filter(|info| info.claims.purpose == Purpose::Access).map(|info| Live {
        token_type: "Bearer",
        client_id: info.client_id.unwrap_or_default(),
        sub: info.claims.sub,
        scope: "user",
    });
    Ok(Introspection { live })
}

pub async fn revoke_device(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    session::sign_out_device(&call.ctx, &caller, call.path_id()).await?;
    Ok(Empty {})
}

pub async fn revoke_all(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    session::sign_out_everywhere(&call.ctx, &caller).await?;
    Ok(Empty {})
}

pub async fn revoke(_: &CloudBase, call: &Call, request: Revoke) -> Answer<Empty> {
    session::revoke(&call.ctx, request.token.get()?).await?;
    Ok(Empty {})
}

pub async fn sign_out(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    session::sign_out(&call.ctx, &caller).await?;
    Ok(Empty {})
}

pub async fn public_key(_: &CloudBase, call: &Call) -> Answer<PublicKey> {
    let key = call.ctx.public_key(Cipher::Rsa).await?;
    Ok(PublicKey { public_key_thumbprint: short_digest(key.as_bytes()), public_key: key })
}

async fn by_password(
    call: &Call,
    username: &str,
    password: Presented,
    client: Client<'_>,
) -> Result<Grant, Error> {
    let old = OldCloudBase::of_request(call, username, client.client_id);
    call.sign_in(old, Login::Any(username).into(), password.into(), LIFETIME, client).await
}

/// The name and password in an encrypted sign-in. Whatever is wrong with it, from the padding to a
/// missing field, the result is a wrong password for an unknown name.
async fn decrypt(call: &Call, ciphertext: &str) -> Result<(Secret, Presented), Failure> {
    Limit::Ciphertext.check(ciphertext)?;
    let plain = call.ctx.decrypt(Cipher::Rsa, ciphertext).await?;
    let body = plain.and_then(|plain| Json::parse(plain.expose().as_bytes()).ok());
    let field = |name| body.as_ref()?.fields().required_text(name).ok().map(Secret::from);
    let name = field("username").unwrap_or_else(|| short_digest(ciphertext.as_bytes()).into());
    Ok((name, Presented::decrypted(field("password"))))
}

pub fn tokens(grant: Grant) -> Tokens {
    Tokens {
        token_type: "Bearer",
        expires_in: grant.access.lifetime(),
        access_token: grant.access.text,
        refresh_token: grant.refresh.map(|token| token.text),
        scope: "user",
        sub: grant.account.id,
        groups: Vec::new(),
    }
}
