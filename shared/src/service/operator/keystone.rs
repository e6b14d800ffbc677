//! Keystone's part of the operator's work: the roles that an import brings, and the catalog.

use serde_json::json;

use super::Operator;
use crate::error::{AdminProblem, Error};
use crate::model::keystone::{Assignments, Catalog, Project, Roles, Tenant};
use crate::model::profile::{Detail, Profile, ProfileEdit};
use crate::store::{AccountWrite, Author, Conflict};
use crate::types::identity::AccountId;

/// How often a write is tried while an administrator keeps changing the same roles.
const ROUNDS: usize = 5;

/// What has come of the roles in a row whose account is here already.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum ImportedRoles {
    /// The account has got them.
    Given,
    /// The account has them already, and perhaps more that an administrator has given.
    Same,
    /// The account keeps its own, which lack one of the row's.
    FewerHere,
    /// The account keeps its own, of which the row lacks one.
    MoreHere,
}

impl Operator {
    /// Adds the projects and roles of a file that is about to be imported to the store's lists.
    pub async fn register(&self, projects: Vec<&Tenant>, roles: &Roles) -> Result<(), Error> {
        Ok(self.store().register(projects, roles).await?)
    }

    /// The projects that are stored and not deleted.
    pub async fn projects(&self) -> Result<Vec<Project>, Error> {
        Ok(self.store().projects().await?)
    }

    /// Gives the account `id` the `roles` of its row, and the default project in the row's `profile`,
    /// unless the account has had its roles from a move before.
    pub async fn import_roles(
        &self,
        id: &AccountId,
        roles: &Assignments,
        profile: &Profile,
        dry_run: bool,
    ) -> Result<ImportedRoles, Error> {
        for _ in 0..ROUNDS {
            let user = self.store().user(id).await?.ok_or(AdminProblem::Gone)?;
            let stored = user.account.stored_roles();
            let joined = stored.clone().after_move(roles)?;
            let outcome = match joined.has_same_roles(&stored) {
                true => self.compare_roles(joined.clone(), roles.clone()).await?,
                false => ImportedRoles::Given,
            };
            if dry_run || joined == stored {
                return Ok(outcome);
            }
            let mut default_project = ProfileEdit::default();
            if let (None, Some(id)) = (user.profile.default_project(), profile.default_project()) {
                default_project.set(Detail::DefaultProjectId, &id)?;
            }
            let mut write = AccountWrite::edit(user.account, Author::Operator, self.ctx.now());
            write.after.assignments = Some(joined);
            write.imported_profile = Profile::default().edited(&default_project);
            if self.store().write_account(&write, self.ctx.now()).await?.is_ok() {
                let details = json!({"actor": self.actor, "account_id": id});
                self.ctx.log("security", "import_roles", "ok", details, &[]);
                return Ok(outcome);
            }
        }
        Err(Conflict::Changed.into())
    }

    /// Replaces the catalog.
    pub async fn set_catalog(&self, catalog: &Catalog) -> Result<(), Error> {
        let set = async { Ok(self.store().set_catalog(catalog).await?) };
        self.admin().audited_as(&["set_catalog"], json!({}), set).await
    }

    /// Roles in a deleted project count for nothing, so they are no difference.
    async fn compare_roles(
        &self,
        mut here: Assignments,
        mut listed: Assignments,
    ) -> Result<ImportedRoles, Error> {
        if !here.has_same_roles(&listed) {
            let projects = here.projects().iter().chain(listed.projects());
            let ids = projects.map(|held| held.project.id.as_str());
            let deleted = self.store().deleted_among(ids.collect()).await?;
            here.drop_projects(&deleted);
            listed.drop_projects(&deleted);
        }
        Ok(match (listed.includes(&here) || here.has_grants(), here.includes(&listed)) {
            (false, _) => ImportedRoles::MoreHere,
            (true, false) => ImportedRoles::FewerHere,
            (true, true) => ImportedRoles::Same,
        })
    }
}
