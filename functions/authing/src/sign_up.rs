//! Sign-up.

use passmux_shared::http::request::kind::{AnyJson, EmailText, Passcode, PhoneText, Text, words};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::profile::{Gender, Members, ProfileEdit};
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::{otp, sign_up};
use passmux_shared::types::identity::Name;

use crate::Authing;
use crate::common::optional_phone;
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{WithData, data, failure};
use crate::otp::{EitherCode, optional_email};
use crate::profile::{Details, Profile, custom_members};

request! {
    pub struct SignUp in Body {
        connection: Connection,
        by_password as "passwordPayload": Option<Credentials>,
        by_code as "passCodePayload": Option<EitherCode>,
        /// It also takes the fields of `update-profile`.
        profile: Option<More>,
        options: Option<Options>,
    }
    pub struct InProfile in Body {
        details as "profile": Option<Details>,
    }
    pub struct Credentials {
        username: Option<Text>,
        email: Option<EmailText>,
        password: Text,
    }
    pub struct More {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        gender: Option<Text>,
        custom as "customData": Option<AnyJson>,
    }
    pub struct Options {
        encryption as "passwordEncryptType": Option<EncryptType>,
        email_code as "emailPassCodeForInformationCompletion": Option<Passcode>,
        phone_code as "phonePassCodeForInformationCompletion": Option<Passcode>,
    }
}

words! {
    pub enum Connection { Password = "PASSWORD", Passcode = "PASSCODE" }
}

/// A contact, and its code if it comes with one.
type Given<'a> = (Contact, Option<&'a str>);

pub async fn sign_up(
    _: &Authing,
    call: &Call,
    request: SignUp,
    in_profile: InProfile,
) -> Answer<WithData<Profile>> {
    let options = request.options.get()?;
    let (name, first, password) = match request.connection.get()? {
        Connection::Password => {
            let payload = request.by_password.required()?;
            let name = payload.username.parsed(Name::parse)?;
            let email = optional_email(call, &payload.email)?;
            if name.is_none() && email.is_none() {
                return Err(payload.username.invalid("or email is required").into());
            }
            let password =
                payload.password.get().map_err(|why| failure(call, 400, Some(2032), why))?;
            (name, email.map(|email| (email, None)), Some(password))
        }
        Connection::Passcode => {
            let (to, code) = request.by_code.required()?.typed_otp(call)?;
            (None, Some((to, Some(code))), None)
        }
    };
    let mut edit = in_profile.details.get()?.map_or(Ok(ProfileEdit::default()), Details::edit)?;
    let mut custom_data = Members::new();
    if let Some(more) = request.profile.get()? {
        edit.set_gender(more.gender.parsed(Gender::parse)?);
        custom_data = custom_members(&more.custom)?;
    }
    let contacts = contacts(call, first, &request)?;

    let applicant = sign_up::begin(&call.ctx).await?;
    let mut update = UserUpdate::new(name, edit).with_custom_data(custom_data);
    for (to, code) in contacts {
        update = match code {
            Some(code) => update
                .with_verified(otp::verify_otp(&call.ctx, &to, code, &[OtpPurpose::SignUp]).await?),
            None => update.with_unverified([to]),
        };
    }
    let encryption = options.map(|options| Encryption::of(&options.encryption)).transpose()?;
    let password = match password {
        Some(text) => Some(encryption.unwrap_or_default().new_password(call, text).await?),
        None => None,
    };
    let new =
        sign_up::sign_up(&call.ctx, applicant, update, password.as_ref(), &Authing::RULE).await?;
    Ok(data(call, Profile::for_owner(new.user().account.clone(), &new.user().profile)))
}

/// The contact of the payload, and those of `profile` that are of another kind.
fn contacts<'a>(
    call: &Call,
    first: Option<Given<'a>>,
    request: &'a SignUp,
) -> Answer<Vec<Given<'a>>> {
    let mut contacts = Vec::from_iter(first);
    if let Some(more) = request.profile.get()? {
        let given =
            [optional_email(call, &more.email)?, optional_phone(call, &more.phone, &more.country)?];
        for to in given.into_iter().flatten() {
            if contacts.iter().all(|(own, _)| own.channel() != to.channel()) {
                contacts.push((to, None));
            }
        }
    }
    if let Some(options) = request.options.get()? {
        for (to, code) in contacts.iter_mut().filter(|(_, code)| code.is_none()) {
            *code = match to {
                Contact::Email(_) => options.email_code.get()?,
                Contact::Phone(_) => options.phone_code.get()?,
            };
        }
    }
    Ok(contacts)
}
