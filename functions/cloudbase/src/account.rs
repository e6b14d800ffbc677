//! Changing a contact, and deleting the account.

use passmux_shared::http::request::kind::{EmailText, Ignored, Passcode, PhoneText, Text, words};
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::contact::Channel;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, reauthentication, self_service};
use passmux_shared::types::secret::Secret;

use crate::CloudBase;
use crate::otp::{contact_in, no_contact};
use crate::password::{SudoInQuery, sudo_token};

request! {
    pub struct SetContact in Body {
        email: Option<EmailText>,
        phone as "phone_number": Option<PhoneText>,
        token as "verification_token": Text,
        sudo_token: Option<Text>,
        _conflict as "conflict_resolution": Option<Ignored<Text>>,
    }
    pub struct Reauthenticate in Body {
        by as "verify_opt": Way,
    }
    pub struct Delete in Params {
        sudo_token: Option<Text>,
        /// The code of `reauthenticate`, in place of a sudo token.
        verify_code: Option<Passcode>,
    }
}

words! {
    pub enum Way { Email = "email_code", Phone = "phone_code" }
}

pub async fn set_contact(
    _: &CloudBase,
    call: &Call,
    caller: Caller,
    query: SudoInQuery,
    request: SetContact,
) -> Answer<Empty> {
    let to = contact_in(call, &request.email, &request.phone)?.ok_or_else(no_contact)?;
    let sudo = request.sudo_token.get()?.or(query.sudo_token.get()?);
    let reauthentication = reauthentication::by_sudo(&call.ctx, &caller, sudo).await?;
    let verified = otp::verify_token(&call.ctx, &to, request.token.get()?).await?;
    self_service::update_user(
        &call.ctx,
        &caller,
        UserUpdate::default().with_verified(verified),
        reauthentication,
    )
    .await?;
    Ok(Empty {})
}

pub async fn reauthenticate(
    _: &CloudBase,
    call: &Call,
    caller: Caller,
    request: Reauthenticate,
) -> Answer<Empty> {
    let channel = match request.by.get()? {
        Way::Email => Channel::Email,
        Way::Phone => Channel::Sms,
    };
    otp::send_sudo_code(&call.ctx, &caller, channel).await?;
    Ok(Empty {})
}

pub async fn delete(_: &CloudBase, call: &Call, caller: Caller, request: Delete) -> Answer<Empty> {
    let token = sudo_token(call, &caller, request.sudo_token.get()?, &request.verify_code).await?;
    let reauthentication =
        reauthentication::by_sudo(&call.ctx, &caller, token.as_ref().map(Secret::expose)).await?;
    self_service::delete_account(&call.ctx, &caller, reauthentication).await?;
    Ok(Empty {})
}
