//! Changing and resetting a password.

use passmux_shared::http::request::kind::{AnyText, Text, words};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::service::password::CallerSession;
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, password};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{Done, Envelope, WithData, data, done, success};
use crate::otp::{EmailCode, PhoneCode};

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
    let old = request.old.get()?;
    let new = request.new.get()?;
    let new = encryption.new_password(call, new).await?;
    let reauthentication = PasswordReauthentication::OldPasswordIfSet(match old {
        Some(old) => Some(encryption.old(call, old).await?),
        None => None,
    });
    password::change(
        &call.ctx,
        &caller,
        reauthentication,
        &new,
        &Authing::RULE,
        CallerSession::Kept,
    )
    .await?;
    Ok(success(call))
}

pub async fn verify(_: &Authing, call: &Call, request: Verify) -> Answer<WithData<ResetToken>> {
    let (to, code) = match request.method.get()? {
        Method::Email => request.by_email.required()?.typed_otp()?,
        Method::Phone => request.by_phone.required()?.typed_otp(call)?,
    };
    let code = otp::verify_for_reset(&call.ctx, &to, code).await?;
    let token = otp::issue_reset_token(&call.ctx, code).await?;
    Ok(data(
        call,
        ResetToken { token_expires_in: token.lifetime(), password_reset_token: token.text },
    ))
}

pub async fn reset(_: &Authing, call: &Call, request: Reset) -> Answer<WithData<Done>> {
    let token = request.token.get()?;
    let new = request.new.get()?;
    let encryption = Encryption::of(&request.encryption)?;
    let verified = otp::verify_reset_token(&call.ctx, token).await?;
    let new = encryption.new_password(call, new).await?;
    password::reset(&call.ctx, verified, &new, &Authing::RULE).await?;
    Ok(done(call))
}
