//! Verification codes and the reset.

use passmux_shared::error::BadRequest;
use passmux_shared::http::access::{Access, TokenIn};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyText, EmailText, Ignored, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Empty, Failure, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::CODE_SECONDS;
use passmux_shared::service::otp::Audience;
use passmux_shared::service::{otp, password, session};
use passmux_shared::types::identity::{Email, Phone};
use passmux_shared::types::password::Password;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::CloudBase;

/// Anybody, with whatever token they hold. It has not been checked.
pub struct AnyToken;

impl Access<CloudBase> for AnyToken {
    type Admitted = Option<Secret>;

    const WHO: &str = "Anybody; a signed-in user for `CUR_USER`";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Nowhere, TokenIn::Bearer];

    async fn admit(_: &CloudBase, call: &Call) -> Result<Option<Secret>, Failure> {
        Ok(call.bearer().map(Secret::from))
    }
}

request! {
    pub struct SendCode in Body {
        email: Option<EmailText>,
        phone as "phone_number": Option<PhoneText>,
        /// With `CUR_USER` and no contact, the code goes to the signed-in user.
        target: Option<Text>,
        _usage as "usage": Option<Ignored<Text>>,
    }
    pub struct Verify in Body {
        id as "verification_id": Text,
        code as "verification_code": Passcode,
    }
    pub struct Reset in Body {
        email: Option<EmailText>,
        phone as "phone_number": Option<PhoneText>,
        new as "new_password": AnyText,
        token as "verification_token": Text,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Sent {
    verification_id: String,
    expires_in: u64,
    /// While sign-up is off it is always true, and so tells nobody who has an account.
    is_user: bool,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Verified {
    expires_in: u64,
    verification_token: Secret,
}

pub async fn send(
    _: &CloudBase,
    call: &Call,
    token: Option<Secret>,
    request: SendCode,
) -> Answer<Sent> {
    let to = match contact_in(call, &request.email, &request.phone)? {
        Some(to) => Some(to),
        None if request.target.get()? == Some("CUR_USER") => {
            let caller =
                session::authenticate(&call.ctx, token.as_ref().map(Secret::expose)).await?;
            otp::own_contact(&call.ctx, &caller)
        }
        None => None,
    };
    let audience = match request.target.get().unwrap_or_default() {
        Some("USER" | "CUR_USER") => Audience::Users,
        Some("NOT_USER") => Audience::NewUsers,
        _ => Audience::Anybody,
    };
    let to = to.ok_or_else(no_contact)?;
    let token = token.as_ref().map(Secret::expose);
    let sent = otp::send_open(&call.ctx, &to, audience, token).await?;
    Ok(Sent { verification_id: sent.id, expires_in: CODE_SECONDS, is_user: sent.is_user })
}

pub async fn verify(_: &CloudBase, call: &Call, request: Verify) -> Answer<Verified> {
    let token = otp::trade_for_token(&call.ctx, request.id.get()?, request.code.get()?).await?;
    Ok(Verified { expires_in: token.lifetime(), verification_token: token.text })
}

pub async fn reset(_: &CloudBase, call: &Call, request: Reset) -> Answer<Empty> {
    let to = contact_in(call, &request.email, &request.phone)?.ok_or_else(no_contact)?;
    let new = Password::new(request.new.get()?);
    let verified = otp::verify_token_for_reset(&call.ctx, &to, request.token.get()?).await?;
    password::reset(&call.ctx, verified, &new, &CloudBase::RULE).await?;
    Ok(Empty {})
}

pub fn contact_in(
    call: &Call,
    email: &Field<Option<EmailText>>,
    phone: &Field<Option<PhoneText>>,
) -> Result<Option<Contact>, BadRequest> {
    let country = &call.ctx.config().country;
    Ok(match email.parsed(Email::parse)? {
        Some(address) => Some(Contact::Email(address)),
        None => phone.parsed(|number| Phone::parse(number, country))?.map(Contact::Phone),
    })
}

pub fn no_contact() -> Failure {
    Failure::malformed("email or phone_number is required")
}
