//! Adding the projects and roles that an import or an adoption brings to the store's lists.

use serde_json::{Value, json};

use super::{projects, roles};
use crate::model::keystone::{Project, Role, Roles, Tenant};
use crate::store::Store;
use crate::store::client::MOST_ITEMS;
use crate::store::error::StoreError;
use crate::store::expression::Condition;
use crate::store::schema::Key;
use crate::store::transaction::Transaction;

impl Store {
    /// Adds those of these distinct projects and roles that are not listed. It has to come before the
    /// accounts that hold them are written, or a project could grant access and not be deletable.
    pub(crate) async fn register(
        &self,
        new_projects: Vec<&Tenant>,
        new_roles: &Roles,
    ) -> Result<(), StoreError> {
        let of_project =
            |tenant: &Tenant| (projects::key(&tenant.id), json!(Project::from(tenant.clone())));
        let mut records: Vec<(Key, Value)> = new_projects.into_iter().map(of_project).collect();
        for name in new_roles {
            records.push((roles::key(&name.id()), json!(Role::from(name.clone()))));
        }

        let stored = self.get_all(records.iter().map(|(key, _)| key.clone()).collect()).await?;
        let missing = records.iter().zip(stored).filter(|(_, stored)| stored.is_none());
        let missing: Vec<&(Key, Value)> = missing.map(|(record, _)| record).collect();
        for batch in missing.chunks(MOST_ITEMS) {
            let mut transaction = Transaction::new(self, "register_projects");
            for (key, record) in batch {
                // Another adoption may be writing the same.
                transaction.put(key, record, Condition::Always, ())?;
            }
            transaction.commit().await?.or(Err(StoreError::Damaged))?;
        }
        Ok(())
    }
}
