//! Sending codes, and reading the contact that one has gone to.

use passmux_authing::common::optional_phone;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::otp;
use passmux_shared::types::identity::Email;

use crate::AuthingV2;
use crate::envelope::{Envelope, refusal, success};

/// Each scene, and what its code is good for. The scenes of text messages are in lower case.
const SCENES: [(&str, OtpPurpose); 13] = [
    ("login", OtpPurpose::SignIn),
    ("register", OtpPurpose::SignUp),
    ("reset", OtpPurpose::Reset),
    ("bind", OtpPurpose::Bind),
    ("unbind", OtpPurpose::Unbind),
    ("LOGIN_VERIFY_CODE", OtpPurpose::SignIn),
    ("REGISTER_VERIFY_CODE", OtpPurpose::SignUp),
    ("RESET_PASSWORD", OtpPurpose::Reset),
    ("RESET_PASSWORD_VERIFY_CODE", OtpPurpose::Reset),
    ("CHANGE_EMAIL", OtpPurpose::Replace),
    ("EMAIL_BIND_VERIFY_CODE", OtpPurpose::Bind),
    ("EMAIL_UNBIND_VERIFY_CODE", OtpPurpose::Unbind),
    ("VERIFY_CODE", OtpPurpose::Any),
];

/// Apps use the scenes for binding, changing and unbinding a contact alike.
pub const CONTACT_PURPOSES: &[OtpPurpose] =
    &[OtpPurpose::Bind, OtpPurpose::Replace, OtpPurpose::Unbind];

request! {
    pub struct Send in Body {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        /// Without one, the code is good for any purpose.
        scene: Option<Text>,
    }
    pub struct SendEmail in Variables {
        email: Option<EmailText>,
        scene: Option<Text>,
    }
}

pub async fn send(_: &AuthingV2, call: &Call, request: Send) -> Answer<Envelope> {
    let to = contact(call, &request.email, &request.phone, &request.country)?;
    send_code(call, &to, &request.scene).await
}

pub async fn send_email(_: &AuthingV2, call: &Call, request: SendEmail) -> Answer<Envelope> {
    let to = email(call, &request.email)?.ok_or_else(|| request.email.invalid("is required"))?;
    send_code(call, &to, &request.scene).await
}

/// The address of a request, or else its number.
pub fn contact(
    call: &Call,
    address: &Field<Option<EmailText>>,
    number: &Field<Option<PhoneText>>,
    code: &Field<Option<Text>>,
) -> Answer<Contact> {
    let to = email(call, address)?.or(optional_phone(call, number, code)?);
    Ok(to.ok_or_else(|| address.invalid("or phone is required"))?)
}

pub fn email(call: &Call, field: &Field<Option<EmailText>>) -> Answer<Option<Contact>> {
    let malformed = |_| refusal(call, 2003, ["The e-mail address is malformed", "邮箱格式不正确"]);
    Ok(field.parsed(Email::parse).map_err(malformed)?.map(Contact::Email))
}

async fn send_code(call: &Call, to: &Contact, scene: &Field<Option<Text>>) -> Answer<Envelope> {
    let purpose_of = |name: &str| {
        let known = SCENES.into_iter().find(|&(own, _)| own == name);
        known.map(|(_, purpose)| purpose).ok_or("not served")
    };
    otp::send(&call.ctx, to, &[scene.parsed(purpose_of)?.unwrap_or(OtpPurpose::Any)]).await?;
    Ok(success(call))
}
