//! Reading and editing the own user.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{EmailText, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::profile::Gender;
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service::{self, UserUpdate};
use passmux_shared::service::session::Caller;
use passmux_shared::types::identity::Name;

use crate::AuthingV2;
use crate::envelope::{WithData, data, refusal};
use crate::otp::{email, phone};
use crate::user::{Details, User};

request! {
    pub struct Whom in Variables { id: Option<Text> }
    pub struct Edit in Variables {
        id: Option<Text>,
        fields as "input": Fields,
        #[schemars(skip)]
        details as "input": Details,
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
    // An app may write back the whole user, with the contacts as they are.
    let is_new = |contact: Contact| caller.account().own_form(&contact).is_none();
    if email(call, &fields.email)?.is_some_and(is_new) {
        return Err(refusal(
            call,
            2225,
            ["A new e-mail address needs a code", "修改邮箱需要验证码"],
        ));
    } else if phone(call, &fields.phone, &fields.country)?.is_some_and(is_new) {
        return Err(refusal(
            call,
            2226,
            ["A new phone number needs a code", "修改手机号需要验证码"],
        ));
    } else if fields.password.get()?.is_some() {
        return Err(fields.password.invalid("is changed by updatePassword").into());
    }
    let mut edit = request.details.get()?.edit()?;
    edit.set_gender(fields.gender.parsed(Gender::parse)?);
    let update = UserUpdate::new(fields.username.parsed(Name::parse)?, edit);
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
    Ok(User::updated(call, &user.account, &user.profile).for_caller(call, caller))
}

/// Every operation acts on its caller. One that names another user must not seem to have acted on them.
fn check_own_id(caller: &Caller, id: &Field<Option<Text>>) -> Result<(), BadRequest> {
    match id.get()?.is_none_or(|id| id == caller.account().id.as_str()) {
        true => Ok(()),
        false => Err(id.invalid("must be that of the signed-in user")),
    }
}
