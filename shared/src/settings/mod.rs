//! The `PASSMUX_` settings.

pub(crate) mod bounds;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use axum::http::Uri;

use crate::crypto::hashing::Cost;
use crate::model::lockout::Lockout;
use crate::model::policy::{Policy, Rule};
use crate::model::verification::Sending;
use crate::settings::bounds::Bounds;
use crate::values::clock::{DAY, MINUTE};
use crate::values::identity::{CountryCode, Email};
use crate::values::secret::Secret;

/// What the name of every setting begins with.
pub const PREFIX: &str = "PASSMUX_";

/// A setting that stops start-up. It never quotes the value, which may be a secret.
#[derive(Debug, thiserror::Error)]
#[error("{PREFIX}{name}: {problem}")]
pub struct SettingError {
    name: &'static str,
    problem: String,
}

impl SettingError {
    /// Says what is wrong with the setting `name`, given without its prefix.
    pub fn new(name: &'static str, problem: impl Display) -> Self {
        Self { name, problem: problem.to_string() }
    }
}

/// Settings as text. An empty value counts as none, which is how a template leaves one unset.
#[derive(Clone, Debug, Default)]
pub struct Env(BTreeMap<String, Secret>);

impl Env {
    /// The settings among this process's environment variables.
    pub fn from_process() -> Self {
        let text = |os: std::ffi::OsString| os.to_string_lossy().into_owned();
        let mut env = Self::default();
        env.extend(std::env::vars_os().map(|(name, value)| (text(name), text(value))));
        env
    }

    /// Every setting, by its full name.
    pub fn variables(&self) -> impl Iterator<Item = (String, &str)> {
        self.0.iter().map(|(name, value)| (format!("{PREFIX}{name}"), value.expose()))
    }

    /// The setting `name`, given without its prefix.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(Secret::expose)
    }

    /// A setting that has no default.
    pub fn required(&self, name: &'static str) -> Result<&str, SettingError> {
        self.get(name).ok_or_else(|| SettingError::new(name, "must be set"))
    }

    /// A setting as `parse` reads it.
    pub fn parse<T, E: Display>(
        &self,
        name: &'static str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, SettingError> {
        self.get(name).map(parse).transpose().map_err(|problem| SettingError::new(name, problem))
    }

    /// One of a few words. The first is the default.
    pub fn choice<T: Copy, const N: usize>(
        &self,
        name: &'static str,
        choices: [(&str, T); N],
    ) -> Result<T, SettingError> {
        let given = self.get(name);
        let chosen =
            choices.iter().find(|(word, _)| given.is_none_or(|it| it.eq_ignore_ascii_case(word)));
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let words = choices.map(|(word, _)| word).join(" or ");
            SettingError::new(name, format!("must be {words}"))
        })
    }

    fn number(
        &self,
        name: &'static str,
        range: RangeInclusive<u32>,
    ) -> Result<Option<u32>, SettingError> {
        self.parse(name, |text| {
            text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                format!("must be a whole number from {} to {}", range.start(), range.end())
            })
        })
    }

    /// A number for a rule that `0` and `off` switch off.
    pub(crate) fn optional_rule(
        &self,
        name: &'static str,
        max: u32,
    ) -> Result<Option<u32>, SettingError> {
        if self.get(name).is_some_and(|text| text.eq_ignore_ascii_case("off")) {
            return Ok(None);
        }
        Ok(self.number(name, 0..=max)?.filter(|&number| number > 0))
    }
}

/// Adds variables by their full names, and passes over those that are not settings.
impl<N: AsRef<str>, V: AsRef<str>> Extend<(N, V)> for Env {
    fn extend<I: IntoIterator<Item = (N, V)>>(&mut self, variables: I) {
        for (name, value) in variables {
            let value = value.as_ref().trim();
            if let Some(name) = name.as_ref().strip_prefix(PREFIX).filter(|_| !value.is_empty()) {
                self.0.insert(name.to_owned(), value.into());
            }
        }
    }
}

/// The settings that all vendors share.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The cost of new hashes.
    pub cost: Cost,
    /// The operator's password rules.
    pub policy: Policy,
    /// When wrong passwords lock an account.
    pub lockout: Lockout,
    /// Where and how often codes can be sent.
    pub sending: Sending,
    /// The country of phone numbers that name none.
    pub country: CountryCode,
    /// The address at which clients reach the service, without a trailing slash.
    pub public_url: Option<String>,
    /// The origins whose pages may call with credentials. With `None`, any may call without.
    pub cors_origins: Option<Vec<String>>,
}

impl Settings {
    /// Reads and checks the settings.
    pub fn read(env: &Env) -> Result<Self, SettingError> {
        // The flows read these for themselves. A bad one still has to stop start-up.
        Bounds::read(env)?;
        Ok(Self {
            cost: env.parse("ARGON2", Cost::parse)?.unwrap_or_default(),
            policy: policy(env)?,
            lockout: Lockout {
                attempts: env.number("LOCKOUT_ATTEMPTS", 1..=1_000_000_000)?.unwrap_or(5),
                seconds: env.number("LOCKOUT_SECONDS", 1..=31_536_000)?.unwrap_or(900).into(),
            },
            sending: Sending {
                email_from: env.parse("EMAIL_FROM", Email::parse)?,
                sms: env.choice("SMS", [("false", false), ("true", true)])?,
                interval_seconds: env
                    .number("CODE_INTERVAL_SECONDS", 0..=86_400)?
                    .unwrap_or(60)
                    .into(),
                per_day: env.number("CODES_PER_DAY", 1..=10_000)?.unwrap_or(10) as usize,
            },
            country: env.parse("COUNTRY_CODE", CountryCode::parse)?.unwrap_or_default(),
            public_url: env.parse("PUBLIC_URL", url)?,
            cors_origins: env.parse("CORS_ORIGINS", origins)?.flatten(),
        })
    }
}

impl Policy {
    /// Refuses a policy that no password could meet at `vendor`.
    pub fn check_attainable(&self, vendor: &str, rule: &Rule) -> Result<(), SettingError> {
        if self.min_length.is_some_and(|min| min > rule.max_length) {
            let max = rule.max_length;
            let problem =
                format!("no password can meet it at {vendor}, which allows {max} at most");
            return Err(SettingError::new("MIN_LENGTH", problem));
        }
        Ok(())
    }
}

fn policy(env: &Env) -> Result<Policy, SettingError> {
    let count = |name, max| Ok(env.optional_rule(name, max)?.map(|number| number as usize));
    let seconds = |name, max, unit| Ok(env.optional_rule(name, max)?.map(|n| u64::from(n) * unit));
    let policy = Policy {
        history: env.number("HISTORY", 0..=24)?.unwrap_or(5) as usize,
        block_common: env.choice("BLOCK_COMMON", [("true", true), ("false", false)])?,
        min_length: count("MIN_LENGTH", 128)?,
        min_classes: count("MIN_CLASSES", 4)?,
        max_repeat: count("MAX_REPEAT", 128)?,
        min_age_seconds: seconds("MIN_AGE_MINUTES", 525_600, MINUTE)?,
        max_age_seconds: seconds("MAX_AGE_DAYS", 36_500, DAY)?,
    };
    if policy.min_age_seconds.zip(policy.max_age_seconds).is_some_and(|(min, max)| min >= max) {
        let problem = format!("must be shorter than {PREFIX}MAX_AGE_DAYS");
        return Err(SettingError::new("MIN_AGE_MINUTES", problem));
    }
    Ok(policy)
}

fn url(text: &str) -> Result<String, &'static str> {
    let is_plain = |uri: Uri| {
        matches!(uri.scheme_str(), Some("http" | "https"))
            && uri.host().is_some_and(|host| !host.is_empty())
            && text.bytes().all(|b| b.is_ascii_graphic() && !b"?#@\"\\*".contains(&b))
    };
    let valid = text.parse().is_ok_and(is_plain);
    valid.then(|| text.trim_end_matches('/').to_owned()).ok_or("must be an http or https URL")
}

fn origins(text: &str) -> Result<Option<Vec<String>>, &'static str> {
    if text == "*" {
        return Ok(None);
    }
    // Apps in a web view have origins such as `capacitor://localhost`, so any scheme passes.
    let origin = |text: &str| {
        let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let uri: Uri = origin.parse().ok()?;
        let bare = format!("{}://{}", uri.scheme_str()?, uri.authority()?);
        (origin == bare && !origin.contains(['*', '@'])).then_some(origin)
    };
    let origins: Option<Vec<String>> = text.split(',').map(origin).collect();
    origins.map(Some).ok_or("must be * or origins such as https://app.example, joined by commas")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(variables: &[(&str, &str)]) -> Result<Settings, SettingError> {
        let mut env = Env::default();
        env.extend(variables.iter().map(|(name, value)| (format!("{PREFIX}{name}"), value)));
        Settings::read(&env)
    }

    #[test]
    fn a_bad_value_names_its_setting() {
        for (name, value) in [
            ("ARGON2", "m=19456"),
            ("ARGON2", "m=9999999,t=2,p=1"),
            ("HISTORY", "25"),
            ("LOCKOUT_ATTEMPTS", "0"),
            ("LOCKOUT_SECONDS", "-1"),
            ("BLOCK_COMMON", "maybe"),
            ("MIN_LENGTH", "129"),
            ("MIN_CLASSES", "5"),
            ("MAX_REPEAT", "x"),
            ("MAX_AGE_DAYS", "1.5"),
            ("PUBLIC_URL", "id.example"),
            ("CORS_ORIGINS", "https://app.example/path"),
            ("CORS_ORIGINS", "https://app.example,*"),
            ("COUNTRY_CODE", "CN"),
            ("EMAIL_FROM", "nobody"),
            ("CODES_PER_DAY", "0"),
            ("CHANGE_ENDS", "none"),
            ("SESSION_MAX_DAYS", "0.5"),
        ] {
            let message = read(&[(name, value)]).unwrap_err().to_string();
            assert!(message.starts_with(&format!("PASSMUX_{name}: ")), "{message}");
        }
    }

    #[test]
    fn a_password_cannot_expire_before_it_may_be_changed() {
        let error = read(&[("MIN_AGE_MINUTES", "1440"), ("MAX_AGE_DAYS", "1")]).unwrap_err();
        assert!(error.to_string().contains("PASSMUX_MAX_AGE_DAYS"));
    }

    #[test]
    fn empty_zero_and_off_leave_a_rule_off() {
        let settings =
            read(&[("HISTORY", ""), ("MIN_LENGTH", "0"), ("MAX_REPEAT", "off")]).unwrap();
        let policy = settings.policy;
        assert_eq!((policy.history, policy.min_length, policy.max_repeat), (5, None, None));
    }
}
