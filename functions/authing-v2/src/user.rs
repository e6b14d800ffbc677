//! The user, as most replies have it.

use std::collections::BTreeMap;

use passmux_authing::common::words::{gender_letter, iso_time, status_word};
use passmux_shared::http::request::details;
use passmux_shared::http::{Answer, Call};
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::{Detail, Profile};
use passmux_shared::service::self_service;
use passmux_shared::service::session::{Caller, Grant};
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::custom_data::{self, Entry};

details! {
    pub struct Details in Body {
        RealName: "name",
        Nickname: "nickname",
        GivenName: "givenName",
        FamilyName: "familyName",
        MiddleName: "middleName",
        PreferredUsername: "preferredUsername",
        ProfileUrl: "profile",
        Website: "website",
        Picture: "photo",
        ExternalId: "externalId",
        Birthdate: "birthdate",
        Country: "country",
        Province: "province",
        City: "city",
        Address: "address",
        FormattedAddress: "formatted",
        Locality: "locality",
        Region: "region",
        StreetAddress: "streetAddress",
        PostalCode: "postalCode",
        Company: "company",
        Locale: "locale",
        Timezone: "zoneinfo",
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct User {
    id: AccountId,
    username: Option<Name>,
    email: Option<Email>,
    email_verified: bool,
    phone: Option<String>,
    phone_country_code: Option<String>,
    phone_verified: bool,
    status: &'static str,
    gender: &'static str,
    /// The SDK stores it in place of the one that it has.
    token: Option<Secret>,
    token_expired_at: Option<String>,
    signed_up: String,
    created_at: String,
    updated_at: String,
    custom_data: Vec<Entry>,
    #[serde(flatten)]
    details: BTreeMap<&'static str, Option<String>>,
}

impl User {
    /// A user without a token.
    pub fn new(account: &Account, profile: &Profile) -> Self {
        let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
        let detail = |&(detail, name): &(Detail, &'static str)| {
            let text = match detail {
                Detail::ExternalId => profile.any_external_id(),
                _ => profile.get(detail),
            };
            (name, text.map(str::to_owned))
        };
        Self {
            id: account.id.clone(),
            username: account.shown_name().cloned(),
            email: account.email.clone(),
            email_verified: account.verified_email().is_some(),
            phone: phone.map(str::to_owned),
            phone_country_code: country.map(|code| format!("+{code}")),
            phone_verified: account.verified_phone().is_some(),
            status: status_word(account.status()),
            gender: gender_letter(profile),
            token: None,
            token_expired_at: None,
            signed_up: iso_time(account.created_at),
            created_at: iso_time(account.created_at),
            updated_at: iso_time(account.updated_at),
            custom_data: custom_data::entries(profile.object(Detail::CustomData)),
            details: Details::NAMES.iter().map(detail).collect(),
        }
    }

    /// The user of an account, whose profile is still to be read.
    pub async fn read(call: &Call, account: &Account) -> Answer<Self> {
        Ok(Self::new(
            account,
            &self_service::profile(&call.ctx, account).await?.unwrap_or_default(),
        ))
    }

    /// The user who has just signed in.
    pub async fn signed_in(call: &Call, grant: Grant) -> Answer<Self> {
        Ok(Self::read(call, &grant.account).await?.with_grant(grant))
    }

    /// The same user with the token of a new session.
    pub fn with_grant(self, grant: Grant) -> Self {
        let token_expired_at = Some(iso_time(grant.access.claims.exp));
        Self { token: Some(grant.access.text), token_expired_at, ..self }
    }

    /// The same user with the token of the request. Without one, the SDK would sign the user out.
    pub fn for_caller(self, call: &Call, caller: &Caller) -> Self {
        let token_expired_at = Some(iso_time(caller.claims().exp));
        Self { token: call.bearer().map(Secret::from), token_expired_at, ..self }
    }
}
