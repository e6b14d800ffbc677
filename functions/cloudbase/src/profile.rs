//! Reading and editing the profile.

use std::collections::BTreeMap;

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::kind::{AnyJson, AnyText, EmailText, PhoneText, Text};
use passmux_shared::http::request::{Field, details};
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Contact;
use passmux_shared::model::profile::{self, Detail, Gender, ProfileEdit};
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, self_service};
use passmux_shared::types::clock::rfc3339;
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use serde::Serialize;
use serde_json::Value;

use crate::CloudBase;

/// The details of `user/me`, but for the name and the gender.
pub const SHOWN: &[(Detail, &str)] = &[
    (Detail::Picture, "picture"),
    (Detail::Bio, "description"),
    (Detail::Birthdate, "birthdate"),
    (Detail::Timezone, "zoneinfo"),
    (Detail::Locale, "locale"),
    (Detail::Address, "address"),
];

details! {
    pub struct Details in Body {
        Nickname: "name",
        Picture: "picture",
        Birthdate: "birthdate",
        Timezone: "zoneinfo",
        Locale: "locale",
    }
}

request! {
    pub struct Person in Body {
        username: Option<Text>,
        #[schemars(extend("enum" = ["MALE", "FEMALE", "UNKNOWN"]))]
        gender: Option<Text>,
    }
    pub struct Address in Body {
        /// Text, or an object of which `formatted` is kept.
        address: Option<AnyJson>,
    }
    pub struct Basics in Body {
        username: Option<Text>,
        nickname: Option<AnyText>,
        description: Option<AnyText>,
        avatar_url: Option<AnyText>,
        #[schemars(extend("enum" = ["MALE", "FEMALE", "UNKNOWN"]))]
        gender: Option<Text>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Profile {
    sub: AccountId,
    username: String,
    name: String,
    email: String,
    phone_number: String,
    created_at: String,
    updated_at: String,
    groups: Vec<String>,
    providers: Vec<String>,
    #[serde(rename = "hasPassword")]
    has_password: bool,
    #[serde(flatten)]
    details: BTreeMap<&'static str, String>,
}

pub async fn show(_: &CloudBase, call: &Call, caller: Caller) -> Answer<Profile> {
    let details = self_service::profile(&call.ctx, caller.account()).await?;
    let has_password = caller.has_password(&call.ctx);
    Ok(profile(caller.account(), has_password, details.as_ref()))
}

pub async fn edit(
    _: &CloudBase,
    call: &Call,
    caller: Caller,
    details: Details,
    person: Person,
    Address { address }: Address,
) -> Answer<Profile> {
    let mut edit = details.edit()?;
    let formatted = |value: &Value| {
        let text = value.get("formatted").unwrap_or(value).as_str();
        text.map(str::to_owned).ok_or("neither text nor an object with formatted")
    };
    if let Some(text) = address.parsed(formatted)? {
        edit.set(Detail::Address, &text)?;
    }
    let update = person.with(edit, Some(caller.account()))?;
    let user =
        self_service::update_user(&call.ctx, &caller, update, Reauthentication::default()).await?;
    Ok(profile(&user.account, caller.has_password(&call.ctx), Some(&user.profile)))
}

impl Person {
    /// These and the other details, for the account if there is one yet.
    pub fn with(
        &self,
        edit: ProfileEdit,
        account: Option<&Account>,
    ) -> Result<UserUpdate, BadRequest> {
        update(&self.username, &self.gender, edit, account)
    }
}

impl Basics {
    /// A new contact comes without its code, so the session must have verified that earlier.
    pub async fn apply(&self, call: &Call, caller: &Caller) -> Answer<Empty> {
        let mut edit = ProfileEdit::default();
        for (detail, field) in [
            (Detail::Nickname, &self.nickname),
            (Detail::Bio, &self.description),
            (Detail::Picture, &self.avatar_url),
        ] {
            field.get()?.map_or(Ok(()), |text| edit.set(detail, text))?;
        }
        let mut update = update(&self.username, &self.gender, edit, Some(caller.account()))?;
        let email = self.email.parsed(Email::parse)?.map(Contact::Email);
        let phone = self.phone.parsed(|number| Phone::parse(number, &call.ctx.config().country))?;
        for to in email.into_iter().chain(phone.map(Contact::Phone)) {
            if caller.account().own_form(&to).is_none() {
                update = update.with_verified(otp::noted_for(&call.ctx, caller, &to).await?);
            }
        }
        self_service::update_user(&call.ctx, caller, update, Reauthentication::default()).await?;
        Ok(Empty {})
    }
}

/// The vendor's rule judges a user name only if it is new.
fn update(
    username: &Field<Option<Text>>,
    gender: &Field<Option<Text>>,
    mut edit: ProfileEdit,
    account: Option<&Account>,
) -> Result<UserUpdate, BadRequest> {
    edit.set_gender(gender.parsed(Gender::parse)?);
    account.iter().for_each(|account| edit.drop_stand_in(account));
    let own = account.and_then(|account| account.username.as_ref());
    let name = username.parsed(Name::parse)?.filter(|name| Some(name) != own);
    let fits = |text: &str| {
        (2..=48).contains(&text.chars().count()) && !text.chars().all(char::is_numeric)
    };
    if name.as_ref().is_some_and(|name| !fits(name.as_str())) {
        return Err(username.invalid("must have 2 to 48 characters, and not only digits"));
    }
    Ok(UserUpdate::new(name, edit))
}

/// The `stored` details are there unless profiles are switched off. No field marks a contact as
/// unverified, so such a contact is left out.
fn profile(account: &Account, has_password: bool, stored: Option<&profile::Profile>) -> Profile {
    let own = stored.cloned().unwrap_or_default();
    let mut details = own.named(SHOWN);
    details.extend(match own.gender() {
        Some(Gender::Male) => Some(("gender", "MALE".into())),
        Some(Gender::Female) => Some(("gender", "FEMALE".into())),
        Some(Gender::Private) | None => None,
    });
    let name = match own.display_name().unwrap_or(account.label()) {
        // The SDK takes whoever has this name for a visitor who has no account.
        "anonymous" if stored.is_some() => "Anonymous",
        name => name,
    };
    let phone = account.verified_phone().map(Phone::split);
    Profile {
        username: account.shown_name().map_or("", Name::as_str).to_owned(),
        name: name.to_owned(),
        email: account.verified_email().map_or("", Email::as_str).to_owned(),
        phone_number: phone
            .map(|(country, number)| format!("+{country} {number}"))
            .unwrap_or_default(),
        created_at: rfc3339(account.created_at),
        updated_at: rfc3339(account.updated_at),
        groups: Vec::new(),
        providers: Vec::new(),
        has_password,
        sub: account.id.clone(),
        details,
    }
}
