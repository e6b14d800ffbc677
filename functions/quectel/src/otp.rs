//! Sending and checking codes.

use passmux_shared::config::self_service::Feature;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Digits, EmailText, Ignored, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::otp::OtpPurpose::{Any, Bind, Delete, Reset, SignIn, SignUp, Unbind};
use passmux_shared::service::otp;

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};
use crate::params::{email, phone};

/// Each purpose's number, and what its code is good for. That for a reset comes first.
type Purposes = [(&'static str, &'static [OtpPurpose]); 5];

const BY_EMAIL: Purposes =
    [("2", &[Reset]), ("1", &[SignUp]), ("3", &[Bind]), ("4", &[Unbind]), ("5", &[Delete])];
/// No number stands for linking, changing or unlinking a phone, so apps use any.
const BY_SMS: Purposes = [
    ("1", &[Reset, Bind, Unbind]),
    ("2", &[SignIn, Bind, Unbind]),
    ("3", &[SignUp, Bind, Unbind]),
    ("4", &[Delete, Bind, Unbind]),
    ("5", &[Bind, Unbind]),
];

request! {
    pub struct SendEmail in Params {
        email: EmailText,
        #[schemars(extend("enum" = ["1", "2", "3", "4", "5"]))]
        purpose as "emailType": Digits,
        domain as "userDomain": Option<Text>,
    }
    pub struct SendSms in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        #[schemars(extend("enum" = ["1", "2", "3", "4", "5"]))]
        purpose as "codeType": Digits,
        /// Only signed.
        _random as "random": Option<Digits>,
        /// Only signed.
        _time as "ts": Option<Digits>,
        domain as "userDomain": Option<Text>,
        signature: Option<Text>,
    }
    pub struct Address in Params {
        email: EmailText,
    }
    pub struct EmailTemplate in Params {
        email: EmailText,
        domain as "userDomain": Option<Text>,
        _template as "etid": Option<Ignored<Digits>>,
    }
    pub struct SmsTemplate in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        domain as "userDomain": Option<Text>,
        _template as "stid": Option<Ignored<Digits>>,
    }
    pub struct CheckSms in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        code as "smsCode": Passcode,
        domain as "userDomain": Option<Text>,
        #[schemars(extend("enum" = ["1", "2"]))]
        spending as "isDisabled": Option<Digits>,
    }
    pub struct CheckEmail in Params {
        email: EmailText,
        code: Passcode,
        #[schemars(extend("enum" = ["1", "2"]))]
        spending as "isDisabled": Option<Digits>,
    }
    pub struct Number in Params {
        phone: PhoneText,
        country as "nationalCode": Option<Digits>,
    }
}

type Done = Answer<Envelope<Empty>>;

pub async fn send_email(api: &Quectel, call: &Call, request: SendEmail) -> Done {
    let to = Contact::Email(email(request.email.given()?)?);
    api.check_domain(&request.domain)?;
    send(call, &to, purposes(call, &request.purpose, BY_EMAIL)?).await
}

pub async fn send_sms(api: &Quectel, call: &Call, request: SendSms) -> Done {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    let signed = ["phone", "codeType", "random", "ts"];
    api.check_signature(call, &request.domain, &request.signature, &signed)?;
    send(call, &to, purposes(call, &request.purpose, BY_SMS)?).await
}

pub async fn mail_sign_up(_: &Quectel, call: &Call, request: Address) -> Done {
    send(call, &Contact::Email(email(request.email.given()?)?), &[SignUp]).await
}

pub async fn mail_reset(_: &Quectel, call: &Call, request: Address) -> Done {
    send(call, &Contact::Email(email(request.email.given()?)?), &[Reset]).await
}

pub async fn mail_template(api: &Quectel, call: &Call, request: EmailTemplate) -> Done {
    let to = Contact::Email(email(request.email.given()?)?);
    api.check_domain(&request.domain)?;
    send(call, &to, &[Any]).await
}

pub async fn text_template(api: &Quectel, call: &Call, request: SmsTemplate) -> Done {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    api.check_domain(&request.domain)?;
    send(call, &to, &[Any]).await
}

pub async fn check_sms(api: &Quectel, call: &Call, request: CheckSms) -> Done {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    api.check_domain(&request.domain)?;
    check(call, &to, &request.code, &request.spending).await
}

pub async fn check_email(_: &Quectel, call: &Call, request: CheckEmail) -> Done {
    let to = Contact::Email(email(request.email.given()?)?);
    check(call, &to, &request.code, &request.spending).await
}

pub async fn check_number(_: &Quectel, call: &Call, request: Number) -> Done {
    match phone(call, request.phone.given()?, &request.country)?.is_valid() {
        true => Ok(success("Verification successful", Empty {})),
        false => Err(Code::BAD_PHONE.into()),
    }
}

/// What a code for `purpose` is good for, if that is switched on.
fn purposes(call: &Call, purpose: &Field<Digits>, all: Purposes) -> Answer<&'static [OtpPurpose]> {
    let given = purpose.given()?;
    let [(reset, _), ..] = all;
    let is_on = |purposes: &[OtpPurpose]| {
        purposes.first().is_some_and(|&purpose| otp::require_purpose(&call.ctx, purpose).is_ok())
    };
    match all.into_iter().find(|&(number, _)| Some(number) == given) {
        Some((_, purposes)) if is_on(purposes) => Ok(purposes),
        None if call.ctx.offers(Feature::Any) => Err(purpose.invalid("must be 1 to 5").into()),
        _ => Err(purpose.invalid(format_args!("must be {reset}, for a password reset")).into()),
    }
}

async fn send(call: &Call, to: &Contact, purposes: &[OtpPurpose]) -> Done {
    otp::send(&call.ctx, to, purposes).await?;
    Ok(success("Verification code sent successfully", Empty {}))
}

async fn check(
    call: &Call,
    to: &Contact,
    code: &Field<Passcode>,
    spending: &Field<Option<Digits>>,
) -> Done {
    let code = code.given()?.ok_or(Code::NO_CODE)?;
    let spends = match spending.get()? {
        None | Some("1") => true,
        Some("2") => false,
        Some(_) => return Err(spending.invalid("must be 1 or 2").into()),
    };
    otp::validate(&call.ctx, to, code, spends, call.bearer()).await?;
    Ok(success("Verification successful", Empty {}))
}
