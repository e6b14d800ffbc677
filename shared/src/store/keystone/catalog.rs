//! The catalog, which is one item.

use crate::model::keystone::Catalog;
use crate::store::Store;
use crate::store::error::StoreError;
use crate::store::expression::Condition;
use crate::store::schema::Key;

/// No function may write to a partition that begins with `K#`.
pub(super) fn key() -> Key {
    Key::new("K#CATALOG", "CATALOG")
}

impl Store {
    /// The catalog. It is empty until an operator sets one.
    pub async fn catalog(&self) -> Result<Catalog, StoreError> {
        Ok(self.get(&key()).await?.unwrap_or_default())
    }

    pub(crate) async fn set_catalog(&self, catalog: &Catalog) -> Result<(), StoreError> {
        self.put("set_catalog", &key(), catalog.clone(), Condition::Always).await.map(drop)
    }
}
