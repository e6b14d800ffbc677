//! A user's `options`. One that would not have its effect here is refused.

use passmux_shared::error::BadRequest;
use passmux_shared::model::profile::{Detail, members};
use passmux_shared::model::second_factor::{FactorOptions, FactorRule};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AccountUpdate;
use serde::Deserialize;
use serde_json::{Map, Value, json};

const LOCK: &str = "lock_password";
const NO_EXPIRY: &str = "ignore_password_expiry";
const MFA_ENABLED: &str = "multi_factor_auth_enabled";
const MFA_RULES: &str = "multi_factor_auth_rules";

/// Gives `account_update` these options. `null` removes one.
pub fn read(
    options: &Map<String, Value>,
    account_update: &mut AccountUpdate,
) -> Result<(), BadRequest> {
    for (name, value) in options {
        if let Some(problem) = problem(name, value) {
            return Err(BadRequest::Malformed(format!("user.options.{name} {problem}")));
        }
    }
    let flag = |name| options.get(name).map(|value| *value == true);
    account_update.set_password_options(flag(LOCK), flag(NO_EXPIRY));
    let rule = options.get(MFA_RULES).and_then(|rules| factor_rule(rules).ok());
    account_update.set_factor_options(rule, options.get(MFA_ENABLED).map(|value| *value == false));
    account_update.set_members(Detail::AdminOptions, members(options.clone()));
    Ok(())
}

/// Those that were given, and those that are in force however the account came by them.
pub fn of(user: &User) -> Map<String, Value> {
    let mut options = user.profile.object(Detail::AdminOptions);
    let in_force = user.account.password_options;
    for (name, is_on) in [(LOCK, in_force.is_locked), (NO_EXPIRY, in_force.never_expires)] {
        if is_on || options.contains_key(name) {
            options.insert(name.into(), is_on.into());
        }
    }
    let FactorOptions { rule, is_off } = user.account.second_factor.options;
    if is_off || options.contains_key(MFA_ENABLED) {
        let is_on = user.account.second_factor.is_needed()
            || options.get(MFA_ENABLED) == Some(&json!(true));
        options.insert(MFA_ENABLED.into(), (is_on && !is_off).into());
    }
    if factor_rule(options.get(MFA_RULES).unwrap_or(&Value::Null)) != Ok(rule) {
        let rules = match rule {
            FactorRule::IfEnrolled => json!([]),
            FactorRule::Required => json!([["password", "totp"]]),
            FactorRule::Optional => json!([["password"]]),
        };
        options.insert(MFA_RULES.into(), rules);
    }
    options.retain(|name, value| problem(name, value).is_none());
    options
}

/// What a list of rules amounts to. A sign-in has to meet one of them in full.
///
/// Keystone ignores a method that it does not support, which weakens the rule. Here such a rule is never met.
fn factor_rule(rules: &Value) -> Result<FactorRule, &'static str> {
    let rules = Option::<Vec<Vec<String>>>::deserialize(rules).map(Option::unwrap_or_default);
    let rules = rules.ok().filter(|rules| !rules.iter().any(Vec::is_empty));
    let rules = rules.ok_or("must be a list of rules, each of which lists methods")?;
    let is_met_by = |methods: &[&str]| {
        rules.iter().any(|rule| rule.iter().all(|method| methods.contains(&method.as_str())))
    };
    if rules.is_empty() {
        Ok(FactorRule::IfEnrolled)
    } else if is_met_by(&["password"]) {
        Ok(FactorRule::Optional)
    } else if is_met_by(&["password", "totp"]) {
        Ok(FactorRule::Required)
    } else {
        Err("cannot be honoured: no rule can be met by the methods password and totp")
    }
}

fn problem(name: &str, value: &Value) -> Option<&'static str> {
    let if_on = match name {
        // No account is ever made to change at first use, or disabled for lying idle.
        LOCK | NO_EXPIRY | "ignore_change_password_upon_first_use" | "ignore_user_inactivity" => {
            None
        }
        "ignore_lockout_failure_attempts" => {
            Some("cannot be honoured: wrong passwords always count")
        }
        MFA_ENABLED => None,
        MFA_RULES => return factor_rule(value).err(),
        _ => return Some("is no option"),
    };
    match value {
        Value::Null | Value::Bool(false) => None,
        Value::Bool(true) => if_on,
        _ => Some("must be true, false or null"),
    }
}
