//! Reading and editing the own user.

use passmux_authing::common::optional_phone;
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Failure, request};
use passmux_shared::model::contact::Channel;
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
    for (contact, code) in [(address, &request.email_code), (number, &request.phone_code)] {
        let Some(to) = contact else { continue };
        match code.get()? {
            Some(code) => {
                let verified = otp::verify_otp(&call.ctx, &to, code, CONTACT_PURPOSES).await?;
                update = update.with_verified(verified);
            }
            // An app may write back the whole user, with the contacts as they are.
            None if caller.account().own_form(&to).is_some() => {}
            None => return Err(needs_code(call, to.channel())),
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

fn needs_code(call: &Call, channel: Channel) -> Failure {
    match channel {
        Channel::Email => {
            refusal(call, 2225, ["A new e-mail address needs a code", "修改邮箱需要验证码"])
        }
        Channel::Sms => {
            refusal(call, 2226, ["A new phone number needs a code", "修改手机号需要验证码"])
        }
    }
}

/// Every operation acts on its caller. One that names another user must not seem to have acted on them.
fn check_own_id(caller: &Caller, id: &Field<Option<Text>>) -> Result<(), BadRequest> {
    match id.get()?.is_none_or(|id| id == caller.account().id.as_str()) {
        true => Ok(()),
        false => Err(id.invalid("must be that of the signed-in user")),
    }
}
