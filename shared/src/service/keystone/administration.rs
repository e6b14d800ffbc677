//! What an administrator does with projects, roles and the roles that users hold.

use std::collections::BTreeSet;

use serde_json::json;

use super::user_projects;
use crate::error::{AdminProblem, Error, KeystoneProblem};
use crate::model::account::Account;
use crate::model::keystone::{Assignments, Project, Role, RoleName, Roles, Target, Tenant};
use crate::service::admin::{AdminService, Administrator};
use crate::service::context::RequestContext;
use crate::store::{AccountWrite, Author, Conflict, back_off};
use crate::types::identity::fold;

/// How often a write is tried while other requests keep coming first.
const ROUNDS: u32 = 12;

/// No project has a longer id, and DynamoDB would refuse a key that is far longer.
const LONGEST_ID_BYTES: usize = 1020;

/// The operations of one administrator, in one request.
#[derive(Clone, Copy)]
pub struct KeystoneAdmin<'a> {
    ctx: &'a RequestContext,
    admin: AdminService<'a>,
    home: &'a Tenant,
}

impl<'a> KeystoneAdmin<'a> {
    /// What this administrator may do with projects and roles.
    pub fn new(ctx: &'a RequestContext, home: &'a Tenant, admin: &'a Administrator) -> Self {
        Self { ctx, admin: admin.service(ctx), home }
    }

    /// Every project, in the order of their ids.
    pub async fn projects(self) -> Result<Vec<Project>, Error> {
        let mut projects = self.ctx.store().projects().await?;
        projects.retain(|project| project.tenant.id != self.home.id);
        projects.push(self.home.clone().into());
        projects.sort_by(|a, b| a.tenant.id.cmp(&b.tenant.id));
        Ok(projects)
    }

    /// The project with this id.
    pub async fn project(self, id: &str) -> Result<Option<Project>, Error> {
        if id == self.home.id {
            return Ok(Some(self.home.clone().into()));
        } else if id.len() > LONGEST_ID_BYTES {
            return Ok(None);
        }
        Ok(self.ctx.store().find_projects(vec![id]).await?.pop().flatten())
    }

    /// The projects in which this account has a role.
    pub async fn projects_of(self, account: &Account) -> Result<Vec<Project>, Error> {
        let assignments = account.roles(self.home, account.is_admin);
        user_projects::describe(self.ctx, self.home, assignments.projects()).await
    }

    /// The ids of the deleted projects. An account's roles in those count for nothing.
    pub async fn deleted_projects(self) -> Result<BTreeSet<String>, Error> {
        let mut deleted = self.ctx.store().deleted_projects().await?;
        deleted.remove(&self.home.id);
        Ok(deleted)
    }

    /// Stores a project that has a new id.
    pub async fn create_project(self, new: &Project) -> Result<(), Error> {
        let create = async {
            let is_created = !self.home.has_name(&new.tenant.name)
                && self.ctx.store().create_project(new).await?;
            if is_created { Ok(()) } else { Err(KeystoneProblem::ProjectNameTaken.into()) }
        };
        let about = json!({"project_id": new.tenant.id});
        self.admin.audited_as(&["create_project"], about, create).await
    }

    /// Deletes a project for good, which ends every role in it.
    pub async fn delete_project(self, project: &Tenant) -> Result<(), Error> {
        let delete = async {
            match project.id == self.home.id {
                true => Err(KeystoneProblem::HomeProject.into()),
                false => Ok(self.ctx.store().delete_project(&project.id).await?),
            }
        };
        self.admin.audited_as(&["delete_project"], json!({"project_id": project.id}), delete).await
    }

    /// Every role, in the order of their ids.
    pub async fn roles(self) -> Result<Vec<Role>, Error> {
        let mut roles = self.ctx.store().roles().await?;
        roles.extend(RoleName::standard().map(Role::from));
        roles.sort_by_cached_key(|role| role.name.id());
        roles.dedup_by(|a, b| a.name == b.name);
        Ok(roles)
    }

    /// The role with this id.
    pub async fn role(self, id: &str) -> Result<Option<Role>, Error> {
        Ok(self.roles().await?.into_iter().find(|role| role.name.id() == id))
    }

    /// Stores a role, unless another has its name in any case.
    pub async fn create_role(self, new: &Role) -> Result<(), Error> {
        let create = async {
            let name = fold(new.name.as_str());
            let is_free = self.roles().await?.iter().all(|role| fold(role.name.as_str()) != name);
            match is_free && self.ctx.store().create_role(new).await? {
                true => Ok(()),
                false => Err(KeystoneProblem::RoleNameTaken.into()),
            }
        };
        self.admin.audited_as(&["create_role"], json!({"role": new.name}), create).await
    }

    /// Gives an account a role.
    pub async fn add_role(
        self,
        account: Account,
        target: &Target,
        role: &RoleName,
    ) -> Result<(), Error> {
        if matches!(target, Target::Project(project) if project.id == self.home.id) {
            // Once a role is stored there, the project has to be deletable if the setting changes.
            self.ctx.store().register(vec![self.home], &Roles::new()).await?;
        }
        // Deleted projects would count towards the limit.
        let stored = account.assignments.iter().flat_map(Assignments::projects);
        let ids = stored.map(|held| held.project.id.as_str()).filter(|id| *id != self.home.id);
        let deleted = self.ctx.store().deleted_among(ids.collect()).await?;
        let add = |_: &Account, mut assignments: Assignments| {
            assignments.drop_projects(&deleted);
            assignments.grant(self.home, target, role);
            Ok(assignments.within_limit()?)
        };
        self.edit("add_role", account, target, role, add).await
    }

    /// Takes a role away from an account.
    pub async fn remove_role(
        self,
        account: Account,
        target: &Target,
        role: &RoleName,
    ) -> Result<(), Error> {
        let remove = |account: &Account, mut assignments: Assignments| {
            if account.has_role_as_administrator(self.home, target, role) {
                return Err(KeystoneProblem::AdministratorsRole.into());
            }
            match assignments.remove(self.home, target, role) {
                true => Ok(assignments),
                false => Err(KeystoneProblem::NotAssigned.into()),
            }
        };
        self.edit("remove_role", account, target, role, remove).await
    }

    /// Applies a `change` to the account's roles as they were read, or else to what others have made of
    /// them. The write depends on the roles alone, so the user cannot hold it up by other requests.
    async fn edit(
        self,
        action: &str,
        mut account: Account,
        target: &Target,
        role: &RoleName,
        change: impl Fn(&Account, Assignments) -> Result<Assignments, Error>,
    ) -> Result<(), Error> {
        let ctx = self.ctx;
        let about = match target {
            Target::Project(project) => {
                json!({"account_id": account.id, "role": role, "project_id": project.id})
            }
            Target::Domain => json!({"account_id": account.id, "role": role, "scope": "domain"}),
            Target::System => json!({"account_id": account.id, "role": role, "scope": "system"}),
        };
        let edit = async {
            for round in 1..=ROUNDS {
                let before = account.stored_roles();
                let after = change(&account, before.clone())?;
                if after == before {
                    return Ok(());
                }
                let mut write = AccountWrite::unguarded(account.clone(), Author::Operator);
                write.after.assignments = Some(after);
                write.after.updated_at = ctx.now();
                if ctx.store().write_account(&write, ctx.now()).await?.is_ok() {
                    return Ok(());
                }
                back_off(round).await;
                account = ctx.store().account(&account.id).await?.ok_or(AdminProblem::Gone)?;
            }
            Err(Conflict::Changed.into())
        };
        self.admin.audited_as(&[action], about, edit).await
    }
}
