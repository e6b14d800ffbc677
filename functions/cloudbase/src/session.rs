//! Sign-in, plain or encrypted, refresh and sign-out.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::edge::web::request::kind::{Ignored, Text, words};
use passmux_shared::edge::web::{Answer, Call, Empty, Failure, Json, request};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Caller, Grant};
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::Purpose;
use passmux_shared::values::clock::HOUR;
use passmux_shared::values::digest::short_digest;
use passmux_shared::values::identity::{AccountId, Login};
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::Presented;
use passmux_shared::values::secret::Secret;
use serde::Serialize;

use crate::CloudBase;
use crate::upstream::OldCloudBase;

pub const TERMS: Terms = Terms { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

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
        by_password(call, name.expose(), &password, client).await?
    } else if let (Some(token), None) = (request.verification_token.get()?, request.password.get()?)
    {
        call.flows.sign_in_by_code(token, TERMS, client).await?
    } else {
        let (name, password) = (request.username.required()?, request.password.required()?);
        by_password(call, name, &Presented::new(password)?, client).await?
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
        GrantType::Refresh => call.flows.refresh(request.refresh_token.get()?, TERMS).await?,
        GrantType::Password => {
            let name = request.username.required()?;
            let password = Presented::new(request.password.required()?)?;
            let client_id = request.client_id.get().unwrap_or_default();
            let client = Client { client_id, device_id: device.id.get()?, note: None };
            by_password(call, name, &password, client).await?
        }
    };
    Ok(tokens(grant))
}

pub async fn introspect(_: &CloudBase, call: &Call) -> Answer<Introspection> {
    let holder = call.flows.inspect(call.bearer().unwrap_or_default()).await?;
    let live = holder.filter(|it| it.claims.purpose == Purpose::Access).map(|it| Live {
        token_type: "Bearer",
        client_id: it.client_id().unwrap_or_default().to_owned(),
        sub: it.account.id,
        scope: "user",
    });
    Ok(Introspection { live })
}

pub async fn revoke_device(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    call.flows.sign_out_device(&caller, Some(call.path_id())).await?;
    Ok(Empty {})
}

pub async fn revoke_all(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    call.flows.sign_out_device(&caller, None).await?;
    Ok(Empty {})
}

pub async fn revoke(_: &CloudBase, call: &Call, request: Revoke) -> Answer<Empty> {
    call.flows.revoke(request.token.get()?).await?;
    Ok(Empty {})
}

pub async fn sign_out(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Empty> {
    call.flows.sign_out(&caller).await?;
    Ok(Empty {})
}

pub async fn public_key(_: &CloudBase, call: &Call) -> Answer<PublicKey> {
    let key = call.flows.keys().await?.current().rsa_public_key().map_err(Refusal::internal)?;
    Ok(PublicKey { public_key_thumbprint: short_digest(key.as_bytes()), public_key: key })
}

async fn by_password(
    call: &Call,
    username: &str,
    password: &Presented,
    client: Client<'_>,
) -> Result<Grant, Refusal> {
    let old = OldCloudBase::of_request(call, username, client.client_id);
    call.sign_in(old, Login::Any(username).into(), password, TERMS, client).await
}

/// The name and password in an encrypted sign-in. Whatever is wrong with it, from the padding to a
/// missing field, the result is a wrong password for an unknown name.
async fn decrypt(call: &Call, ciphertext: &str) -> Result<(Secret, Presented), Failure> {
    Limit::Ciphertext.check(ciphertext)?;
    let plain = call.flows.decrypt(Cipher::Rsa, ciphertext).await?;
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
