//! Changing and resetting a password.

use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{Digits, EmailText, Passcode, PhoneText, Text};
use passmux_shared::edge::web::{Answer, Call, Empty, Vendor, request};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Caller, CallerSession, CodeTarget, Proof};
use passmux_shared::model::verification::Destination;
use passmux_shared::values::password::{Password, Presented};

use crate::Quectel;
use crate::codes::{Code, Envelope, success};
use crate::params::{decrypt, email, phone};

request! {
    pub struct Change in Params {
        old as "oldPwd": Text,
        new as "newPwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
    }
    pub struct SendEmail in Params {
        email: EmailText,
        #[schemars(extend("enum" = ["2"]))]
        purpose as "emailType": Digits,
        domain as "userDomain": Option<Text>,
    }
    pub struct SendSms in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        #[schemars(extend("enum" = ["1"]))]
        purpose as "codeType": Digits,
        /// Only signed.
        _random as "random": Option<Digits>,
        /// Only signed.
        _time as "ts": Option<Digits>,
        domain as "userDomain": Option<Text>,
        signature: Option<Text>,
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

    let proof = Proof::Old(Presented::new(old.expose())?);
    let rule = &Quectel::RULE;
    match call.flows.change_password(&caller, proof, &new, rule, CallerSession::Kept).await {
        Ok(()) => Ok(success("User password modified successfully", Empty {})),
        // An old password outside the rule may have been set elsewhere, so it was checked first.
        Err(refusal @ Refusal::WrongPassword)
            if rule.check(&Password::new(old.expose())).is_err() =>
        {
            Err(Code::BAD_OLD.because(refusal).into())
        }
        Err(refusal) => Err(refusal.into()),
    }
}

pub async fn send_email(api: &Quectel, call: &Call, request: SendEmail) -> Answer<Envelope<Empty>> {
    let to = Destination::Email(email(request.email.given()?)?);
    api.check_domain(&request.domain)?;
    send_code(call, &request.purpose, "2", &to).await
}

pub async fn send_sms(api: &Quectel, call: &Call, request: SendSms) -> Answer<Envelope<Empty>> {
    let to = Destination::Phone(phone(call, request.phone.given()?, &request.country)?);
    let signed = ["phone", "codeType", "random", "ts"];
    api.check_signature(call, &request.domain, &request.signature, &signed)?;
    send_code(call, &request.purpose, "1", &to).await
}

pub async fn reset(api: &Quectel, call: &Call, request: Reset) -> Answer<Envelope<Empty>> {
    let to = match (request.email.get()?, request.phone.get()?) {
        (None, number @ Some(_)) => Destination::Phone(phone(call, number, &request.country)?),
        (address, _) => Destination::Email(email(address)?),
    };
    let code = request.code.given()?.ok_or(Code::NO_CODE)?;
    let new = request.new.given()?.ok_or(Code::NO_PASSWORD)?;
    api.check_domain(&request.domain)?;
    let new = Password::new(decrypt(&request.random, new, Code::UNREADABLE_PASSWORD)?.expose());

    let proof = call.flows.check_code(CodeTarget::Destination(&to), code).await?;
    call.flows.reset_password(proof, &new, &Quectel::RULE).await?;
    Ok(success("Password reset successfully", Empty {}))
}

/// Only the `purpose` that stands for a reset is served.
async fn send_code(
    call: &Call,
    purpose: &Field<Digits>,
    reset: &str,
    to: &Destination,
) -> Answer<Envelope<Empty>> {
    if purpose.given()? != Some(reset) {
        return Err(purpose.invalid(format_args!("must be {reset}, for a password reset")).into());
    }
    call.flows.send_code(to).await?;
    Ok(success("Verification code sent successfully", Empty {}))
}
