//! Sending codes, and the payloads in which they come back.

use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::edge::web::{Answer, BadRequest, Call, request};
use passmux_shared::model::errand::Use;
use passmux_shared::model::verification::Destination;
use passmux_shared::settings::self_service::Part;
use passmux_shared::values::identity::{Email, Phone};

use crate::envelope::{Envelope, failure, success};
use crate::{Authing, country};

/// Each channel without its `CHANNEL_`, and what its code is good for.
const CHANNELS: [(&str, Use); 11] = [
    ("RESET_PASSWORD", Use::Reset),
    ("LOGIN", Use::SignIn),
    ("REGISTER", Use::SignUp),
    ("COMPLETE_EMAIL", Use::SignUp),
    ("COMPLETE_PHONE", Use::SignUp),
    ("DELETE_ACCOUNT", Use::Delete),
    ("BIND_EMAIL", Use::Bind),
    ("BIND_PHONE", Use::Bind),
    ("UNBIND_EMAIL", Use::Unbind),
    ("UNBIND_PHONE", Use::Unbind),
    ("UPDATE_EMAIL", Use::Replace),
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

/// A destination, and the code that is said to have gone there.
pub type Answered<'a> = (Destination, &'a str);

pub async fn send_email(_: &Authing, call: &Call, request: SendEmail) -> Answer<Envelope> {
    let to = Destination::Email(request.email.parsed(Email::parse)?);
    send_code(call, &request.channel, &to).await
}

pub async fn send_sms(_: &Authing, call: &Call, request: SendSms) -> Answer<Envelope> {
    send_code(call, &request.channel, &phone(call, &request.number, &request.country)?).await
}

pub fn phone(
    call: &Call,
    number: &Field<PhoneText>,
    code: &Field<Option<Text>>,
) -> Result<Destination, BadRequest> {
    let country = country(call, code)?;
    number.parsed(|number| Phone::parse(number, &country)).map(Destination::Phone)
}

pub fn optional_phone(
    call: &Call,
    number: &Field<Option<PhoneText>>,
    code: &Field<Option<Text>>,
) -> Result<Option<Destination>, BadRequest> {
    if number.get()?.is_none() {
        return Ok(None);
    }
    let country = country(call, code)?;
    Ok(number.parsed(|number| Phone::parse(number, &country))?.map(Destination::Phone))
}

pub fn optional_email(
    call: &Call,
    field: &Field<Option<EmailText>>,
) -> Answer<Option<Destination>> {
    let email = field.parsed(Email::parse).map_err(|why| failure(call, 400, Some(2003), why))?;
    Ok(email.map(Destination::Email))
}

impl EmailCode {
    pub fn answer(&self) -> Result<Answered<'_>, BadRequest> {
        Ok((Destination::Email(self.email.parsed(Email::parse)?), self.code.get()?))
    }
}

impl PhoneCode {
    pub fn answer(&self, call: &Call) -> Result<Answered<'_>, BadRequest> {
        Ok((phone(call, &self.number, &self.country)?, self.code.get()?))
    }
}

impl EitherCode {
    pub fn answer(&self, call: &Call) -> Answer<Answered<'_>> {
        let to = optional_email(call, &self.email)?.or(optional_phone(
            call,
            &self.phone,
            &self.country,
        )?);
        Ok((to.ok_or_else(|| self.email.invalid("or phone is required"))?, self.code.get()?))
    }
}

async fn send_code(call: &Call, channel: &Field<Text>, to: &Destination) -> Answer<Envelope> {
    let name = channel.get()?.strip_prefix("CHANNEL_");
    let known = CHANNELS.into_iter().find(|&(own, _)| Some(own) == name).map(|(_, it)| it);
    let purpose = match known {
        Some(purpose) if call.flows.need_use(purpose).is_ok() => purpose,
        None if call.flows.offers(Part::Any) => {
            return Err(channel.invalid("is not served").into());
        }
        _ => return Err(channel.invalid("must be CHANNEL_RESET_PASSWORD").into()),
    };
    call.flows.send_code_for(to, &[purpose]).await?;
    Ok(success(call))
}
