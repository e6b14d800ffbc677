//! What users may do to accounts by themselves.

use std::fmt;

use super::declare::settings;
use super::env::{Env, SettingError};
use super::kind::{number, number_or_off, optional, text_like};
use crate::types::clock::MINUTE;
use crate::types::identity::CountryCode;

settings! {
    /// Sign-up, profiles, contacts, second factors and deletion.
    pub group SETTINGS;
    /// What users may do by themselves: `none`, `all`, or some of `sign_up`, `code_sign_in`,
    /// `profile`, `contacts`, `delete` and `mfa`, joined by commas.
    SELF_SERVICE: Vec<Feature> = "none", text_like(FEATURES, features);
    /// For how many minutes a sign-in counts as reauthentication. For that long after a sign-in, the
    /// access token is enough to change a contact, the user name or the second factor, or to delete the
    /// account. With `0`, the token is never enough, except for 5 minutes to change the second factor.
    /// With `off`, it is always enough, except for an administrator.
    RECENT_MINUTES: Option<u64> = "15", text_like("off|[0-9]{1,5}", seconds_or_off);
    /// The most sign-ups from one IP address in an hour. The limit on asking whether a name is taken is
    /// ten times this number.
    SOURCE_SIGN_UPS: Option<u32> = "20", number_or_off(1_000_000);
    /// The countries whose numbers get text messages although no account has verified them. Give
    /// calling codes, joined by commas. If it is unset, the only such country is `COUNTRY_CODE`.
    SMS_COUNTRIES: Option<Vec<CountryCode>> = "", optional(text_like(COUNTRIES, countries));
    /// The most text messages in 24 hours to numbers that no account has verified. One IP address gets
    /// a twentieth of these messages, and at least 3.
    SMS_PER_DAY: u32 = "1000", number(0, 100_000_000);
}

/// The template's conditions look for these words, so it takes them in lower case alone.
const FEATURES: &str = "none|all|(sign_up|code_sign_in|profile|contacts|delete|mfa)\
    (, ?(sign_up|code_sign_in|profile|contacts|delete|mfa))*";
const COUNTRIES: &str = r"\+?{country}(, ?\+?{country})*";

/// A part of `SELF_SERVICE`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Feature {
    /// Making an account, and asking whether a name is taken.
    SignUp,
    /// Signing in by a code.
    CodeSignIn,
    /// The profile and the user name.
    Profile,
    /// Adding, changing and removing contacts.
    Contacts,
    /// Deleting the account.
    Delete,
    /// Adding and removing a second factor.
    Mfa,
    /// What comes with any of the others.
    Any,
}

/// The settings of this group.
#[derive(Clone, Debug)]
pub struct SelfServiceConfig {
    features: Vec<Feature>,
    /// For how long a sign-in counts as reauthentication. With `None`, it always does.
    pub recent_seconds: Option<u64>,
    pub(crate) source_sign_ups: Option<u32>,
    pub(crate) sms_countries: Vec<CountryCode>,
    pub(crate) sms_per_day: u32,
}

impl Feature {
    const ALL: [Self; 6] =
        [Self::SignUp, Self::CodeSignIn, Self::Profile, Self::Contacts, Self::Delete, Self::Mfa];

    /// What the setting calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::SignUp => "sign_up",
            Self::CodeSignIn => "code_sign_in",
            Self::Profile => "profile",
            Self::Contacts => "contacts",
            Self::Delete => "delete",
            Self::Mfa => "mfa",
            Self::Any => "any",
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SignUp => "Sign-up",
            Self::CodeSignIn => "Sign-in by code",
            Self::Profile => "Editing the profile",
            Self::Contacts => "Changing contacts",
            Self::Delete => "Deleting the account",
            Self::Mfa => "Changing the second factor",
            Self::Any => "Self-service",
        })
    }
}

impl SelfServiceConfig {
    pub(super) fn read(env: &Env, country: &CountryCode) -> Result<Self, SettingError> {
        Ok(Self {
            features: SELF_SERVICE.read(env)?,
            recent_seconds: RECENT_MINUTES.read(env)?,
            source_sign_ups: SOURCE_SIGN_UPS.read(env)?,
            sms_countries: SMS_COUNTRIES.read(env)?.unwrap_or_else(|| vec![country.clone()]),
            sms_per_day: SMS_PER_DAY.read(env)?,
        })
    }

    /// Whether the operator has switched this feature on.
    pub fn offers(&self, wanted: Feature) -> bool {
        self.features.iter().any(|&feature| feature == wanted || wanted == Feature::Any)
    }
}

fn features(text: &str) -> Result<Vec<Feature>, &'static str> {
    let feature =
        |word: &str| Feature::ALL.into_iter().find(|feature| feature.word() == word.trim());
    match text.to_ascii_lowercase().as_str() {
        "none" => Ok(Vec::new()),
        "all" => Ok(Feature::ALL.into()),
        words => words.split(',').map(feature).collect::<Option<_>>().ok_or(
            "must be none, all, or some of sign_up, code_sign_in, profile, contacts, delete and mfa",
        ),
    }
}

fn seconds_or_off(minutes: &str) -> Result<Option<u64>, &'static str> {
    match minutes.parse::<u64>() {
        Ok(minutes @ ..100_000) => Ok(Some(minutes * MINUTE)),
        _ if minutes.eq_ignore_ascii_case("off") => Ok(None),
        _ => Err("must be off or a whole number from 0 to 99999"),
    }
}

fn countries(text: &str) -> Result<Vec<CountryCode>, &'static str> {
    let codes: Result<_, _> = text.split(',').map(|code| CountryCode::parse(code.trim())).collect();
    codes.or(Err("must be calling codes such as 86, joined by commas"))
}
