//! Sign-up, and asking whether a contact is registered.

use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Digits, EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::profile::ProfileEdit;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::{otp, sign_up};
use passmux_shared::types::identity::AccountId;
use passmux_shared::types::password::Password;
use serde::Serialize;

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};
use crate::params::{decrypt, email, phone};
use crate::profile::Region;

request! {
    pub struct ByEmail in Form {
        email: EmailText,
        code: Passcode,
    }
    pub struct ByPhone in Form {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        code as "smsCode": Passcode,
    }
    pub struct NewPassword in Form {
        password as "pwd": Text,
        /// If it is not empty, the passwords are base64 of AES-128-CBC under a key derived from it.
        random: Option<Text>,
        domain as "userDomain": Option<Text>,
    }
    pub struct AskEmail in Params {
        email: EmailText,
        domain as "userDomain": Option<Text>,
    }
    pub struct AskPhone in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        domain as "userDomain": Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Registered {
    uid: AccountId,
}

const DONE: &str = "Registration successful";

pub async fn by_email(
    api: &Quectel,
    call: &Call,
    request: ByEmail,
    new_password: NewPassword,
    region: Region,
) -> Answer<Envelope<AccountId>> {
    let to = Contact::Email(email(request.email.given()?)?);
    Ok(success(DONE, sign_up(api, call, to, &request.code, new_password, region).await?))
}

pub async fn by_phone(
    api: &Quectel,
    call: &Call,
    request: ByPhone,
    new_password: NewPassword,
    region: Region,
) -> Answer<Envelope<AccountId>> {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    Ok(success(DONE, sign_up(api, call, to, &request.code, new_password, region).await?))
}

pub async fn by_email_v2(
    api: &Quectel,
    call: &Call,
    request: ByEmail,
    new_password: NewPassword,
    region: Region,
) -> Answer<Envelope<Registered>> {
    Ok(by_email(api, call, request, new_password, region).await?.map(|uid| Registered { uid }))
}

pub async fn by_phone_v2(
    api: &Quectel,
    call: &Call,
    request: ByPhone,
    new_password: NewPassword,
    region: Region,
) -> Answer<Envelope<Registered>> {
    Ok(by_phone(api, call, request, new_password, region).await?.map(|uid| Registered { uid }))
}

pub async fn has_email(api: &Quectel, call: &Call, request: AskEmail) -> Answer<Envelope<bool>> {
    let contact = Contact::Email(email(request.email.given()?)?);
    is_registered(api, call, &contact, &request.domain).await
}

pub async fn has_phone(api: &Quectel, call: &Call, request: AskPhone) -> Answer<Envelope<bool>> {
    let contact = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    is_registered(api, call, &contact, &request.domain).await
}

async fn sign_up(
    api: &Quectel,
    call: &Call,
    to: Contact,
    code: &Field<Passcode>,
    new_password: NewPassword,
    region: Region,
) -> Answer<AccountId> {
    api.check_domain(&new_password.domain)?;
    let applicant = sign_up::begin(&call.ctx).await?;
    sign_up::check_free(
        &call.ctx,
        &applicant,
        UserUpdate::default().with_unverified([to.clone()]),
        true,
    )
    .await?;
    let code = code.given()?.ok_or(Code::NO_CODE)?;
    let password = new_password.password.given()?.ok_or(Code::NO_PASSWORD)?;
    let password =
        Password::new(decrypt(&new_password.random, password, Code::UNREADABLE_PASSWORD)?.expose());
    let details = region.added_to(ProfileEdit::default())?;

    let verified = otp::verify_otp(&call.ctx, &to, code, &[OtpPurpose::SignUp]).await?;
    let update = UserUpdate::new(None, details).with_verified(verified);
    let new_user =
        sign_up::sign_up(&call.ctx, applicant, update, Some(&password), &Quectel::RULE).await?;
    Ok(new_user.user().account.id.clone())
}

async fn is_registered(
    api: &Quectel,
    call: &Call,
    contact: &Contact,
    domain: &Field<Option<Text>>,
) -> Answer<Envelope<bool>> {
    api.check_domain(domain)?;
    Ok(success("Query successful", sign_up::is_taken(&call.ctx, contact.login()).await?))
}
