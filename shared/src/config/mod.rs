//! The `PASSMUX_` settings: how each is declared, and the [`Config`] that is parsed from them at start.

mod adoption;
pub mod common;
mod declare;
mod env;
pub mod kind;
pub mod per_source;
pub mod references;
pub mod self_service;
pub mod senders;
mod sessions;
pub mod upstream;

pub use adoption::AdoptionConfig;
pub use declare::{Declared, Group, Setting, settings};
pub use env::{Env, PREFIX, SettingError};
use per_source::{PerSourceConfig, ProxyConfig};
use self_service::SelfServiceConfig;
use senders::Senders;
use sessions::SessionConfig;
use upstream::Address;

use crate::crypto::hashing::Cost;
use crate::model::lockout::Lockout;
use crate::model::otp::SendLimits;
use crate::model::password_policy::{Policy, Rule};
use crate::model::vendor::VendorId;
use crate::types::clock::{DAY, MINUTE};
use crate::types::identity::{CountryCode, fold};

/// The settings that all functions share. They are parsed once, at start.
#[derive(Clone, Debug)]
pub struct Config {
    /// The cost of new hashes.
    pub cost: Cost,
    /// Whether new hashes are stored encrypted.
    pub seals_hashes: bool,
    /// The operator's password rules.
    pub policy: Policy,
    /// The words that no new password may contain, with their case folded.
    pub(crate) blocked_words: Vec<String>,
    pub(crate) breach_service: Option<Address>,
    /// When wrong passwords lock an account.
    pub lockout: Lockout,
    pub(crate) sessions: SessionConfig,
    pub(crate) send_limits: SendLimits,
    /// Who carries messages.
    pub senders: Senders,
    /// What users may do by themselves.
    pub self_service: SelfServiceConfig,
    pub(crate) per_source: PerSourceConfig,
    pub(crate) proxy: ProxyConfig,
    /// Whether accounts are adopted from an old service.
    pub adoption: AdoptionConfig,
    /// Whether the administration routes are served.
    pub has_admin_routes: bool,
    /// The country of phone numbers that name none.
    pub country: CountryCode,
    /// The address at which clients reach the service, without a trailing slash.
    pub public_url: Option<String>,
    /// The origins whose pages may call with credentials. With `None`, any may call without.
    pub cors_origins: Option<Vec<String>>,
}

impl Config {
    /// Parses and checks the settings.
    pub fn read(env: &Env) -> Result<Self, SettingError> {
        let country = common::COUNTRY_CODE.read(env)?;
        let blocked_words = common::BLOCK_WORDS.read(env)?.unwrap_or_default();
        Ok(Self {
            cost: common::ARGON2.read(env)?,
            seals_hashes: common::SEAL_HASHES.read(env)?,
            policy: policy(env)?,
            blocked_words: blocked_words.iter().map(|word| fold(word)).collect(),
            breach_service: common::BREACH_URL.read(env)?,
            lockout: Lockout {
                attempts: common::LOCKOUT_ATTEMPTS.read(env)?,
                seconds: common::LOCKOUT_SECONDS.read(env)?.into(),
            },
            sessions: SessionConfig::read(env)?,
            send_limits: SendLimits {
                interval_seconds: common::CODE_INTERVAL_SECONDS.read(env)?.into(),
                per_day: common::CODES_PER_DAY.read(env)? as usize,
            },
            senders: Senders::read(env)?,
            self_service: SelfServiceConfig::read(env, &country)?,
            per_source: PerSourceConfig::read(env)?,
            proxy: ProxyConfig::read(env)?,
            adoption: AdoptionConfig::read(env)?,
            has_admin_routes: common::ADMIN.read(env)?,
            country,
            public_url: common::PUBLIC_URL.read(env)?,
            cors_origins: common::CORS_ORIGINS.read(env)?,
        })
    }
}

impl Policy {
    /// Refuses a policy that no password could meet at `vendor`.
    pub fn check_attainable(&self, vendor: VendorId, rule: &Rule) -> Result<(), SettingError> {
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
        min_age_seconds: common::MIN_AGE_MINUTES
            .read(env)?
            .map(|minutes| u64::from(minutes) * MINUTE),
        max_age_seconds: common::MAX_AGE_DAYS.read(env)?.map(|days| u64::from(days) * DAY),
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

    fn read(variables: &[(&str, &str)]) -> Result<Config, SettingError> {
        let mut env = Env::default();
        env.extend(variables.iter().map(|(name, value)| (format!("{PREFIX}{name}"), value)));
        Config::read(&env)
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
