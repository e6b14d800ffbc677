//! The list of projects, which share one partition.
//!
//! Deleting a project only adds a record of that. Every check of a token in the project reads the
//! record, so no account has to be found and changed. The record stays for good, so that no import,
//! adoption or restore brings the project back.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::model::keystone::Project;
use crate::store::Store;
use crate::store::error::StoreError;
use crate::store::expression::{Attribute, Condition};
use crate::store::schema::{Key, decode, decode_found};
use crate::store::transaction::Transaction;
use crate::types::identity::fold;

const PARTITION: &str = "T#PROJECTS";
const PREFIX: &str = "ID#";
/// The sort key of the record of a deletion.
pub(in crate::store) const DELETED: &str = "DELETED_PROJECT";
const LAST_PROJECT: Attribute<String> = Attribute::new("last_project");

/// The last project that an administrator has made with one name.
#[derive(Deserialize, Serialize)]
struct NameClaim {
    last_project: String,
}

pub(super) fn key(id: &str) -> Key {
    Key::new(PARTITION, format!("{PREFIX}{id}"))
}

/// Each has its own partition, since token checks read it.
pub(super) fn deletion_key(id: &str) -> Key {
    Key::new(format!("T#DELETED#{id}"), DELETED)
}

impl Store {
    /// Every project that has not been deleted, in the order of their ids.
    pub(crate) async fn projects(&self) -> Result<Vec<Project>, StoreError> {
        let mut projects = self.projects_ever().await?;
        let deleted = self.deleted_among(projects.iter().map(id_of).collect()).await?;
        projects.retain(|project| !deleted.contains(id_of(project)));
        Ok(projects)
    }

    /// The ids of all the projects that have been deleted.
    pub(crate) async fn deleted_projects(&self) -> Result<BTreeSet<String>, StoreError> {
        self.deleted_among(self.projects_ever().await?.iter().map(id_of).collect()).await
    }

    /// Those of these ids whose projects have been deleted.
    pub async fn deleted_among(&self, ids: Vec<&str>) -> Result<BTreeSet<String>, StoreError> {
        let records = self.get_all(ids.iter().map(|id| deletion_key(id)).collect()).await?;
        let deleted = ids.into_iter().zip(records).filter(|(_, record)| record.is_some());
        Ok(deleted.map(|(id, _)| id.to_owned()).collect())
    }

    /// The project with each of these ids, unless there is none or it has been deleted.
    pub(crate) async fn find_projects(
        &self,
        ids: Vec<&str>,
    ) -> Result<Vec<Option<Project>>, StoreError> {
        let keys = ids.into_iter().flat_map(|id| [key(id), deletion_key(id)]);
        let mut items = self.get_all(keys.collect()).await?.into_iter();
        let mut projects = Vec::new();
        while let (Some(project), Some(deletion)) = (items.next(), items.next()) {
            projects.push(decode_found(project.filter(|_| deletion.is_none()))?);
        }
        Ok(projects)
    }

    /// Stores a project that has a new id. It gives false if another project has the name.
    pub(crate) async fn create_project(&self, new: &Project) -> Result<bool, StoreError> {
        // A rival that comes before this read is in the list, and one that comes after changes the claim.
        let claim_key = Key::new(PARTITION, format!("NAME#{}", fold(&new.tenant.name)));
        let earlier = self.get::<NameClaim>(&claim_key).await?.map(|claim| claim.last_project);
        if self.projects().await?.iter().any(|other| other.tenant.has_name(&new.tenant.name)) {
            return Ok(false);
        }
        let claim = NameClaim { last_project: new.tenant.id.clone() };
        let mut transaction = Transaction::new(self, "create_project");
        transaction.put(&claim_key, &claim, LAST_PROJECT.unchanged_from(earlier.as_ref()), ())?;
        transaction.insert(&key(id_of(new)), new, ())?;
        Ok(transaction.commit().await?.is_ok())
    }

    pub(crate) async fn delete_project(&self, id: &str) -> Result<(), StoreError> {
        self.put("delete_project", &deletion_key(id), json!({}), Condition::Always).await.map(drop)
    }

    async fn projects_ever(&self) -> Result<Vec<Project>, StoreError> {
        self.items_under(PARTITION, PREFIX).await?.into_iter().map(decode).collect()
    }
}

fn id_of(project: &Project) -> &str {
    &project.tenant.id
}
