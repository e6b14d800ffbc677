//! Reading and editing the profile.

use std::collections::BTreeMap;

use passmux_shared::http::request::details;
use passmux_shared::http::request::kind::Digits;
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::profile::{Detail, Gender, ProfileEdit};
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::types::clock::rfc3339;
use passmux_shared::types::identity::{AccountId, Email, Phone};
use serde::Serialize;

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};

const NICKNAME_LIMIT: usize = 50;

pub const SEXES: [(&str, Gender); 3] =
    [("0", Gender::Male), ("1", Gender::Female), ("2", Gender::Private)];

/// The details of `userInfo`, but for the nickname and the sex.
pub const SHOWN: &[(Detail, &str)] = &[
    (Detail::Picture, "headimg"),
    (Detail::Address, "address"),
    (Detail::Province, "province"),
    (Detail::City, "city"),
    (Detail::Bio, "signature"),
    (Detail::Remark, "remark"),
    (Detail::LanguageId, "lang"),
    (Detail::CountryId, "nationality"),
    (Detail::TimezoneId, "timezone"),
];

details! {
    pub struct Details in Params {
        Nickname: "nikeName",
        Picture: "headImage",
        Address: "address",
        Province: "province",
        City: "city",
        Bio: "signature",
        Remark: "remark",
    }
}

request! {
    pub struct Sex in Params {
        #[schemars(extend("enum" = ["0", "1", "2"]))]
        sex: Option<Digits>,
    }
    pub struct Region in Form {
        language as "lang": Option<Digits>,
        country as "nationality": Option<Digits>,
        timezone: Option<Digits>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    uid: AccountId,
    email: Option<Email>,
    phone: Option<String>,
    international_code: Option<String>,
    nike_name: String,
    status: u8,
    register_time: String,
    #[serde(flatten)]
    details: BTreeMap<&'static str, String>,
}

pub async fn show(_: &Quectel, call: &Call, caller: Caller) -> Answer<Envelope<Profile>> {
    let account = caller.account();
    let own = self_service::profile(&call.ctx, account).await?.unwrap_or_default();

    // No field marks a contact as unverified, so such a contact is left out.
    let (country, phone) = account.verified_phone().map(Phone::split).unzip();
    let mut details = own.named(SHOWN);
    let sex = SEXES.into_iter().find(|&(_, gender)| Some(gender) == own.gender());
    details.extend(sex.map(|(number, _)| ("sex", number.to_owned())));
    let profile = Profile {
        nike_name: own.display_name().unwrap_or(account.label()).to_owned(),
        uid: account.id.clone(),
        email: account.verified_email().cloned(),
        phone: phone.map(str::to_owned),
        international_code: country.map(str::to_owned),
        status: 1,
        register_time: rfc3339(account.created_at).replace('T', " ").replace('Z', ""),
        details,
    };
    Ok(success("Query successful", profile))
}

pub async fn edit(
    _: &Quectel,
    call: &Call,
    caller: Caller,
    details: Details,
    request: Sex,
    region: Region,
) -> Answer<Envelope<Empty>> {
    let mut edit = region.added_to(details.edit()?)?;
    if let Some(nickname) = details.Nickname.get()? {
        edit.set_within(Detail::Nickname, nickname, NICKNAME_LIMIT)?;
    }
    let gender = request.sex.get()?.map(|number| gender(number).ok_or(Code::BAD_SEX));
    edit.set_gender(gender.transpose()?);
    edit.drop_stand_in(caller.account());
    self_service::update_user(
        &call.ctx,
        &caller,
        UserUpdate::new(None, edit),
        Reauthentication::default(),
    )
    .await?;
    Ok(success("User information modified successfully", Empty {}))
}

pub fn gender(number: &str) -> Option<Gender> {
    SEXES.into_iter().find(|&(own, _)| own == number).map(|(_, gender)| gender)
}

impl Region {
    pub fn added_to(&self, mut edit: ProfileEdit) -> Answer<ProfileEdit> {
        for (field, detail, otherwise) in [
            (&self.language, Detail::LanguageId, Code::BAD_LANGUAGE),
            (&self.country, Detail::CountryId, Code::BAD_NATIONALITY),
            (&self.timezone, Detail::TimezoneId, Code::BAD_TIMEZONE),
        ] {
            if let Some(number) = field.parsed(str::parse::<i32>).or(Err(otherwise))? {
                edit.set(detail, &number.to_string())?;
            }
        }
        Ok(edit)
    }
}
