//! Reading and editing the own user.

use passmux_authing::common::optional_phone;
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::profile::Gender;
use passmux_shared::service::otp;
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service::{self, UserUpdate};
use passmux_shared::service::session::Caller;
use passmux_shared::types::identity::Name;

use crate::AuthingV2;
use crate::envelope::{WithData, data, refusal};
use crate::otp::{CONTACT_PURPOSES, email};
use crate::user::{Details, User};

request! {
    pub struct Whom in Variables { id: Option<Text> }
    pub struct Edit in Variables {
        id: Option<Text>,
        fields as "input": Fields,
        #[schemars(skip)]
        details as "input": Details,
        email_code as "emailToken": Option<Passcode>,
        phone_code as "phoneToken": Option<Passcode>,
    }
    pub struct Fields {
        username: Option<Text>,
        gender: Option<Text>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        password: Option<Text>,
    }
}

pub async fn me(_: &AuthingV2, call: &Call, caller: Caller) -> Answer<WithData<User>> {
    Ok(data(call, User::read(call, caller.account()).await?.for_caller(call, &caller)))
}

pub async fn show(_: &AuthingV2, call: &Call, caller: Caller, request: Whom) -> Answer<User> {
    check_own_id(&caller, &request.id)?;
    Ok(User::read(call, caller.account()).await?.for_caller(call, &caller))
}

pub async fn edit(_: &AuthingV2, call: &Call, caller: Caller, request: Edit) -> Answer<User> {
    check_own_id(&caller, &request.id)?;
    let fields = request.fields.get()?;
    if fields.password.get()?.is_some() {
        return Err(fields.password.invalid("is changed by updatePassword").into());
    }
    let mut edit = request.details.get()?.edit()?;
    edit.set_gender(fields.gender.parsed(Gender::parse)?);
    let mut update = UserUpdate::new(fields.username.parsed(Name::parse)?, edit);

    let address = email(call, &fields.email)?;
    let number = optional_phone(call, &fields.phone, &fields.country)?;
    for (contact, code, api_code, words) in [
        (
            address,
            &request.email_code,
            2225,
            ["A new e-mail address needs a code", "修改邮箱需要验证码"],
        ),
        (
            number,
            &request.phone_code,
            2226,
            ["A new phone number needs a code", "修改手机号需要验证码"],
        ),
    ] {
        let Some(to) = contact else { continue };
        // An app may write back the whole user, with the contacts as they are.
        if let Some(code) = code.get()? {
            update = update
                .with_verified(otp::verify_otp(&call.ctx, &to, code, CONTACT_PURPOSES).await?);
        } else if caller.account().own_form(&to).is_none() {
            return Err(refusal(call, api_code, words));
        }
    }
    save(call, &caller, update, Reauthentication::default()).await
}

/// Applies an update, and gives the user as they are then.
pub async fn save(
    call: &Call,
    caller: &Caller,
    update: UserUpdate,
    reauthentication: Reauthentication,
) -> Answer<User> {
    let user = self_service::update_user(&call.ctx, caller, update, reauthentication).await?;
    Ok(User::new(&user.account, &user.profile).for_caller(call, caller))
}

/// Every operation acts on its caller. One that names another user must not seem to have acted on them.
fn check_own_id(caller: &Caller, id: &Field<Option<Text>>) -> Result<(), BadRequest> {
    match id.get()?.is_none_or(|id| id == caller.account().id.as_str()) {
        true => Ok(()),
        false => Err(id.invalid("must be that of the signed-in user")),
    }
}
