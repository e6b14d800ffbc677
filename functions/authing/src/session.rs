//! Sign-in, and checking a password.

use passmux_shared::config::self_service::Feature;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyJson, Ignored, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::model::token::SCOPE;
use passmux_shared::service::session::Grant;
use passmux_shared::service::{otp, session, sign_in};
use passmux_shared::types::identity::{Login, Phone};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::common::country;
use crate::common::tokens::{ACCESS_SECONDS, user_claims};
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{WithData, data};
use crate::otp::EitherCode;
use crate::upstream::OldAuthing;

pub const LIFETIME: SessionLifetime =
    SessionLifetime { access_seconds: ACCESS_SECONDS, renewal: Renewal::RefreshToken };

request! {
    pub struct App in Headers {
        id as "x-authing-app-id": Option<Text>,
    }
    #[schemars(extend("anyOf" = [{"required": ["passwordPayload"]}, {"required": ["passCodePayload"]}]))]
    pub struct SignIn in Body {
        #[schemars(extend("enum" = ["PASSWORD", "PASSCODE"]))]
        connection: Text,
        payload as "passwordPayload": Option<Credentials>,
        by_code as "passCodePayload": Option<EitherCode>,
        options: Option<Options>,
        client_id: Option<Text>,
        /// It is not checked, and goes on to the old service.
        client_secret: Option<Text>,
    }
    pub struct Credentials {
        username: Option<Text>,
        email: Option<Text>,
        phone: Option<Text>,
        country as "phoneCountryCode": Option<Text>,
        account: Option<Text>,
        password: Text,
    }
    pub struct Options {
        encryption as "passwordEncryptType": Option<EncryptType>,
        _scope as "scope": Option<Ignored<Text>>,
        /// With a code, and while sign-up is on, it makes the account if there is none.
        #[schemars(with = "Option<bool>")]
        may_sign_up as "autoRegister": Option<AnyJson>,
    }
    pub struct Validate in Body {
        username: Option<Text>,
        email: Option<Text>,
        phone: Option<Text>,
        country as "phoneCountryCode": Option<Text>,
        password: Text,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Tokens {
    access_token: Secret,
    id_token: Secret,
    #[cfg_attr(feature = "describe", schemars(required))]
    refresh_token: Option<Secret>,
    #[cfg_attr(feature = "describe", schemars(extend("enum" = ["bearer"])))]
    token_type: &'static str,
    scope: &'static str,
    // The vendor's documents and its SDKs disagree on the spelling.
    expire_in: u64,
    expires_in: u64,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Validity {
    valid: bool,
}

impl App {
    /// The app that a request names: by this header, by a `client_id`, or by Basic authentication.
    pub fn named(&self, call: &Call, client_id: Option<&str>) -> Answer<Option<String>> {
        let by_basic = || call.app_credentials().map(|(_, id)| id).filter(|id| !id.is_empty());
        Ok(self.id.get()?.or(client_id).map(str::to_owned).or_else(by_basic))
    }
}

pub async fn sign_in(
    _: &Authing,
    call: &Call,
    app: App,
    request: SignIn,
) -> Answer<WithData<Tokens>> {
    match (request.connection.get()?, call.ctx.offers(Feature::CodeSignIn)) {
        ("PASSWORD", _) => {}
        ("PASSCODE", true) => return sign_in_by_code(call, app, request).await,
        (_, true) => return Err(request.connection.invalid("must be PASSWORD or PASSCODE").into()),
        (_, false) => return Err(request.connection.invalid("must be PASSWORD").into()),
    }
    let payload = request.payload.required()?;
    let (field, name) =
        payload.username.named_or(&[&payload.email, &payload.phone, &payload.account])?;
    let number = number(call, name, &payload.phone, &payload.country);
    let login = number.as_ref().map_or(Login::Any(name), Login::Phone);
    let encryption =
        request.options.get()?.map(|options| Encryption::of(&options.encryption)).transpose()?;
    let password = encryption.unwrap_or_default().presented(call, payload.password.get()?).await?;

    // It has to look up the login that we count the attempt for.
    let field = if number.is_some() { "phone" } else { field };
    let country = number.as_ref().and(payload.country.get().unwrap_or_default());
    let mut old = OldAuthing::of_request(call, (field, name), country);
    old.client_id = request.client_id.get().unwrap_or_default();
    old.client_secret = request.client_secret.get().unwrap_or_default();
    let app_id = app.named(call, old.client_id)?;
    let client = Client { client_id: app_id.as_deref(), ..Client::default() };
    let grant = call.sign_in(old, login.into(), password.into(), LIFETIME, client).await?;
    Ok(data(call, tokens(call, grant, None).await?))
}

pub async fn validate(_: &Authing, call: &Call, request: Validate) -> Answer<WithData<Validity>> {
    let (field, name) = request.username.named_or(&[&request.email, &request.phone])?;
    let number = number(call, name, &request.phone, &request.country);
    let login = number.as_ref().map_or(Login::Any(name), Login::Phone);
    let password =
        Encryption::of(&request.encryption)?.presented(call, request.password.get()?).await?;
    let field = if number.is_some() { "phone" } else { field };
    let country = number.as_ref().and(request.country.get().unwrap_or_default());
    let old = OldAuthing::of_request(call, (field, name), country);
    Ok(data(call, Validity { valid: call.validate_password(old, login.into(), &password).await? }))
}

/// Passmux checks no app's secret, so every app passes. The Go SDK makes no client until it has asked.
pub async fn check_app(_: &Authing, call: &Call) -> Answer<WithData<Validity>> {
    Ok(data(call, Validity { valid: true }))
}

/// The token set of a sign-in or a refresh, whose request has `named_app`.
pub async fn tokens(call: &Call, grant: Grant, named_app: Option<&str>) -> Answer<Tokens> {
    Ok(Tokens {
        id_token: session::id_token(&call.ctx, &grant, named_app, user_claims(&grant.account))
            .await?,
        token_type: "bearer",
        scope: SCOPE,
        expire_in: grant.access.lifetime(),
        expires_in: grant.access.lifetime(),
        access_token: grant.access.text,
        refresh_token: grant.refresh.map(|token| token.text),
    })
}

async fn sign_in_by_code(call: &Call, app: App, request: SignIn) -> Answer<WithData<Tokens>> {
    let (to, code) = request.by_code.required()?.typed_otp(call)?;
    let option =
        request.options.get()?.map(|options| options.may_sign_up.get()).transpose()?.flatten();
    let may_sign_up = option.is_some_and(|option| *option == true);
    let app_id = app.named(call, request.client_id.get().unwrap_or_default())?;
    let client = Client { client_id: app_id.as_deref(), ..Client::default() };
    let verified = otp::verify_otp(&call.ctx, &to, code, &[OtpPurpose::SignIn]).await?;
    let grant = sign_in::with_otp(&call.ctx, verified, None, may_sign_up, LIFETIME, client).await?;
    Ok(data(call, tokens(call, grant, None).await?))
}

/// The number that a login is, if it came in the field for one.
fn number(
    call: &Call,
    login: &str,
    phone: &Field<Option<Text>>,
    code: &Field<Option<Text>>,
) -> Option<Phone> {
    let country = country(call, code).ok().filter(|_| phone.get() == Ok(Some(login)))?;
    Phone::parse(login, &country).ok()
}
