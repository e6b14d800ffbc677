//! Changing and resetting a password.

use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{
    AnyText, EmailText, Passcode, PhoneText, Text, words,
};
use passmux_shared::edge::web::{Answer, BadRequest, Call, Vendor, request};
use passmux_shared::flows::{Caller, CallerSession, CodeTarget, Proof};
use passmux_shared::model::token::Purpose;
use passmux_shared::model::verification::Destination;
use passmux_shared::values::identity::{Email, Phone};
use passmux_shared::values::secret::Secret;
use serde::Serialize;

use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{Envelope, WithData, data, success};
use crate::{Authing, country};

request! {
    pub struct Change in Body {
        old as "oldPassword": Option<Text>,
        new as "newPassword": AnyText,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
    pub struct SendEmail in Body {
        channel: Channel,
        email: EmailText,
    }
    pub struct SendSms in Body {
        channel: Channel,
        number as "phoneNumber": PhoneText,
        country as "phoneCountryCode": Option<Text>,
    }
    pub struct Verify in Body {
        method as "verifyMethod": Method,
        by_email as "emailPassCodePayload": Option<EmailCode>,
        by_phone as "phonePassCodePayload": Option<PhoneCode>,
    }
    pub struct EmailCode {
        email: EmailText,
        code as "passCode": Passcode,
    }
    pub struct PhoneCode {
        number as "phoneNumber": PhoneText,
        country as "phoneCountryCode": Option<Text>,
        code as "passCode": Passcode,
    }
    pub struct Reset in Body {
        token as "passwordResetToken": Text,
        new as "password": AnyText,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
}

words! {
    pub enum Channel { Reset = "CHANNEL_RESET_PASSWORD" }
    pub enum Method { Email = "EMAIL_PASSCODE", Phone = "PHONE_PASSCODE" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct ResetToken {
    token_expires_in: u64,
    password_reset_token: Secret,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Done {
    success: bool,
}

pub async fn change(_: &Authing, call: &Call, caller: Caller, request: Change) -> Answer<Envelope> {
    let encryption = Encryption::of(&request.encryption)?;
    let (old, new) = (request.old.get()?, request.new.get()?);
    let new = encryption.new_password(call, new).await?;
    let proof = Proof::OldIfSet(match old {
        Some(old) => Some(encryption.old(call, old).await?),
        None => None,
    });
    call.flows.change_password(&caller, proof, &new, &Authing::RULE, CallerSession::Kept).await?;
    Ok(success(call))
}

pub async fn send_email(_: &Authing, call: &Call, request: SendEmail) -> Answer<Envelope> {
    let to = Destination::Email(request.email.parsed(Email::parse)?);
    send_code(call, &request.channel, &to).await
}

pub async fn send_sms(_: &Authing, call: &Call, request: SendSms) -> Answer<Envelope> {
    send_code(call, &request.channel, &phone(call, &request.number, &request.country)?).await
}

pub async fn verify(_: &Authing, call: &Call, request: Verify) -> Answer<WithData<ResetToken>> {
    let (to, code) = match request.method.get()? {
        Method::Email => {
            let payload = request.by_email.required()?;
            (Destination::Email(payload.email.parsed(Email::parse)?), payload.code.get()?)
        }
        Method::Phone => {
            let payload = request.by_phone.required()?;
            (phone(call, &payload.number, &payload.country)?, payload.code.get()?)
        }
    };
    let code = call.flows.check_code(CodeTarget::Destination(&to), code).await?;
    let token = call.flows.earn_token(code, Purpose::Reset).await?;
    Ok(data(
        call,
        ResetToken { token_expires_in: token.lifetime(), password_reset_token: token.text },
    ))
}

pub async fn reset(_: &Authing, call: &Call, request: Reset) -> Answer<WithData<Done>> {
    let (token, new) = (request.token.get()?, request.new.get()?);
    let encryption = Encryption::of(&request.encryption)?;
    let proof = call.flows.check_proof(token, Purpose::Reset).await?;
    let new = encryption.new_password(call, new).await?;
    call.flows.reset_password(proof, &new, &Authing::RULE).await?;
    Ok(data(call, Done { success: true }))
}

async fn send_code(call: &Call, channel: &Field<Channel>, to: &Destination) -> Answer<Envelope> {
    let Channel::Reset = channel.get()?;
    call.flows.send_code(to).await?;
    Ok(success(call))
}

fn phone(
    call: &Call,
    number: &Field<PhoneText>,
    code: &Field<Option<Text>>,
) -> Result<Destination, BadRequest> {
    let country = country(call, code)?;
    number.parsed(|number| Phone::parse(number, &country)).map(Destination::Phone)
}
