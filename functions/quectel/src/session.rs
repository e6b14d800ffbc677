//! Sign-in, refresh and sign-out.

use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Digits, EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Empty, request, without_bearer};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::model::token::Token;
use passmux_shared::service::session::{Caller, Grant};
use passmux_shared::service::{otp, session, sign_in};
use passmux_shared::types::clock::HOUR;
use passmux_shared::types::identity::Login;
use passmux_shared::types::password::Presented;
use serde::Serialize;

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};
use crate::params::{decrypt, email, phone};
use crate::upstream::OldQuectel;

const LIFETIME: SessionLifetime =
    SessionLifetime { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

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
    pub struct CodeSignIn in Form {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        code as "smsCode": Passcode,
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

pub async fn sign_in_by_code(
    api: &Quectel,
    call: &Call,
    request: CodeSignIn,
) -> Answer<Envelope<Tokens>> {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    let code = request.code.given()?.ok_or(Code::NO_CODE)?;
    let signed = ["internationalCode", "phone", "smsCode"];
    api.check_signature(call, &request.domain, &request.signature, &signed)?;
    let (code, passcode) = sign_in::split_passcode(code);
    let verified = otp::verify_otp(&call.ctx, &to, code, &[OtpPurpose::SignIn]).await?;
    let grant = sign_in::with_otp(
        &call.ctx,
        verified,
        passcode.as_ref(),
        true,
        LIFETIME,
        Client::default(),
    );
    Ok(success("Login successful", tokens(&grant.await?)))
}

pub async fn refresh(_: &Quectel, call: &Call, request: Refresh) -> Answer<Envelope<Tokens>> {
    // In a query, the space after `Bearer` may have come as a `+` that the gateway left alone.
    let token = request.token.given()?.map(|token| token.trim_start_matches("Bearer+"));
    let grant = session::refresh(&call.ctx, token.and_then(without_bearer), LIFETIME).await?;
    Ok(success("Token refreshed successfully", tokens(&grant)))
}

pub async fn sign_out(_: &Quectel, call: &Call, caller: Caller) -> Answer<Envelope<Empty>> {
    session::sign_out(&call.ctx, &caller).await?;
    Ok(success("Logout successful", Empty {}))
}

async fn sign_in(
    call: &Call,
    login: Login<'_>,
    password: &str,
    random: &Field<Option<Text>>,
) -> Answer<Envelope<Tokens>> {
    let password = Presented::new(decrypt(random, password, Code::UNREADABLE_PASSWORD)?.expose())?;
    let old = OldQuectel::of_request(call, matches!(login, Login::Phone(_)))?;
    let grant =
        call.sign_in(old, login.into(), password.into(), LIFETIME, Client::default()).await?;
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
