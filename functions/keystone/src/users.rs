//! A user's password, profile and password policy.

use passmux_shared::edge::web::{Call, Failure, Reply, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Caller, CallerSession, Proof};
use passmux_shared::model::account::Account;
use passmux_shared::values::clock::{DAY, MINUTE};
use passmux_shared::values::password::{Password, Presented};
use serde_json::json;

use crate::envelope::forbidden;
use crate::{Keystone, authenticate, json_body, timestamp};

pub async fn change_password(api: &Keystone, call: &Call) -> Result<Reply, Failure> {
    let (flows, id, rule) = (&call.flows, call.path_id(), &Keystone::RULE);
    if !api.change_needs_token {
        let (old, new) = passwords(call)?;
        flows.change_password_unsigned(id, &old, &new, rule).await?;
        return Ok(Reply::empty(204));
    }
    match owner(call).await {
        Ok(caller) => {
            let (old, new) = passwords(call)?;
            flows
                .change_password(&caller, Proof::Old(old), &new, rule, CallerSession::Ended)
                .await?;
        }
        // An account that has to change its password cannot get a token first.
        Err(Failure::Refused(Refusal::Token(problem))) => {
            let (old, new) = passwords(call).or(Err(Refusal::Token(problem)))?;
            flows.change_expired_password(id, &old, &new, rule, problem).await?;
        }
        Err(failure) => return Err(failure),
    }
    Ok(Reply::empty(204))
}

pub async fn show(api: &Keystone, call: &Call) -> Result<Reply, Failure> {
    let account = owner(call).await?.account;
    let user = json!({
        "id": account.id,
        "name": account.label(),
        "domain_id": api.domain.id,
        "enabled": !account.disabled,
        "password_expires_at": password_expiry(call, &account),
        "links": {"self": format!("{}/v3/users/{}", call.base_url(), account.id)},
    });
    Ok(Reply::json(200, json!({"user": user})))
}

pub async fn password_policy(api: &Keystone, call: &Call) -> Result<Reply, Failure> {
    authenticate(call).await?;
    if !api.domain.has_id(call.path_id()) {
        return Err(forbidden(call).into());
    }
    let (rule, policy) = (Keystone::RULE, &call.flows.settings().policy);
    let classes = rule.min_classes.max(policy.min_classes.unwrap_or(0));
    let requirements = format!(
        "A password must contain at least {classes} of the following: upper-case letters, \
         lower-case letters, digits and special characters."
    );
    let body = json!({
        "minimum_password_length": rule.min_length.max(policy.min_length.unwrap_or(0)),
        "maximum_password_length": rule.max_length,
        "password_char_combination": classes,
        "maximum_consecutive_identical_chars": policy.max_repeat.unwrap_or(0),
        "minimum_password_age": policy.min_age_seconds.unwrap_or(0) / MINUTE,
        "number_of_recent_passwords_disallowed": policy.history,
        "password_validity_period": policy.max_age_seconds.unwrap_or(0) / DAY,
        "password_not_username_or_invert": true,
        "password_requirements": requirements,
    });
    Ok(Reply::json(200, json!({"password_policy": body})))
}

/// Upstream writes this one time without a zone, and Terraform's provider cannot read it with one.
pub fn password_expiry(call: &Call, account: &Account) -> Option<String> {
    let expiry = account.password_expires_at(&call.flows.settings().policy)?;
    Some(timestamp(expiry).replace('Z', ""))
}

/// The caller, who has to be the user in the path. Whether another id exists is not looked up.
async fn owner(call: &Call) -> Result<Caller, Failure> {
    let caller = authenticate(call).await?;
    if caller.account.id.as_str() == call.path_id() {
        Ok(caller)
    } else {
        Err(forbidden(call).into())
    }
}

fn passwords(call: &Call) -> Result<(Presented, Password), Failure> {
    let body = json_body(call)?;
    let user = body.fields().required_object("user")?;
    let (old, new) =
        (user.required_string("original_password")?, user.required_string("password")?);
    Ok((Presented::new(old)?, Password::new(new)))
}
