//! Changing a contact, and deleting the account.

use passmux_shared::edge::web::request::kind::{
    EmailText, Ignored, Passcode, PhoneText, Text, words,
};
use passmux_shared::edge::web::{Answer, Call, Empty, request};
use passmux_shared::flows::{Caller, Particulars};
use passmux_shared::model::verification::Channel;
use passmux_shared::values::secret::Secret;

use crate::CloudBase;
use crate::password::{SudoInQuery, sudo_token};
use crate::verification::{destination, no_destination};

request! {
    pub struct Contact in Body {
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
    request: Contact,
) -> Answer<Empty> {
    let flows = &call.flows;
    let to = destination(call, &request.email, &request.phone)?.ok_or_else(no_destination)?;
    let sudo = request.sudo_token.get()?.or(query.sudo_token.get()?);
    let consent = flows.consent_by_sudo(&caller, sudo).await?;
    let pass = flows.check_token_for(&to, request.token.get()?).await?;
    flows.amend(&caller, Particulars::default().proving(pass), consent).await?;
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
    call.flows.send_sudo_code(&caller, channel).await?;
    Ok(Empty {})
}

pub async fn delete(_: &CloudBase, call: &Call, caller: Caller, request: Delete) -> Answer<Empty> {
    let token = sudo_token(call, &caller, request.sudo_token.get()?, &request.verify_code).await?;
    let consent = call.flows.consent_by_sudo(&caller, token.as_ref().map(Secret::expose)).await?;
    call.flows.delete_account(&caller, consent).await?;
    Ok(Empty {})
}
