//! A user's password, profile and password policy.

use passmux_shared::edge::web::request::Deferred;
use passmux_shared::edge::web::request::kind::AnyText;
use passmux_shared::edge::web::{Answer, Call, Vendor, request};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Caller, CallerSession, Proof};
use passmux_shared::model::account::Account;
use passmux_shared::values::clock::{DAY, MINUTE};
use passmux_shared::values::identity::AccountId;
use passmux_shared::values::password::{Password, Presented};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::access::{Changer, Viewer};
use crate::admin::user_in_path;
use crate::admin::users::shown;
use crate::envelope::forbidden;
use crate::{Keystone, timestamp};

request! {
    pub struct Change in LabelledBody { user: Passwords }
    pub struct Passwords {
        old as "original_password": AnyText,
        new as "password": AnyText,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Profile {
    user: User,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct User {
    id: AccountId,
    name: String,
    domain_id: String,
    enabled: bool,
    pub password_expires_at: Option<String>,
    links: Links,
    /// With `ADMIN`, the options and the extras.
    #[serde(flatten)]
    pub more: Map<String, Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Links {
    #[serde(rename = "self")]
    own: String,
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

pub async fn change_password(
    _: &Keystone,
    call: &Call,
    changer: Changer,
    request: Deferred<Change>,
) -> Answer<()> {
    let (flows, id, rule) = (&call.flows, call.path_id(), &Keystone::RULE);
    match changer {
        Changer::Owner(caller) => {
            let (old, new) = passwords(request)?;
            flows
                .change_password(&caller, Proof::Old(old), &new, rule, CallerSession::Ended)
                .await?;
        }
        Changer::WithoutToken(problem) => {
            let (old, new) = passwords(request).or(Err(Refusal::Token(problem)))?;
            flows.change_expired_password(id, &old, &new, rule, problem).await?;
        }
        Changer::Unasked => {
            let (old, new) = passwords(request)?;
            flows.change_password_unsigned(id, &old, &new, rule).await?;
        }
    }
    Ok(())
}

pub async fn show(api: &Keystone, call: &Call, viewer: Viewer) -> Answer<Profile> {
    let user = match viewer {
        Viewer::Owner(caller) if !call.flows.is_administered() => {
            return Ok(User::of(api, call, &caller.account).into());
        }
        Viewer::Owner(caller) => call.flows.dossier_of(&caller).await?,
        Viewer::Admin(admin) => user_in_path(call, &call.flows.on_behalf_of(&admin)).await?,
    };
    Ok(shown(api, call, &user).into())
}

pub async fn password_policy(api: &Keystone, call: &Call, _: Caller) -> Answer<PasswordPolicy> {
    if !api.domain.has_id(call.path_id()) {
        return Err(forbidden(call).into());
    }
    let (rule, policy) = (Keystone::RULE, &call.flows.settings().policy);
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

/// Upstream writes this one time without a zone, and Terraform's provider cannot read it with one.
pub fn password_expiry(call: &Call, account: &Account) -> Option<String> {
    let expiry = account.password_expires_at(&call.flows.settings().policy)?;
    Some(timestamp(expiry).replace('Z', ""))
}

impl User {
    pub fn of(api: &Keystone, call: &Call, account: &Account) -> Self {
        Self {
            id: account.id.clone(),
            name: account.label().to_owned(),
            domain_id: api.domain.id.clone(),
            enabled: !account.disabled,
            password_expires_at: password_expiry(call, account),
            links: Links::to(call, "users", account.id.as_str()),
            more: Map::new(),
        }
    }
}

impl From<User> for Profile {
    fn from(user: User) -> Self {
        Self { user }
    }
}

impl Links {
    pub fn to(call: &Call, collection: &str, id: &str) -> Self {
        Self { own: format!("{}/v3/{collection}/{id}", call.base_url()) }
    }
}

fn passwords(request: Deferred<Change>) -> Answer<(Presented, Password)> {
    let request = request?;
    let user = request.user.get()?;
    let (old, new) = (user.old.get()?, user.new.get()?);
    Ok((Presented::new(old)?, Password::new(new)))
}
