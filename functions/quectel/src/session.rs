//! Sign-in, profile, refresh and sign-out.

use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{Digits, EmailText, PhoneText, Text};
use passmux_shared::edge::web::{Answer, Call, Empty, request, without_bearer};
use passmux_shared::flows::{Caller, Grant};
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::Token;
use passmux_shared::values::clock::{HOUR, rfc3339};
use passmux_shared::values::identity::{AccountId, Email, Login, Phone};
use passmux_shared::values::password::Presented;
use serde::Serialize;

use crate::Quectel;
use crate::codes::{Code, Envelope, success};
use crate::params::{decrypt, email, phone};
use crate::upstream::OldQuectel;

const TERMS: Terms = Terms { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

request! {
    pub struct EmailSignIn in Form {
        email: EmailText,
        password as "pwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
        domain as "userDomain": Option<Text>,
        signature: Option<Text>,
    }
    pub struct PhoneSignIn in Form {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        password as "pwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
        domain as "userDomain": Option<Text>,
        signature: Option<Text>,
    }
    pub struct Refresh in Form {
        token as "refreshToken": Text,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Tokens {
    access_token: Issued,
    #[cfg_attr(feature = "describe", schemars(required))]
    refresh_token: Option<Issued>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
struct Issued {
    /// Begins with "Bearer ".
    token: String,
    expiration_time: u64,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    uid: AccountId,
    email: Option<Email>,
    phone: Option<String>,
    international_code: Option<String>,
    nike_name: String,
    status: u8,
    register_time: String,
}

pub async fn sign_in_by_email(
    api: &Quectel,
    call: &Call,
    request: EmailSignIn,
) -> Answer<Envelope<Tokens>> {
    let login = email(request.email.given()?)?;
    let password = request.password.given()?.ok_or(Code::NO_PASSWORD)?;
    api.check_signature(call, &request.domain, &request.signature, &["email", "pwd", "random"])?;
    sign_in(call, Login::Email(&login), password, &request.random).await
}

pub async fn sign_in_by_phone(
    api: &Quectel,
    call: &Call,
    request: PhoneSignIn,
) -> Answer<Envelope<Tokens>> {
    let login = phone(call, request.phone.given()?, &request.country)?;
    let password = request.password.given()?.ok_or(Code::NO_PASSWORD)?;
    let signed = ["internationalCode", "phone", "pwd", "random"];
    api.check_signature(call, &request.domain, &request.signature, &signed)?;
    sign_in(call, Login::Phone(&login), password, &request.random).await
}

pub async fn profile(_: &Quectel, _: &Call, caller: Caller) -> Answer<Envelope<Profile>> {
    let account = caller.account;
    let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
    let profile = Profile {
        nike_name: account.label().to_owned(),
        uid: account.id,
        email: account.email,
        phone: phone.map(str::to_owned),
        international_code: country.map(str::to_owned),
        status: 1,
        register_time: rfc3339(account.created_at).replace('T', " ").replace('Z', ""),
    };
    Ok(success("Query successful", profile))
}

pub async fn refresh(_: &Quectel, call: &Call, request: Refresh) -> Answer<Envelope<Tokens>> {
    // In a query, the space after `Bearer` may have come as a `+` that the gateway left alone.
    let token = request.token.given()?.map(|token| token.trim_start_matches("Bearer+"));
    let grant = call.flows.refresh(token.and_then(without_bearer), TERMS).await?;
    Ok(success("Token refreshed successfully", tokens(&grant)))
}

pub async fn sign_out(_: &Quectel, call: &Call, caller: Caller) -> Answer<Envelope<Empty>> {
    call.flows.sign_out(&caller).await?;
    Ok(success("Logout successful", Empty {}))
}

async fn sign_in(
    call: &Call,
    login: Login<'_>,
    password: &str,
    random: &Field<Option<Text>>,
) -> Answer<Envelope<Tokens>> {
    let password = Presented::new(decrypt(random, password, Code::UNREADABLE_PASSWORD)?.expose())?;
    let old =
        OldQuectel { call, params: call.params()?, by_phone: matches!(login, Login::Phone(_)) };
    let grant = call.sign_in(&old, login.into(), &password, TERMS, Client::default()).await?;
    Ok(success("Login successful", tokens(&grant)))
}

fn tokens(grant: &Grant) -> Tokens {
    let issued = |token: &Token| Issued {
        token: format!("Bearer {}", token.text.expose()),
        expiration_time: token.claims.exp,
    };
    Tokens {
        access_token: issued(&grant.access),
        refresh_token: grant.refresh.as_ref().map(issued),
    }
}
