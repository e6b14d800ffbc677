//! Changing a password, and reading the password policy.

use passmux_shared::error::Error;
use passmux_shared::http::request::Deferred;
use passmux_shared::http::request::kind::AnyText;
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::service::keystone::TokenHolder;
use passmux_shared::service::password;
use passmux_shared::service::password::CallerSession;
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::types::clock::{DAY, MINUTE};
use passmux_shared::types::password::{Password, Presented};
use serde::Serialize;

use crate::Keystone;
use crate::access::Changer;
use crate::envelope::forbidden;

request! {
    pub struct Change in LabelledBody { user: Passwords }
    pub struct Passwords {
        old as "original_password": AnyText,
        new as "password": AnyText,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct PasswordPolicy {
    password_policy: Rules,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Rules {
    minimum_password_length: usize,
    maximum_password_length: usize,
    password_char_combination: usize,
    maximum_consecutive_identical_chars: usize,
    minimum_password_age: u64,
    number_of_recent_passwords_disallowed: usize,
    password_validity_period: u64,
    password_not_username_or_invert: bool,
    password_requirements: String,
}

pub async fn change(
    _: &Keystone,
    call: &Call,
    changer: Changer,
    request: Deferred<Change>,
) -> Answer<()> {
    let id = call.path_id();
    let rule = &Keystone::RULE;
    match changer {
        Changer::Owner(caller) => {
            let (old, new) = passwords(request)?;
            password::change(
                &call.ctx,
                &caller,
                PasswordReauthentication::OldPassword(old),
                &new,
                rule,
                CallerSession::Ended,
            )
            .await?;
        }
        Changer::WithoutToken(problem) => {
            let (old, new) = passwords(request).or(Err(Error::Token(problem)))?;
            password::change_if_expired(&call.ctx, id, &old, &new, rule, problem).await?;
        }
        Changer::Unasked => {
            let (old, new) = passwords(request)?;
            password::change_without_token(&call.ctx, id, &old, &new, rule).await?;
        }
    }
    Ok(())
}

pub async fn policy(api: &Keystone, call: &Call, _: TokenHolder) -> Answer<PasswordPolicy> {
    if !api.domain.has_id(call.path_id()) {
        return Err(forbidden(call).into());
    }
    let rule = Keystone::RULE;
    let policy = &call.ctx.config().policy;
    let classes = rule.min_classes.max(policy.min_classes.unwrap_or(0));
    let requirements = format!(
        "A password must contain at least {classes} of the following: upper-case letters, \
         lower-case letters, digits and special characters."
    );
    let password_policy = Rules {
        minimum_password_length: rule.min_length.max(policy.min_length.unwrap_or(0)),
        maximum_password_length: rule.max_length,
        password_char_combination: classes,
        maximum_consecutive_identical_chars: policy.max_repeat.unwrap_or(0),
        minimum_password_age: policy.min_age_seconds.unwrap_or(0) / MINUTE,
        number_of_recent_passwords_disallowed: policy.history,
        password_validity_period: policy.max_age_seconds.unwrap_or(0) / DAY,
        password_not_username_or_invert: true,
        password_requirements: requirements,
    };
    Ok(PasswordPolicy { password_policy })
}

fn passwords(request: Deferred<Change>) -> Answer<(Presented, Password)> {
    let request = request?;
    let user = request.user.get()?;
    let old = user.old.get()?;
    let new = user.new.get()?;
    Ok((Presented::new(old)?, Password::new(new)))
}
