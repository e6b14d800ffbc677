//! Changing contacts, and deleting the account.

use passmux_shared::error::{Error, LoginKind};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text, words};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::action_token::ACTION_TOKEN_SECONDS;
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service::{UserUpdate, action_token};
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, reauthentication, self_service};
use passmux_shared::types::identity::Email;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::common::optional_phone;
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::{Done, Envelope, WithData, data, done, failure, success};
use crate::otp::{PhoneCode, TypedOtp, optional_email, phone};

request! {
    pub struct BindEmail in Body {
        email: EmailText,
        code as "passCode": Passcode,
    }
    pub struct BindPhone in Body {
        number as "phoneNumber": PhoneText,
        country as "phoneCountryCode": Option<Text>,
        code as "passCode": Passcode,
    }
    pub struct Unbind in Body {
        code as "passCode": Passcode,
    }
    pub struct VerifyEmail in Body {
        payload as "emailPassCodePayload": Emails,
    }
    pub struct Emails {
        new as "newEmail": EmailText,
        new_code as "newEmailPassCode": Passcode,
        old as "oldEmail": Option<EmailText>,
        old_code as "oldEmailPassCode": Option<Passcode>,
    }
    pub struct VerifyPhone in Body {
        payload as "phonePassCodePayload": Phones,
    }
    pub struct Phones {
        new as "newPhoneNumber": PhoneText,
        new_country as "newPhoneCountryCode": Option<Text>,
        new_code as "newPhonePassCode": Passcode,
        old as "oldPhoneNumber": Option<PhoneText>,
        old_country as "oldPhoneCountryCode": Option<Text>,
        old_code as "oldPhonePassCode": Option<Passcode>,
    }
    pub struct UpdateEmail in Body {
        token as "updateEmailToken": Text,
    }
    pub struct UpdatePhone in Body {
        token as "updatePhoneToken": Text,
    }
    pub struct VerifyDeletion in Body {
        method as "verifyMethod": Method,
        by_email as "emailPassCodePayload": Option<OwnEmailCode>,
        by_phone as "phonePassCodePayload": Option<PhoneCode>,
        by_password as "passwordPayload": Option<OwnPassword>,
    }
    pub struct OwnEmailCode {
        email: Option<EmailText>,
        code as "passCode": Passcode,
    }
    pub struct OwnPassword {
        password: Text,
        encryption as "passwordEncryptType": Option<EncryptType>,
    }
    pub struct Delete in Body {
        token as "deleteAccountToken": Text,
    }
}

words! {
    pub enum Method { Email = "EMAIL_PASSCODE", Phone = "PHONE_PASSCODE", Password = "PASSWORD" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Permit"))]
#[serde(rename_all = "camelCase")]
pub struct ActionTokenBody {
    token_expires_in: u64,
    #[serde(flatten)]
    token: NamedToken,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
enum NamedToken {
    #[serde(rename = "updateEmailToken")]
    Email(Secret),
    #[serde(rename = "updatePhoneToken")]
    Phone(Secret),
    #[serde(rename = "deleteAccountToken")]
    Deletion(Secret),
}

type ActionTokenAnswer = Answer<WithData<ActionTokenBody>>;

pub async fn bind_email(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: BindEmail,
) -> Answer<Envelope> {
    bind(call, &caller, (email(call, &request.email)?, request.code.get()?)).await
}

pub async fn bind_phone(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: BindPhone,
) -> Answer<Envelope> {
    bind(call, &caller, (phone(call, &request.number, &request.country)?, request.code.get()?))
        .await
}

pub async fn unbind_email(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: Unbind,
) -> Answer<Envelope> {
    self_service::remove_contact(&call.ctx, &caller, Channel::Email, Some(request.code.get()?))
        .await?;
    Ok(success(call))
}

pub async fn unbind_phone(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: Unbind,
) -> Answer<Envelope> {
    self_service::remove_contact(&call.ctx, &caller, Channel::Sms, Some(request.code.get()?))
        .await?;
    Ok(success(call))
}

pub async fn verify_email(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: VerifyEmail,
) -> ActionTokenAnswer {
    let payload = request.payload.get()?;
    let new = (email(call, &payload.new)?, payload.new_code.get()?);
    let old = (optional_email(call, &payload.old)?, payload.old_code.get()?);
    Ok(token_reply(call, NamedToken::Email(replace(call, &caller, new, old).await?)))
}

pub async fn verify_phone(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: VerifyPhone,
) -> ActionTokenAnswer {
    let payload = request.payload.get()?;
    let new = (phone(call, &payload.new, &payload.new_country)?, payload.new_code.get()?);
    let old = (optional_phone(call, &payload.old, &payload.old_country)?, payload.old_code.get()?);
    Ok(token_reply(call, NamedToken::Phone(replace(call, &caller, new, old).await?)))
}

pub async fn update_email(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: UpdateEmail,
) -> Answer<Envelope> {
    action_token::set_contact(&call.ctx, &caller, request.token.get()?, Channel::Email).await?;
    Ok(success(call))
}

pub async fn update_phone(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: UpdatePhone,
) -> Answer<Envelope> {
    action_token::set_contact(&call.ctx, &caller, request.token.get()?, Channel::Sms).await?;
    Ok(success(call))
}

pub async fn verify_deletion(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: VerifyDeletion,
) -> ActionTokenAnswer {
    let by_code = async |(to, code): TypedOtp<'_>| {
        reauthentication::by_code(&call.ctx, &caller, &to, code, &[OtpPurpose::Delete]).await
    };
    let reauthentication = match request.method.get()? {
        Method::Email => {
            let payload = request.by_email.required()?;
            let to =
                optional_email(call, &payload.email)?.or(caller.account().contact(Channel::Email));
            by_code((to.ok_or(Error::NoContact(Channel::Email))?, payload.code.get()?)).await?
        }
        Method::Phone => by_code(request.by_phone.required()?.typed_otp(call)?).await?,
        Method::Password => {
            let mut contacts = caller.account().contacts();
            if contacts
                .any(|to| caller.account().is_verified(&to) && call.ctx.config().senders.reach(&to))
            {
                return Err(request
                    .method
                    .invalid("must be a code, since the account has a contact")
                    .into());
            }
            let payload = request.by_password.required()?;
            let password =
                Encryption::of(&payload.encryption)?.presented(call, payload.password.get()?);
            reauthentication::by_password(&call.ctx, &caller, &password.await?).await?
        }
    };
    Ok(token_reply(
        call,
        NamedToken::Deletion(
            action_token::issue_for_deletion(&call.ctx, &caller, reauthentication).await?,
        ),
    ))
}

pub async fn delete(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: Delete,
) -> Answer<WithData<Done>> {
    action_token::delete(&call.ctx, &caller, request.token.get()?).await?;
    Ok(done(call))
}

/// The account may have this very contact, which is then verified.
async fn bind(call: &Call, caller: &Caller, (to, code): TypedOtp<'_>) -> Answer<Envelope> {
    if caller.account().contact(to.channel()) != caller.account().own_form(&to) {
        let message = format!("The account already has its {}", LoginKind::from(to.channel()));
        return Err(failure(call, 400, None, message).into());
    }
    let verified = otp::verify_otp(&call.ctx, &to, code, &[OtpPurpose::Bind]).await?;
    self_service::update_user(
        &call.ctx,
        caller,
        UserUpdate::default().with_verified(verified),
        Reauthentication::default(),
    )
    .await?;
    Ok(success(call))
}

async fn replace(
    call: &Call,
    caller: &Caller,
    (new, new_code): TypedOtp<'_>,
    (old, old_code): (Option<Contact>, Option<&str>),
) -> Answer<Secret> {
    let account = caller.account();
    let what = LoginKind::from(new.channel());
    // Changing a phone has no channel of its own.
    let (purposes, differs, unchanged): (&[OtpPurpose], _, _) = match new.channel() {
        Channel::Email => (&[OtpPurpose::Replace], 2037, 2229),
        Channel::Sms => (&[OtpPurpose::Bind, OtpPurpose::Unbind], 2038, 2230),
    };
    if old.is_some_and(|old| account.own_form(&old).is_none()) {
        return Err(failure(
            call,
            400,
            Some(differs),
            format!("The old {what} is not the account's"),
        )
        .into());
    } else if account.own_form(&new).is_some() {
        return Err(
            failure(call, 400, Some(unchanged), format!("The new {what} is the old one")).into()
        );
    }
    let reauthentication = match account.contact(new.channel()).zip(old_code) {
        Some((old, code)) => {
            reauthentication::by_code(&call.ctx, caller, &old, code, purposes).await?
        }
        None => Reauthentication::default(),
    };
    let verified = otp::verify_otp(&call.ctx, &new, new_code, purposes).await?;
    Ok(action_token::issue_for_contact(&call.ctx, caller, verified, reauthentication).await?)
}

fn token_reply(call: &Call, token: NamedToken) -> WithData<ActionTokenBody> {
    data(call, ActionTokenBody { token_expires_in: ACTION_TOKEN_SECONDS, token })
}

fn email(call: &Call, field: &Field<EmailText>) -> Answer<Contact> {
    let email = field.parsed(Email::parse).map_err(|why| failure(call, 400, Some(2003), why))?;
    Ok(Contact::Email(email))
}
