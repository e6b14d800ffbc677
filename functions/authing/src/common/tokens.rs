//! How long tokens last, and what an ID token says of its user.

use passmux_shared::model::account::Account;
use passmux_shared::types::clock::DAY;
use serde_json::{Map, Value, json};

/// How long an access token lasts.
pub const ACCESS_SECONDS: u64 = 14 * DAY;

/// The claims of an ID token. It has no field that marks a contact as unverified, so it leaves those out.
pub fn user_claims(account: &Account) -> Map<String, Value> {
    members(json!({
        "username": account.shown_name(),
        "email": account.verified_email(),
        "phone_number": account.verified_phone(),
    }))
}

/// Those members of an `object` that are not null.
pub fn members(object: Value) -> Map<String, Value> {
    let Value::Object(mut members) = object else { return Map::new() };
    members.retain(|_, value| !value.is_null());
    members
}
