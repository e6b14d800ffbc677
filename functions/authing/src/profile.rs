//! Reading and editing the profile.

use std::collections::BTreeMap;

use passmux_shared::http::request::kind::{AnyJson, Text};
use passmux_shared::http::request::{Field, details};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::{Account, Status};
use passmux_shared::model::profile::{self, Detail, Gender, Members};
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::Authing;
use crate::common::words::{gender_letter, iso_time, status_word};
use crate::envelope::{WithData, data};

details! {
    pub struct Details in Body {
        RealName: "name",
        Nickname: "nickname",
        GivenName: "givenName",
        FamilyName: "familyName",
        Picture: "photo",
        ExternalId: "externalId",
        Birthdate: "birthdate",
        Country: "country",
        Province: "province",
        City: "city",
        Address: "address",
        StreetAddress: "streetAddress",
        PostalCode: "postalCode",
        Company: "company",
        IdentityNumber: "identityNumber",
        Locale: "locale",
        Timezone: "zoneinfo",
    }
}

request! {
    pub struct Edit in Body {
        username: Option<Text>,
        #[schemars(extend("enum" = ["M", "F", "U"]))]
        gender: Option<Text>,
        /// An object. Its members are added to those that are stored, and `null` removes one.
        custom as "customData": Option<AnyJson>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    user_id: AccountId,
    created_at: String,
    updated_at: String,
    status: &'static str,
    work_status: &'static str,
    gender: &'static str,
    email_verified: bool,
    phone_verified: bool,
    user_source_type: &'static str,
    username: Option<Name>,
    email: Option<Email>,
    phone: Option<String>,
    phone_country_code: Option<String>,
    password_last_set_at: Option<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    custom_data: Map<String, Value>,
    #[serde(flatten)]
    details: BTreeMap<&'static str, String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Security {
    /// 1 with a password and 0 without. Its strength is not kept.
    password_security_level: u8,
    /// Up to 100, in equal parts for a password, a verified address and a verified number.
    security_score: usize,
    mfa_enrolled: bool,
    password_set: bool,
    email_binded: bool,
    phone_binded: bool,
}

pub async fn show(_: &Authing, call: &Call, caller: Caller) -> Answer<WithData<Profile>> {
    let details = self_service::profile(&call.ctx, caller.account()).await?.unwrap_or_default();
    Ok(data(call, Profile::for_owner(caller.account().clone(), &details)))
}

pub async fn edit(
    _: &Authing,
    call: &Call,
    caller: Caller,
    details: Details,
    request: Edit,
) -> Answer<WithData<Profile>> {
    let mut edit = details.edit()?;
    edit.set_gender(request.gender.parsed(Gender::parse)?);
    let update = UserUpdate::new(request.username.parsed(Name::parse)?, edit)
        .with_custom_data(custom_members(&request.custom)?);
    let user =
        self_service::update_user(&call.ctx, &caller, update, Reauthentication::default()).await?;
    Ok(data(call, Profile::for_owner(user.account.clone(), &user.profile)))
}

pub async fn security(_: &Authing, call: &Call, caller: Caller) -> Answer<WithData<Security>> {
    let account = caller.account();
    let has_password = caller.has_password(&call.ctx);
    let [email, phone] = verified(account);
    let security = Security {
        password_security_level: has_password.into(),
        security_score: [has_password, email, phone].iter().filter(|&&is_set| is_set).count() * 100
            / 3,
        mfa_enrolled: account.second_factor.totp.is_some(),
        password_set: has_password,
        email_binded: account.email.is_some(),
        phone_binded: account.phone.is_some(),
    };
    Ok(data(call, security))
}

/// What `customData` asks for. `null` removes a member.
pub fn custom_members(custom: &Field<Option<AnyJson>>) -> Answer<Members> {
    let object = custom.parsed(|value| value.as_object().cloned().ok_or("not an object"))?;
    Ok(profile::members(object.unwrap_or_default()))
}

pub fn parse_status(word: &str) -> Result<Status, &'static str> {
    let status = Status::ALL.into_iter().find(|&status| status_word(status) == word);
    status.ok_or("not Activated, Suspended, Deactivated, Resigned or Archived")
}

/// Whether it has a verified address, and a verified number.
pub fn verified(account: &Account) -> [bool; 2] {
    [account.verified_email().is_some(), account.verified_phone().is_some()]
}

impl Profile {
    /// As its own user sees it, with the external id that they may have chosen.
    pub fn for_owner(account: Account, own: &profile::Profile) -> Self {
        let mut shown = Self::of(account, own);
        shown.details.extend(own.any_external_id().map(|id| ("externalId", id.to_owned())));
        shown
    }

    pub fn of(account: Account, own: &profile::Profile) -> Self {
        let [email_verified, phone_verified] = verified(&account);
        let username = account.shown_name().cloned();
        let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
        let status = status_word(account.status());
        Self {
            user_id: account.id,
            created_at: iso_time(account.created_at),
            updated_at: iso_time(account.updated_at),
            status,
            work_status: "Active",
            gender: gender_letter(own),
            email_verified,
            phone_verified,
            user_source_type: if account.signed_up { "register" } else { "adminCreated" },
            username,
            email: account.email,
            phone: phone.map(str::to_owned),
            phone_country_code: country.map(|code| format!("+{code}")),
            password_last_set_at: account
                .password_hash
                .map(|_| iso_time(account.password_changed_at)),
            custom_data: own.object(Detail::CustomData),
            details: own.named(Details::NAMES),
        }
    }
}
