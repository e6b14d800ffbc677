//! Changing and resetting a password.

use passmux_shared::error::Error;
use passmux_shared::http::request::kind::{Digits, EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Empty, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::service::password::CallerSession;
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, password};
use passmux_shared::types::password::{Password, Presented};

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};
use crate::params::{decrypt, email, phone};

request! {
    pub struct Change in Params {
        old as "oldPwd": Text,
        new as "newPwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
    }
    pub struct Reset in Params {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "internationalCode": Option<Digits>,
        code: Passcode,
        new as "pwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
        domain as "userDomain": Option<Text>,
    }
}

pub async fn change(
    _: &Quectel,
    call: &Call,
    caller: Caller,
    request: Change,
) -> Answer<Envelope<Empty>> {
    let old = request.old.given()?.ok_or(Code::NO_OLD)?;
    let new = request.new.given()?.ok_or(Code::NO_NEW)?;
    let old = decrypt(&request.random, old, Code::UNREADABLE_OLD)?;
    let new = Password::new(decrypt(&request.random, new, Code::UNREADABLE_NEW)?.expose());

    let reauthentication = PasswordReauthentication::OldPassword(Presented::new(old.expose())?);
    let rule = &Quectel::RULE;
    match password::change(&call.ctx, &caller, reauthentication, &new, rule, CallerSession::Kept)
        .await
    {
        Ok(()) => Ok(success("User password modified successfully", Empty {})),
        // An old password outside the rule may have been set elsewhere, so it was checked first.
        Err(refusal @ Error::WrongPassword)
            if rule.check(&Password::new(old.expose())).is_err() =>
        {
            Err(Code::BAD_OLD.because(refusal).into())
        }
        Err(refusal) => Err(refusal.into()),
    }
}

pub async fn reset(api: &Quectel, call: &Call, request: Reset) -> Answer<Envelope<Empty>> {
    let to = match (request.email.get()?, request.phone.get()?) {
        (None, number @ Some(_)) => Contact::Phone(phone(call, number, &request.country)?),
        (address, _) => Contact::Email(email(address)?),
    };
    let code = request.code.given()?.ok_or(Code::NO_CODE)?;
    let new = request.new.given()?.ok_or(Code::NO_PASSWORD)?;
    api.check_domain(&request.domain)?;
    let new = Password::new(decrypt(&request.random, new, Code::UNREADABLE_PASSWORD)?.expose());

    let verified = otp::verify_for_reset(&call.ctx, &to, code).await?;
    password::reset(&call.ctx, verified, &new, &Quectel::RULE).await?;
    Ok(success("Password reset successfully", Empty {}))
}
