//! The `PASSMUX_` settings.

pub(crate) mod bounds;
pub mod common;
mod declare;
mod env;
pub mod kind;
pub mod references;
pub mod self_service;
pub mod senders;
pub mod sources;
pub mod upstream;

use crate::crypto::hashing::Cost;
use crate::model::lockout::Lockout;
use crate::model::policy::{Policy, Rule};
use crate::model::verification::Sending;
use crate::values::clock::{DAY, MINUTE};
use crate::values::identity::CountryCode;
use bounds::Bounds;
pub use declare::{Declared, Group, Setting, settings};
pub use env::{Env, PREFIX, SettingError};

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
        self_service::Offer::read(env)?;
        senders::check(env)?;
        sources::check(env)?;
        common::SEAL_HASHES.read(env)?;
        common::BREACH_URL.read(env)?;
        common::ADMIN.read(env)?;
        common::UPSTREAM_LISTED.read(env)?;
        Ok(Self {
            cost: common::ARGON2.read(env)?,
            policy: policy(env)?,
            lockout: Lockout {
                attempts: common::LOCKOUT_ATTEMPTS.read(env)?,
                seconds: common::LOCKOUT_SECONDS.read(env)?.into(),
            },
            sending: Sending {
                email_from: senders::EMAIL_FROM.read(env)?.map(|it| it.address().clone()),
                sms: senders::SMS.read(env)?,
                interval_seconds: common::CODE_INTERVAL_SECONDS.read(env)?.into(),
                per_day: common::CODES_PER_DAY.read(env)? as usize,
            },
            country: common::COUNTRY_CODE.read(env)?,
            public_url: common::PUBLIC_URL.read(env)?,
            cors_origins: common::CORS_ORIGINS.read(env)?,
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
            return Err(common::MIN_LENGTH.error(problem));
        }
        Ok(())
    }
}

fn policy(env: &Env) -> Result<Policy, SettingError> {
    let count = |number: u32| number as usize;
    let policy = Policy {
        history: count(common::HISTORY.read(env)?),
        block_common: common::BLOCK_COMMON.read(env)?,
        min_length: common::MIN_LENGTH.read(env)?.map(count),
        min_classes: common::MIN_CLASSES.read(env)?.map(count),
        max_repeat: common::MAX_REPEAT.read(env)?.map(count),
        min_age_seconds: common::MIN_AGE_MINUTES.read(env)?.map(|it| u64::from(it) * MINUTE),
        max_age_seconds: common::MAX_AGE_DAYS.read(env)?.map(|it| u64::from(it) * DAY),
    };
    if policy.min_age_seconds.zip(policy.max_age_seconds).is_some_and(|(min, max)| min >= max) {
        let problem = format!("must be shorter than {PREFIX}{}", common::MAX_AGE_DAYS.name());
        return Err(common::MIN_AGE_MINUTES.error(problem));
    }
    Ok(policy)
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
            ("SELF_SERVICE", "signup"),
            ("SELF_SERVICE", "all,none"),
            ("RECENT_MINUTES", "-1"),
            ("SMS_COUNTRIES", "CN"),
            ("SOURCE_FAILURES", "-1"),
            ("SOURCE_SENDS", "many"),
            ("PROXY_SECRET", "密钥"),
            ("SEAL_HASHES", "yes"),
            ("ADMIN", "alice"),
            ("BREACH_URL", "http://range.example"),
            ("BREACH_URL", "https://range.example/range"),
        ] {
            let message = read(&[(name, value)]).unwrap_err().to_string();
            assert!(message.starts_with(&format!("PASSMUX_{name}: ")), "{message}");
        }
    }

    #[test]
    fn the_types_own_defaults_are_the_declared_ones() {
        let unset = read(&[]).unwrap();
        assert_eq!((unset.cost, unset.country), Default::default());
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
