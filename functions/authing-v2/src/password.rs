//! Changing and resetting a password.

use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::service::password::CallerSession;
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, password};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::envelope::{Envelope, WithData, data, refusal, success};
use crate::otp::contact;
use crate::user::User;
use crate::{AuthingV2, encryption};

request! {
    pub struct Change in Variables {
        old as "oldPassword": Option<Text>,
        new as "newPassword": Text,
    }
    pub struct ResetByCode in Variables {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        code: Passcode,
        new as "newPassword": Text,
    }
    pub struct CheckCode in Body {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        code: Passcode,
    }
    pub struct ResetByToken in Body {
        token as "resetPasswordToken": Text,
        new as "newPassword": Text,
        repeated as "repeatPassword": Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct ResetToken {
    reset_password_token: Secret,
}

pub async fn change(_: &AuthingV2, call: &Call, caller: Caller, request: Change) -> Answer<User> {
    let old = match request.old.get()? {
        Some(old) => Some(encryption::presented(call, old).await?),
        None => None,
    };
    let new = encryption::new_password(call, request.new.get()?).await?;
    // It is read first, so that no fault can have a change that was made reported as failed.
    let user = User::read(call, caller.account()).await?;
    let reauthentication = PasswordReauthentication::OldPasswordIfSet(old);
    let rule = &AuthingV2::RULE;
    password::change(&call.ctx, &caller, reauthentication, &new, rule, CallerSession::Kept).await?;
    Ok(user.for_caller(call, &caller))
}

pub async fn reset_by_code(_: &AuthingV2, call: &Call, request: ResetByCode) -> Answer<Envelope> {
    let to = contact(call, &request.email, &request.phone, &request.country)?;
    let new = request.new.get()?;
    let verified = otp::verify_for_reset(&call.ctx, &to, request.code.get()?).await?;
    // The ciphertext is opened only now that the code has passed.
    let new = encryption::new_password(call, new).await?;
    password::reset(&call.ctx, verified, &new, &AuthingV2::RULE).await?;
    Ok(success(call))
}

pub async fn check_code(
    _: &AuthingV2,
    call: &Call,
    request: CheckCode,
) -> Answer<WithData<ResetToken>> {
    let to = contact(call, &request.email, &request.phone, &request.country)?;
    let verified = otp::verify_for_reset(&call.ctx, &to, request.code.get()?).await?;
    let token = otp::issue_reset_token(&call.ctx, verified).await?;
    Ok(data(call, ResetToken { reset_password_token: token.text }))
}

pub async fn reset_by_token(_: &AuthingV2, call: &Call, request: ResetByToken) -> Answer<Envelope> {
    let new = request.new.get()?;
    let repeated = request.repeated.get()?;
    let verified = otp::verify_reset_token(&call.ctx, request.token.get()?).await?;
    // The ciphertexts are opened only now that the token has passed.
    let new = encryption::uncut_password(call, new).await?;
    if let Some(repeated) = repeated
        && !encryption::presented(call, repeated).await?.is(&new)
    {
        return Err(refusal(call, 400, ["The two passwords differ", "两次输入的密码不一致"]));
    }
    password::reset(&call.ctx, verified, &new, &AuthingV2::RULE).await?;
    Ok(success(call))
}
