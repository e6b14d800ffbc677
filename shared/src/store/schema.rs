//! What all items have in common: the key, the format version and the TTL.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use crate::types::digest::short_digest;
use crate::types::identity::AccountId;

/// The format of the items that are written, kept in their attribute `v`.
const FORMAT: u32 = 1;

pub(super) const PARTITION_KEY: Attribute<str> = Attribute::new("pk");
pub(super) const SORT_KEY: Attribute<str> = Attribute::new("sk");
/// The TTL. DynamoDB deletes late, so the code checks expiry itself.
pub(super) const EXPIRES_AT: Attribute<u64> = Attribute::new("expires_at");
const VERSION: Attribute<u32> = Attribute::new("v");

/// The sort keys of an account, its profile and the tombstone of its id.
pub(super) const ACCOUNT: &str = "ACCOUNT";
pub(super) const PROFILE: &str = "PROFILE";
pub(super) const TOMBSTONE: &str = "TRACE";

/// A tombstone has these if its account was adopted, or was deleted with a password.
pub(super) const ADOPTED_AT: Attribute<u64> = Attribute::new("adopted_at");
pub(super) const HAD_PASSWORD: Attribute<bool> = Attribute::new("had_password");

/// An item's attributes.
pub type Item = HashMap<String, AttributeValue>;

/// An item's key.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Key {
    pub pk: String,
    pub sk: String,
}

impl Key {
    pub fn new(pk: impl Into<String>, sk: impl Into<String>) -> Self {
        Self { pk: pk.into(), sk: sk.into() }
    }

    /// An item that belongs to an account, and so shares its partition.
    pub fn under(id: &AccountId, sk: impl Into<String>) -> Self {
        Self::new(format!("A#{id}"), sk)
    }

    pub fn account(id: &AccountId) -> Self {
        Self::under(id, ACCOUNT)
    }

    pub fn profile(id: &AccountId) -> Self {
        Self::under(id, PROFILE)
    }

    /// What stays of an id for good, once its account has been adopted or deleted. It keeps a sign-in
    /// from adopting that id again, and names the account only by a digest.
    pub fn tombstone(id: &AccountId) -> Self {
        Self::new(format!("X#{}", short_digest(id.as_str().as_bytes())), TOMBSTONE)
    }

    pub fn of(item: &Item) -> Option<Self> {
        let text = |name| item.get(name)?.as_s().ok();
        Some(Self::new(text("pk")?, text("sk")?))
    }

    pub fn to_item(&self) -> Item {
        let pair = |name: &str, value: &str| (name.to_owned(), AttributeValue::S(value.to_owned()));
        HashMap::from([pair("pk", &self.pk), pair("sk", &self.sk)])
    }
}

impl Condition {
    pub fn item_exists() -> Self {
        PARTITION_KEY.exists()
    }

    pub fn item_is_absent() -> Self {
        PARTITION_KEY.absent()
    }

    /// The same condition, which also fails at an item of a newer format.
    pub fn in_our_format(self) -> Self {
        VERSION.absent_or_equals(&FORMAT).and(self)
    }
}

impl Update {
    /// The same update, which also gives a new item its format.
    pub fn in_our_format(self) -> Self {
        self.set(VERSION, &FORMAT)
    }
}

pub(super) fn encode(key: &Key, record: &impl Serialize) -> Result<Item, StoreError> {
    let mut item: Item = serde_dynamo::to_item(record).map_err(|_| StoreError::Damaged)?;
    item.extend(key.to_item());
    item.insert("v".to_owned(), AttributeValue::N(FORMAT.to_string()));
    Ok(item)
}

pub(super) fn decode<T: DeserializeOwned>(item: Item) -> Result<T, StoreError> {
    check_format(&item)?;
    serde_dynamo::from_item(item).map_err(|_| StoreError::Damaged)
}

pub(super) fn decode_found<T: DeserializeOwned>(
    item: Option<Item>,
) -> Result<Option<T>, StoreError> {
    item.filter(|item| !item.is_empty()).map(decode).transpose()
}

pub(super) fn check_format(item: &Item) -> Result<(), StoreError> {
    match item.get("v").and_then(|format| format.as_n().ok()?.parse().ok()) {
        Some(FORMAT) => Ok(()),
        Some(format) if format > FORMAT => Err(StoreError::NewerFormat(format)),
        _ => Err(StoreError::Damaged),
    }
}
