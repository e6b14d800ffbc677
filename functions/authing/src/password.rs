//! Changing and resetting a password.

use passmux_shared::edge::web::request::kind::{AnyText, Text, words};
use passmux_shared::edge::web::{Answer, Call, Vendor, request};
use passmux_shared::flows::{Caller, CallerSession, CodeTarget, Proof};
use passmux_shared::model::token::Purpose;
use passmux_shared::values::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{Done, Envelope, WithData, data, done, success};
use crate::verification::{EmailCode, PhoneCode};

request! {
    pub struct Change in Body {
        old as "oldPassword": Option<Text>,
        new as "newPassword": AnyText,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
    pub struct Verify in Body {
        method as "verifyMethod": Method,
        by_email as "emailPassCodePayload": Option<EmailCode>,
        by_phone as "phonePassCodePayload": Option<PhoneCode>,
    }
    pub struct Reset in Body {
        token as "passwordResetToken": Text,
        new as "password": AnyText,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
}

words! {
    pub enum Method { Email = "EMAIL_PASSCODE", Phone = "PHONE_PASSCODE" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct ResetToken {
    token_expires_in: u64,
    password_reset_token: Secret,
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

pub async fn verify(_: &Authing, call: &Call, request: Verify) -> Answer<WithData<ResetToken>> {
    let (to, code) = match request.method.get()? {
        Method::Email => request.by_email.required()?.answer()?,
        Method::Phone => request.by_phone.required()?.answer(call)?,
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
    Ok(done(call))
}
