//! Verification codes and the reset.

use passmux_shared::edge::web::access::{Access, TokenIn};
use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{
    AnyText, EmailText, Ignored, Passcode, PhoneText, Text,
};
use passmux_shared::edge::web::{Answer, BadRequest, Call, Empty, Failure, Vendor, request};
use passmux_shared::flows::Audience;
use passmux_shared::model::token::Purpose;
use passmux_shared::model::verification::{CODE_SECONDS, Destination};
use passmux_shared::values::identity::{Email, Phone};
use passmux_shared::values::password::Password;
use passmux_shared::values::secret::Secret;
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
    let to = match destination(call, &request.email, &request.phone)? {
        Some(to) => Some(to),
        None if request.target.get()? == Some("CUR_USER") => {
            let caller = call.flows.authenticate(token.as_ref().map(Secret::expose)).await?;
            call.flows.own_destination(&caller)
        }
        None => None,
    };
    let audience = match request.target.get().unwrap_or_default() {
        Some("USER" | "CUR_USER") => Audience::Users,
        Some("NOT_USER") => Audience::Strangers,
        _ => Audience::Anybody,
    };
    let (to, token) = (to.ok_or_else(no_destination)?, token.as_ref().map(Secret::expose));
    let sent = call.flows.send_open_code(&to, audience, token).await?;
    Ok(Sent {
        verification_id: sent.id().into(),
        expires_in: CODE_SECONDS,
        is_user: sent.is_user(),
    })
}

pub async fn verify(_: &CloudBase, call: &Call, request: Verify) -> Answer<Verified> {
    let token = call.flows.trade_code(request.id.get()?, request.code.get()?).await?;
    Ok(Verified { expires_in: token.lifetime(), verification_token: token.text })
}

pub async fn reset(_: &CloudBase, call: &Call, request: Reset) -> Answer<Empty> {
    let to = destination(call, &request.email, &request.phone)?.ok_or_else(no_destination)?;
    let new = Password::new(request.new.get()?);
    let proof = call.flows.check_proof(request.token.get()?, Purpose::Verification).await?;
    call.flows.check_sent_to(&proof, &to).await?;
    call.flows.reset_password(proof, &new, &CloudBase::RULE).await?;
    Ok(Empty {})
}

pub fn destination(
    call: &Call,
    email: &Field<Option<EmailText>>,
    phone: &Field<Option<PhoneText>>,
) -> Result<Option<Destination>, BadRequest> {
    let country = &call.flows.settings().country;
    Ok(match email.parsed(Email::parse)? {
        Some(address) => Some(Destination::Email(address)),
        None => phone.parsed(|number| Phone::parse(number, country))?.map(Destination::Phone),
    })
}

pub fn no_destination() -> Failure {
    Failure::malformed("email or phone_number is required")
}
