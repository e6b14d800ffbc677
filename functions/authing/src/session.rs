//! Sign-in and profile.

use passmux_shared::edge::web::request::kind::{Ignored, Text, words};
use passmux_shared::edge::web::{Answer, Call, request};
use passmux_shared::flows::{Caller, Grant};
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::values::clock::{DAY, rfc3339};
use passmux_shared::values::identity::{AccountId, Email, Login, LookupKey, Name, Phone};
use passmux_shared::values::secret::Secret;
use serde::Serialize;
use serde_json::json;

use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{WithData, data};
use crate::upstream::OldAuthing;
use crate::{Authing, country};

pub const TERMS: Terms = Terms { access_seconds: 14 * DAY, renewal: Renewal::RefreshToken };

request! {
    pub struct App in Headers {
        id as "x-authing-app-id": Option<Text>,
    }
    pub struct SignIn in Body {
        connection: Connection,
        payload as "passwordPayload": Credentials,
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
    }
}

words! {
    pub enum Connection { Password = "PASSWORD" }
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
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    user_id: AccountId,
    created_at: String,
    updated_at: String,
    status: &'static str,
    work_status: &'static str,
    gender: &'static str,
    email_verified: bool,
    phone_verified: bool,
    user_source_type: &'static str,
    username: Option<Name>,
    email: Option<Email>,
    phone: Option<String>,
    phone_country_code: Option<String>,
    password_last_set_at: Option<String>,
}

pub async fn sign_in(
    _: &Authing,
    call: &Call,
    app: App,
    request: SignIn,
) -> Answer<WithData<Tokens>> {
    let Connection::Password = request.connection.get()?;
    let payload = request.payload.get()?;
    let (field, name) =
        payload.username.named_or(&[&payload.email, &payload.phone, &payload.account])?;
    let country =
        country(call, &payload.country).ok().filter(|_| payload.phone.get() == Ok(Some(name)));
    let number = country.and_then(|country| Phone::parse(name, &country).ok());
    let login = number.as_ref().map_or(Login::Any(name), Login::Phone);
    let encryption = request.options.get()?.map(|it| Encryption::of(&it.encryption)).transpose()?;
    let password = encryption.unwrap_or_default().presented(call, payload.password.get()?).await?;

    let old = OldAuthing {
        call,
        // It has to look up the login that we count the guess for.
        login: (if number.is_some() { "phone" } else { field }, name),
        country: number.as_ref().and(payload.country.get().unwrap_or_default()),
        client_id: request.client_id.get().unwrap_or_default(),
        client_secret: request.client_secret.get().unwrap_or_default(),
    };
    let app_id = app.id.get()?.or(old.client_id);
    let client = Client { client_id: app_id, ..Client::default() };
    let grant = call.sign_in(&old, login.into(), &password, TERMS, client).await?;
    Ok(data(call, tokens(call, grant, app_id).await?))
}

pub async fn profile(_: &Authing, call: &Call, caller: Caller) -> Answer<WithData<Profile>> {
    let is_proved = |key: Option<LookupKey>| key.is_some_and(|key| caller.has_proved(&key));
    let email_verified = is_proved(caller.account.email.as_ref().map(Email::key));
    let phone_verified = is_proved(caller.account.phone.as_ref().map(Phone::key));
    let account = caller.account;
    let time = |seconds| rfc3339(seconds).replace('Z', ".000Z");
    let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
    let profile = Profile {
        user_id: account.id,
        created_at: time(account.created_at),
        updated_at: time(account.updated_at),
        status: "Activated",
        work_status: "Active",
        gender: "U",
        email_verified,
        phone_verified,
        user_source_type: "adminCreated",
        username: account.username,
        email: account.email,
        phone: phone.map(str::to_owned),
        phone_country_code: country.map(|code| format!("+{code}")),
        password_last_set_at: account.password_hash.map(|_| time(account.password_changed_at)),
    };
    Ok(data(call, profile))
}

/// The token set of a sign-in or a refresh, for the app `app_id`.
pub async fn tokens(call: &Call, grant: Grant, app_id: Option<&str>) -> Answer<Tokens> {
    let account = &grant.account;
    let profile = json!({
        "aud": app_id.filter(|id| id.len() <= 128),
        "username": account.username,
        "email": account.email,
        "phone_number": account.phone,
    });
    Ok(Tokens {
        id_token: call.flows.id_token(&grant, profile).await?,
        token_type: "bearer",
        scope: "openid profile username email phone offline_access",
        expire_in: grant.access.lifetime(),
        expires_in: grant.access.lifetime(),
        access_token: grant.access.text,
        refresh_token: grant.refresh.map(|token| token.text),
    })
}
