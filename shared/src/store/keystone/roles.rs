//! The list of roles, which share one partition.

use crate::model::keystone::Role;
use crate::store::Store;
use crate::store::error::StoreError;
use crate::store::schema::{Key, decode};
use crate::store::transaction::Transaction;

const PARTITION: &str = "T#ROLES";
const PREFIX: &str = "ID#";

pub(super) fn key(id: &str) -> Key {
    Key::new(PARTITION, format!("{PREFIX}{id}"))
}

impl Store {
    /// The roles that were made here, or that an import or an adoption has brought.
    pub(crate) async fn roles(&self) -> Result<Vec<Role>, StoreError> {
        self.items_under(PARTITION, PREFIX).await?.into_iter().map(decode).collect()
    }

    /// Stores a role. It gives false if there is one with that name.
    pub(crate) async fn create_role(&self, new: &Role) -> Result<bool, StoreError> {
        // Unlike a plain write, a transaction that is repeated after a lost reply still succeeds.
        let mut transaction = Transaction::new(self, "create_role");
        transaction.insert(&key(&new.name.id()), new, ())?;
        Ok(transaction.commit().await?.is_ok())
    }
}
