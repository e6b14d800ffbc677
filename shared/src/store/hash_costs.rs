//! The costs of the slowest stored hashes, which let a refused sign-in take equally long for any name.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Store;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::Key;
use crate::crypto::hashing::HashCosts;

pub(super) const HASH_COSTS: &str = "HASH_COSTS";

/// No id has a `*`. With this prefix, the permission to write accounts covers the item.
fn key() -> Key {
    Key::new("A#*", HASH_COSTS)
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
            let cost = || Attribute::<u64>::named(family.to_owned());
            let is_lower = cost().absent().or(cost().below(&work));
            self.update_if("raise_hash_costs", &key(), Update::new().set(cost(), &work), is_lower)
                .await?;
        }
        Ok(())
    }

    /// Records these costs in place of any others, after a survey of all hashes.
    pub(crate) async fn replace_hash_costs(&self, costs: &HashCosts) -> Result<(), StoreError> {
        let item: BTreeMap<String, Value> =
            costs.by_name().map(|(family, work)| (family.to_owned(), work.into())).collect();
        if item.is_empty() {
            return self.delete("replace_hash_costs", &key()).await;
        }
        self.put("replace_hash_costs", &key(), item, Condition::Always).await.map(drop)
    }
}
