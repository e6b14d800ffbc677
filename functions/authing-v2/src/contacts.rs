//! Adding, changing and removing contacts.

use passmux_authing::common::optional_phone;
use passmux_shared::http::request::kind::{EmailText, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::service::otp;
use passmux_shared::service::reauthentication::{self, Reauthentication};
use passmux_shared::service::self_service::{self, UserUpdate};
use passmux_shared::service::session::Caller;

use crate::envelope::refusal;
use crate::otp::{CONTACT_PURPOSES, contact, email};
use crate::user::User;
use crate::{AuthingV2, profile};

request! {
    pub struct New in Variables {
        email: Option<EmailText>,
        email_code as "emailCode": Option<Passcode>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        phone_code as "phoneCode": Option<Passcode>,
    }
    pub struct Old in Variables {
        email as "oldEmail": Option<EmailText>,
        email_code as "oldEmailCode": Option<Passcode>,
        phone as "oldPhone": Option<PhoneText>,
        country as "oldPhoneCountryCode": Option<Text>,
        phone_code as "oldPhoneCode": Option<Passcode>,
    }
}

/// The account may have this very contact, which is then verified.
pub async fn bind(_: &AuthingV2, call: &Call, caller: Caller, new: New) -> Answer<User> {
    let (to, code) = new.typed_otp(call)?;
    if caller.account().contact(to.channel()) != caller.account().own_form(&to) {
        let words = ["The account already has a contact of this kind", "此账号已绑定同类联系方式"];
        return Err(refusal(call, 400, words));
    }
    set(call, &caller, &to, code, Reauthentication::default()).await
}

pub async fn replace(
    _: &AuthingV2,
    call: &Call,
    caller: Caller,
    new: New,
    old: Old,
) -> Answer<User> {
    let account = caller.account();
    let (to, code) = new.typed_otp(call)?;
    let (named, old_code, differs, unchanged) = match to.channel() {
        Channel::Email => (email(call, &old.email)?, old.email_code.get()?, 2037, 2229),
        Channel::Sms => {
            (optional_phone(call, &old.phone, &old.country)?, old.phone_code.get()?, 2038, 2230)
        }
    };
    if named.is_some_and(|named| account.own_form(&named).is_none()) {
        let words = ["The old contact is not the account's", "原联系方式不属于此账号"];
        return Err(refusal(call, differs, words));
    } else if account.own_form(&to).is_some() {
        let words = ["The new contact is the old one", "新旧联系方式相同"];
        return Err(refusal(call, unchanged, words));
    }
    let reauthentication = match account.contact(to.channel()).zip(old_code) {
        Some((own, code)) => {
            reauthentication::by_code(&call.ctx, &caller, &own, code, CONTACT_PURPOSES).await?
        }
        None => Reauthentication::default(),
    };
    set(call, &caller, &to, code, reauthentication).await
}

pub async fn unbind_email(_: &AuthingV2, call: &Call, caller: Caller) -> Answer<User> {
    unbind(call, &caller, Channel::Email).await
}

pub async fn unbind_phone(_: &AuthingV2, call: &Call, caller: Caller) -> Answer<User> {
    unbind(call, &caller, Channel::Sms).await
}

async fn set(
    call: &Call,
    caller: &Caller,
    to: &Contact,
    code: &str,
    reauthentication: Reauthentication,
) -> Answer<User> {
    let verified = otp::verify_otp(&call.ctx, to, code, CONTACT_PURPOSES).await?;
    profile::save(call, caller, UserUpdate::default().with_verified(verified), reauthentication)
        .await
}

async fn unbind(call: &Call, caller: &Caller, channel: Channel) -> Answer<User> {
    let user = self_service::remove_contact(&call.ctx, caller, channel, None).await?;
    Ok(User::new(&user.account, &user.profile).for_caller(call, caller))
}

impl New {
    /// The contact, and the code that is said to have gone there.
    fn typed_otp(&self, call: &Call) -> Answer<(Contact, &str)> {
        let to = contact(call, &self.email, &self.phone, &self.country)?;
        let code = match to.channel() {
            Channel::Email => &self.email_code,
            Channel::Sms => &self.phone_code,
        };
        Ok((to, code.required()?))
    }
}
