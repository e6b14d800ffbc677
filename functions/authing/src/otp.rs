//! Sending codes, and the payloads in which they come back.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::otp;
use passmux_shared::types::identity::{Email, Phone};

use crate::Authing;
use crate::common::{country, optional_phone};
use crate::envelope::{Envelope, failure, success};

/// Each channel without its `CHANNEL_`, and what its code is good for.
const CHANNELS: [(&str, OtpPurpose); 11] = [
    ("RESET_PASSWORD", OtpPurpose::Reset),
    ("LOGIN", OtpPurpose::SignIn),
    ("REGISTER", OtpPurpose::SignUp),
    ("COMPLETE_EMAIL", OtpPurpose::SignUp),
    ("COMPLETE_PHONE", OtpPurpose::SignUp),
    ("DELETE_ACCOUNT", OtpPurpose::Delete),
    ("BIND_EMAIL", OtpPurpose::Bind),
    ("BIND_PHONE", OtpPurpose::Bind),
    ("UNBIND_EMAIL", OtpPurpose::Unbind),
    ("UNBIND_PHONE", OtpPurpose::Unbind),
    ("UPDATE_EMAIL", OtpPurpose::Replace),
];

request! {
    pub struct SendEmail in Body {
        #[schemars(extend("enum" = [
            "CHANNEL_RESET_PASSWORD", "CHANNEL_LOGIN", "CHANNEL_REGISTER", "CHANNEL_COMPLETE_EMAIL",
            "CHANNEL_DELETE_ACCOUNT", "CHANNEL_BIND_EMAIL", "CHANNEL_UNBIND_EMAIL", "CHANNEL_UPDATE_EMAIL",
        ]))]
        channel: Text,
        email: EmailText,
    }
    pub struct SendSms in Body {
        #[schemars(extend("enum" = [
            "CHANNEL_RESET_PASSWORD", "CHANNEL_LOGIN", "CHANNEL_REGISTER", "CHANNEL_COMPLETE_PHONE",
            "CHANNEL_DELETE_ACCOUNT", "CHANNEL_BIND_PHONE", "CHANNEL_UNBIND_PHONE",
        ]))]
        channel: Text,
        number as "phoneNumber": PhoneText,
        country as "phoneCountryCode": Option<Text>,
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
    pub struct EitherCode {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        code as "passCode": Passcode,
    }
}

/// A contact, and the code that is said to have gone there.
pub type TypedOtp<'a> = (Contact, &'a str);

pub async fn send_email(_: &Authing, call: &Call, request: SendEmail) -> Answer<Envelope> {
    let to = Contact::Email(request.email.parsed(Email::parse)?);
    send_code(call, &request.channel, &to).await
}

pub async fn send_sms(_: &Authing, call: &Call, request: SendSms) -> Answer<Envelope> {
    send_code(call, &request.channel, &phone(call, &request.number, &request.country)?).await
}

pub fn phone(
    call: &Call,
    number: &Field<PhoneText>,
    code: &Field<Option<Text>>,
) -> Result<Contact, BadRequest> {
    let country = country(call, code)?;
    number.parsed(|number| Phone::parse(number, &country)).map(Contact::Phone)
}

pub fn optional_email(call: &Call, field: &Field<Option<EmailText>>) -> Answer<Option<Contact>> {
    let email = field.parsed(Email::parse).map_err(|why| failure(call, 400, Some(2003), why))?;
    Ok(email.map(Contact::Email))
}

impl EmailCode {
    pub fn typed_otp(&self) -> Result<TypedOtp<'_>, BadRequest> {
        Ok((Contact::Email(self.email.parsed(Email::parse)?), self.code.get()?))
    }
}

impl PhoneCode {
    pub fn typed_otp(&self, call: &Call) -> Result<TypedOtp<'_>, BadRequest> {
        Ok((phone(call, &self.number, &self.country)?, self.code.get()?))
    }
}

impl EitherCode {
    pub fn typed_otp(&self, call: &Call) -> Answer<TypedOtp<'_>> {
        let to = optional_email(call, &self.email)?.or(optional_phone(
            call,
            &self.phone,
            &self.country,
        )?);
        Ok((to.ok_or_else(|| self.email.invalid("or phone is required"))?, self.code.get()?))
    }
}

async fn send_code(call: &Call, channel: &Field<Text>, to: &Contact) -> Answer<Envelope> {
    let name = channel.get()?.strip_prefix("CHANNEL_");
    let known =
        CHANNELS.into_iter().find(|&(own, _)| Some(own) == name).map(|(_, purpose)| purpose);
    let purpose = match known {
        Some(purpose) if otp::require_purpose(&call.ctx, purpose).is_ok() => purpose,
        None if call.ctx.offers(Feature::Any) => {
            return Err(channel.invalid("is not served").into());
        }
        _ => return Err(channel.invalid("must be CHANNEL_RESET_PASSWORD").into()),
    };
    otp::send(&call.ctx, to, &[purpose]).await?;
    Ok(success(call))
}
