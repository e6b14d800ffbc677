//! What users say about themselves. It is one record behind all APIs, and no part of it signs in.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::model::account::Account;

/// Declares the details, each with its name and its limit in characters.
macro_rules! details {
    ($($(#[doc = $doc:literal])+ $detail:ident = $name:literal, $limit:literal;)+) => {
        /// One field of a profile.
        #[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
                pub enum Detail {
            $($(#[doc = $doc])+ $detail),+
        }

        impl Detail {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$detail),+];

            /// What the table, an export and the docs call it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$detail => $name),+
                }
            }

            /// The most code points that it holds.
            pub fn limit(self) -> usize {
                match self {
                    $(Self::$detail => $limit),+
                }
            }
        }
    };
}

details! {
    /// What to call them.
    Nickname = "nickname", 64;
    /// Their whole name.
    RealName = "real_name", 130;
    /// Their first name.
    GivenName = "given_name", 64;
    /// Their last name.
    FamilyName = "family_name", 64;
    /// Their middle name.
    MiddleName = "middle_name", 64;
    /// The short name that they would like to go by. It is no login.
    PreferredUsername = "preferred_username", 64;
    /// The address of their profile page.
    ProfileUrl = "profile_url", 1024;
    /// The address of their website.
    Website = "website", 1024;
    /// The address of their picture, which is never fetched.
    Picture = "picture", 1024;
    /// A [`Gender`].
    Gender = "gender", 7;
    /// The day of their birth, in any form.
    Birthdate = "birthdate", 32;
    /// A motto or an introduction.
    Bio = "bio", 1000;
    /// Where they live.
    Country = "country", 64;
    /// The province or region there.
    Province = "province", 64;
    /// The city there.
    City = "city", 64;
    /// Their whole address.
    Address = "address", 254;
    /// The same as it is printed, in the words of OpenID Connect.
    FormattedAddress = "formatted_address", 254;
    /// Its city, likewise.
    Locality = "locality", 64;
    /// Its province, likewise.
    Region = "region", 64;
    /// Its street and number.
    StreetAddress = "street_address", 254;
    /// Its postal code.
    PostalCode = "postal_code", 32;
    /// Where they work.
    Company = "company", 128;
    /// The number of an identity card.
    IdentityNumber = "identity_number", 64;
    /// What another system calls them, according to an operator.
    ExternalId = "external_id", 128;
    /// The same according to the user. Only the user is shown it, and no look-up finds it.
    ClaimedExternalId = "claimed_external_id", 128;
    /// A note.
    Remark = "remark", 254;
    /// Their language, as a tag.
    Locale = "locale", 35;
    /// Their time zone, by its name.
    Timezone = "timezone", 64;
    /// Their language, by its number in an app's own list.
    LanguageId = "language_id", 11;
    /// Their country, likewise.
    CountryId = "country_id", 11;
    /// Their time zone, likewise.
    TimezoneId = "timezone_id", 11;
    /// An app's own fields, as a JSON object.
    CustomData = "custom_data", 4096;
    /// The project to which Keystone scopes a sign-in that names no scope. See [`Profile::default_project`].
    DefaultProjectId = "default_project_id", 255;
    /// What an administrator has noted about them. No route of self-service writes it.
    AdminDescription = "admin_description", 1000;
    /// An administrator's own fields, as a JSON object. No route of self-service writes them.
    AdminExtras = "admin_extras", 4096;
    /// The options that an administrator has given, likewise. They are only shown again.
    AdminOptions = "admin_options", 1024;
}

/// What [`Detail::Gender`] holds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Gender {
    /// Male.
    Male,
    /// Female.
    Female,
    /// They do not say.
    Private,
}

/// The details that an account has.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Profile(BTreeMap<Detail, String>);

/// New values for some details. An empty one is removed, and the others stay.
#[derive(Clone, Debug, Default)]
pub struct ProfileEdit(BTreeMap<Detail, String>);

/// New values for some members of a detail that is a JSON object. One without a value is removed.
pub type Members = BTreeMap<String, Option<Value>>;

/// A text that is over its limit.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error("The {} is over the limit of {limit} characters", detail.name())]
pub struct TooLong {
    detail: Detail,
    limit: usize,
}

/// The members that an object asks for if `null` removes one.
pub fn members(object: Map<String, Value>) -> Members {
    object.into_iter().map(|(name, value)| (name, (!value.is_null()).then_some(value))).collect()
}

impl Detail {
    /// Whether it holds a JSON object.
    pub fn is_object(self) -> bool {
        matches!(self, Self::CustomData | Self::AdminExtras | Self::AdminOptions)
    }
}

impl Gender {
    /// Reads the usual words for it, in any case. Systems disagree on what a number means.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        match text.to_lowercase().as_str() {
            "male" | "m" | "男" => Ok(Self::Male),
            "female" | "f" | "女" => Ok(Self::Female),
            "private" | "unknown" | "u" | "保密" | "未知" => Ok(Self::Private),
            _ => Err("not male, female or unknown"),
        }
    }

    /// The word that is stored.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Male => "male",
            Self::Female => "female",
            Self::Private => "private",
        }
    }
}

impl Profile {
    /// A detail, exactly as it was given.
    pub fn get(&self, detail: Detail) -> Option<&str> {
        self.0.get(&detail).map(String::as_str)
    }

    /// A detail that is a JSON object.
    pub fn object(&self, detail: Detail) -> Map<String, Value> {
        self.get(detail).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
    }

    /// Their gender.
    pub fn gender(&self) -> Option<Gender> {
        Gender::parse(self.get(Detail::Gender)?).ok()
    }

    /// What an API that has only one name for a person calls them.
    pub fn display_name(&self) -> Option<&str> {
        self.get(Detail::Nickname).or(self.get(Detail::RealName))
    }

    /// Their external id, whether an operator or they themselves have set it.
    pub fn any_external_id(&self) -> Option<&str> {
        self.get(Detail::ExternalId).or(self.get(Detail::ClaimedExternalId))
    }

    /// The id of their default project. Some stored profiles have it among the administrator's fields.
    pub fn default_project(&self) -> Option<String> {
        let detail = Detail::DefaultProjectId;
        let among_extras =
            || Some(self.object(Detail::AdminExtras).get(detail.name())?.as_str()?.to_owned());
        self.get(detail).map(str::to_owned).or_else(among_extras)
    }

    /// Those that it has.
    pub fn details(&self) -> impl Iterator<Item = (Detail, &str)> {
        self.0.iter().map(|(&detail, text)| (detail, text.as_str()))
    }

    /// Those of `names` that it has, each under its name there.
    pub fn named(&self, names: &[(Detail, &'static str)]) -> BTreeMap<&'static str, String> {
        names
            .iter()
            .filter_map(|&(detail, name)| Some((name, self.get(detail)?.to_owned())))
            .collect()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The profile after `edit`.
    #[must_use]
    pub fn edited(mut self, edit: &ProfileEdit) -> Self {
        self.0.extend(edit.0.clone());
        self.0.retain(|_, text| !text.is_empty());
        self
    }

    /// One from the table, whatever the limits were when it was written.
    pub(crate) fn restore(details: impl Iterator<Item = (Detail, String)>) -> Self {
        Self(details.collect())
    }
}

impl ProfileEdit {
    /// Gives a detail this text. It is never trimmed, cut or interpreted.
    pub fn set(&mut self, detail: Detail, text: &str) -> Result<(), TooLong> {
        self.set_within(detail, text, detail.limit())
    }

    /// The same at an API that has a lower `limit` of its own.
    pub fn set_within(&mut self, detail: Detail, text: &str, limit: usize) -> Result<(), TooLong> {
        let limit = limit.min(detail.limit());
        if text.chars().count() > limit {
            return Err(TooLong { detail, limit });
        }
        self.0.insert(detail, text.to_owned());
        Ok(())
    }

    /// Gives a detail the object that it is in the `stored` profile, with these `members`.
    pub(crate) fn merge(
        &mut self,
        detail: Detail,
        stored: &Profile,
        members: &Members,
    ) -> Result<(), TooLong> {
        if members.is_empty() {
            return Ok(());
        }
        let mut object = stored.object(detail);
        for (name, value) in members.clone() {
            match value {
                Some(value) => object.insert(name, value),
                None => object.remove(&name),
            };
        }
        let text = if object.is_empty() { String::new() } else { Value::from(object).to_string() };
        self.set(detail, &text)
    }

    /// For an API that shows a contact where there is no name: posted back, that is still no nickname.
    pub fn drop_stand_in(&mut self, account: &Account) {
        if account.shown_name().is_none() && self.get(Detail::Nickname) == Some(account.label()) {
            self.0.insert(Detail::Nickname, String::new());
        }
    }

    /// Sets the gender, if one is given.
    pub fn set_gender(&mut self, gender: Option<Gender>) {
        self.0.extend(gender.map(|gender| (Detail::Gender, gender.as_str().to_owned())));
    }

    /// The text that it gives a detail.
    pub fn get(&self, detail: Detail) -> Option<&str> {
        self.0.get(&detail).map(String::as_str)
    }

    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes a detail out of the edit, and gives the text that it had there.
    pub(crate) fn take(&mut self, detail: Detail) -> Option<String> {
        self.0.remove(&detail)
    }

    /// Has the edit remove a detail from the profile.
    pub(crate) fn clear(&mut self, detail: Detail) {
        self.0.insert(detail, String::new());
    }

    pub(crate) fn details(&self) -> impl Iterator<Item = (Detail, &str)> {
        self.0.iter().map(|(&detail, text)| (detail, text.as_str()))
    }
}

impl TooLong {
    /// Which detail it is.
    pub fn detail(self) -> Detail {
        self.detail
    }
}
