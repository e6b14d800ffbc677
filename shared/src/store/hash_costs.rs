//! The record of the dearest stored hashes, by which a refusal takes as long for any name.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{ALWAYS, Key, Store, StoreError};
use crate::crypto::hashing::HashCosts;

pub(super) const SORT_KEY: &str = "HASH_COSTS";

/// No id has a `*`. With this prefix, the permission to write accounts covers the item.
fn key() -> Key {
    Key::new("A#*", SORT_KEY)
}

pub(super) fn read(item: &BTreeMap<String, Value>) -> HashCosts {
    HashCosts::from_names(|name| item.get(name)?.as_u64())
}

impl Store {
    pub(crate) async fn hash_costs(&self) -> Result<HashCosts, StoreError> {
        Ok(read(&self.get(&key()).await?.unwrap_or_default()))
    }

    /// Records these costs where they are higher. It has to be done before such a hash is stored.
    pub(crate) async fn raise_hash_costs(&self, costs: &HashCosts) -> Result<(), StoreError> {
        for (family, work) in costs.by_name() {
            let update = format!("SET {family} = :work, v = :format");
            let condition = format!("attribute_not_exists({family}) OR {family} < :work");
            self.update::<Value>(&key(), &update, &condition, json!({":work": work})).await?;
        }
        Ok(())
    }

    /// Records these costs in place of any others, after a survey of all hashes.
    pub(crate) async fn replace_hash_costs(&self, costs: &HashCosts) -> Result<(), StoreError> {
        let item: BTreeMap<String, Value> =
            costs.by_name().map(|(family, work)| (family.to_owned(), work.into())).collect();
        if item.is_empty() {
            return self.delete(&key()).await;
        }
        self.put(&key(), item, ALWAYS, json!({})).await.map(drop)
    }
}
