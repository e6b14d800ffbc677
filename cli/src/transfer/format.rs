//! The lines that `passmux export` writes, and that `passmux import` reads back without loss.

use passmux_shared::crypto::totp::TotpSecret;
use passmux_shared::model::account::PasswordOptions;
use passmux_shared::model::keystone::{Assignments, Target};
use passmux_shared::model::second_factor::{FactorOptions, FactorRule, SecondFactor};
use passmux_shared::model::user::User;
use passmux_shared::types::clock::rfc3339;
use serde_json::{Value, json};

/// The keys of each line. By them the import knows a row whose values it can take as they are.
#[rustfmt::skip]
pub const KEYS: [&str; 9] = [
    "id", "username", "email", "phone", "password_hash", "status", "must_change", "created_at",
    "password_changed_at",
];

pub const UNVERIFIED: &str = "unproved_contacts";
pub const DELETION_DUE: &str = "deletion_due";
pub const DISABLED_AS: &str = "disabled_as";
pub const PASSWORD_OPTIONS: &str = "password_terms";
pub const PROJECTS: &str = "projects";
pub const DOMAIN_ROLES: &str = "domain_roles";
pub const SYSTEM_ROLES: &str = "system_roles";
pub const DEFAULT_ROLES: &str = "default_roles";
pub const MOVE_OF_ROLES: &str = "move_of_roles";
pub const FACTOR_OPTIONS: &str = "second_factor_options";
pub const SECOND_FACTOR: &str = "second_factor";
pub const TOTP_SECRET: &str = "totp_secret";
pub const RECOVERY_HASH: &str = "recovery_code_hash";
/// The keys that a line has only if they have a value. The administrator's role is not among them,
/// so that no list can give it.
pub const OPTIONAL_KEYS: [&str; 11] = [
    UNVERIFIED,
    DELETION_DUE,
    DISABLED_AS,
    PASSWORD_OPTIONS,
    FACTOR_OPTIONS,
    PROJECTS,
    DOMAIN_ROLES,
    SYSTEM_ROLES,
    DEFAULT_ROLES,
    MOVE_OF_ROLES,
    "profile",
];

/// The same for a second factor. No other command prints these.
pub const FACTOR_KEYS: [&str; 3] = [SECOND_FACTOR, TOTP_SECRET, RECOVERY_HASH];

/// The words of [`FACTOR_OPTIONS`].
pub const REQUIRED: &str = "required";
pub const OPTIONAL: &str = "optional";
pub const OFF: &str = "off";

/// The words of [`PASSWORD_OPTIONS`].
pub const LOCKED: &str = "locked";
pub const NEVER_EXPIRES: &str = "never_expires";

/// Those of [`OPTIONAL_KEYS`] that have a value, with that.
pub fn optional(User { account, profile }: &User) -> impl Iterator<Item = (&'static str, Value)> {
    let unverified = account.contacts().filter(|contact| !account.is_verified(contact));
    let PasswordOptions { is_locked, never_expires } = account.password_options;
    let options = [is_locked.then_some(LOCKED), never_expires.then_some(NEVER_EXPIRES)];
    let FactorOptions { rule, is_off } = account.second_factor.options;
    let rule = match rule {
        FactorRule::IfEnrolled => None,
        FactorRule::Required => Some(REQUIRED),
        FactorRule::Optional => Some(OPTIONAL),
    };
    let words = |all: Vec<&str>| (!all.is_empty()).then(|| all.join(" ").into());
    let details = profile.details().map(|(detail, text)| (detail.name(), text));
    let assignments = account.assignments.as_ref();
    let roles_in = |target| Some(json!(assignments?.roles_in(&target)?));
    let values = [
        words(unverified.map(|contact| contact.kind()).collect()),
        account.delete_at.map(|time| rfc3339(time).into()),
        account.status().beyond_disabled().map(|status| json!(status)),
        words(options.into_iter().flatten().collect()),
        words(rule.into_iter().chain(is_off.then_some(OFF)).collect()),
        assignments.map(|assignments| json!(assignments.projects())),
        roles_in(Target::Domain),
        roles_in(Target::System),
        assignments
            .map(Assignments::default_roles)
            .filter(|roles| !roles.is_empty())
            .map(|roles| json!(roles)),
        assignments.and_then(Assignments::unusual_move).map(|state| json!(state)),
        (!profile.is_empty()).then(|| details.collect()),
    ];
    OPTIONAL_KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)))
}

/// Each of [`FACTOR_KEYS`] that has a value, with its value. `secret` is the factor's decrypted secret.
pub fn second_factor(
    factor: &SecondFactor,
    secret: Option<&TotpSecret>,
) -> impl Iterator<Item = (&'static str, Value)> {
    let values = [
        factor.is_unknown.then_some(json!(true)),
        secret.map(|secret| json!(secret.to_base32())),
        factor.totp.as_ref().and_then(|totp| Some(json!(totp.recovery_hash.as_ref()?))),
    ];
    FACTOR_KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)))
}
