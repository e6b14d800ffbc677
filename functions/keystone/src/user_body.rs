//! A user as the replies show one.

use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::types::identity::AccountId;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::{Keystone, timestamp};

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Profile {
    user: UserBody,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "User"))]
pub struct UserBody {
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

/// Upstream writes this one time without a zone, and Terraform's provider cannot read it with one.
pub fn password_expiry(call: &Call, account: &Account) -> Option<String> {
    let expiry = account.password_expires_at(&call.ctx.config().policy)?;
    Some(timestamp(expiry).replace('Z', ""))
}

impl UserBody {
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

impl From<UserBody> for Profile {
    fn from(user: UserBody) -> Self {
        Self { user }
    }
}

impl Links {
    pub fn to(call: &Call, collection: &str, id: &str) -> Self {
        Self { own: format!("{}/v3/{collection}/{id}", call.base_url()) }
    }
}
