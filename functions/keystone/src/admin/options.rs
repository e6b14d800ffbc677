//! A user's `options`. One that would not have its effect here is refused.

use passmux_shared::error::BadRequest;
use passmux_shared::model::profile::{Detail, members};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AccountUpdate;
use serde_json::{Map, Value};

const LOCK: &str = "lock_password";
const NO_EXPIRY: &str = "ignore_password_expiry";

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
    options.retain(|name, value| problem(name, value).is_none());
    options
}

fn problem(name: &str, value: &Value) -> Option<&'static str> {
    const NO_FACTOR: &str = "cannot be honoured: there is no second factor";
    let if_on = match name {
        // No account is ever made to change at first use, or disabled for lying idle.
        LOCK | NO_EXPIRY | "ignore_change_password_upon_first_use" | "ignore_user_inactivity" => {
            None
        }
        "ignore_lockout_failure_attempts" => {
            Some("cannot be honoured: wrong passwords always count")
        }
        "multi_factor_auth_enabled" => Some(NO_FACTOR),
        "multi_factor_auth_rules" => {
            let is_none = value.is_null() || value.as_array().is_some_and(Vec::is_empty);
            return (!is_none).then_some(NO_FACTOR);
        }
        _ => return Some("is no option"),
    };
    match value {
        Value::Null | Value::Bool(false) => None,
        Value::Bool(true) => if_on,
        _ => Some("must be true, false or null"),
    }
}
