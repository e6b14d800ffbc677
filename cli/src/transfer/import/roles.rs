//! The Keystone roles of a whole file, and of the rows whose accounts are here already.

use std::collections::BTreeMap;

use anyhow::Result;
use passmux_keystone::Keystone;
use passmux_shared::error::{AdminProblem, Error};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{Roles, Tenant};
use passmux_shared::service::operator::ImportedRoles;
use passmux_shared::types::identity::fold;

use super::row::Row;
use crate::retry::patiently;
use crate::target::Target;
use crate::terminal::warn;
use crate::transfer::tally::Outcome;

/// What the rows of a file say about roles.
#[derive(Default)]
pub struct FileRoles {
    /// By their ids.
    projects: BTreeMap<String, Tenant>,
    roles: Roles,
    has_row_with_roles: bool,
    /// A row has no column of roles, and is from a Keystone.
    has_unknown_roles: bool,
    /// Such a row has a TOTP secret. Adoption brings no roles for a user with a second factor.
    has_factor_and_unknown_roles: bool,
    /// A row has no column of roles, and so its account gets the default ones.
    has_plain_member: bool,
}

impl FileRoles {
    pub fn add(&mut self, row: &Row) {
        let Some(assignments) = &row.account.assignments else {
            self.has_plain_member |= !row.is_exported;
            return;
        };
        self.has_row_with_roles |= row.lists_roles;
        self.has_unknown_roles |= !row.lists_roles;
        self.has_factor_and_unknown_roles |= !row.lists_roles && row.totp.is_some();
        for held in assignments.projects() {
            self.projects.entry(held.project.id.clone()).or_insert_with(|| held.project.clone());
        }
        self.roles.extend(assignments.role_names());
    }

    /// Adds the projects and roles to the store's lists.
    pub async fn register(&self, target: &Target) -> Result<()> {
        let projects = || self.projects.values().collect();
        Ok(patiently(|| target.operator.register(projects(), &self.roles)).await?)
    }

    /// Says where an account will have other roles than the operator may expect.
    pub async fn warn_of_surprises(&self, target: &Target) -> Result<()> {
        if self.has_factor_and_unknown_roles {
            warn(
                "warning: adoption brings no roles for a user with a second factor, so import the \
                 column `projects` for those users",
            );
        }
        if self.has_unknown_roles {
            warn(
                "note: a new account from a row without the column `projects` has no role, until its \
                 adoption or a later import brings its roles",
            );
        } else if self.has_plain_member && self.has_row_with_roles {
            warn(
                "warning: only some rows have `projects`, and the others become members of \
                 KEYSTONE_PROJECT. With --from keystone, they have no role",
            );
        }
        if self.projects.is_empty() {
            return Ok(());
        }
        let ids = || self.projects.keys().map(String::as_str).collect();
        let deleted = patiently(|| target.state.store.deleted_among(ids())).await?;
        let home = Keystone::home_project(&target.state.env)?;
        let stored = patiently(|| target.operator.projects()).await?;
        let here = stored.iter().map(|project| &project.tenant).chain([&home]);
        let by_name: BTreeMap<String, &str> =
            here.map(|project| (fold(&project.name), project.id.as_str())).collect();
        for Tenant { id, name } in self.projects.values() {
            let problem = if *id == home.id {
                "is KEYSTONE_PROJECT, so every account that did not come from a Keystone is a member of it"
            } else if deleted.contains(id) {
                "was deleted here, so a role in it gives nothing"
            } else if by_name.get(&fold(name)).is_some_and(|other| other != id) {
                "has the name of another project here, so `openstack` has to name it by its id"
            } else {
                continue;
            };
            warn(format_args!("warning: the project \"{name}\" ({id}) {problem}"));
        }
        Ok(())
    }
}

/// Gives the account of a row that is here already the row's roles, if it is still without any.
pub async fn give_to_stored(target: &Target, row: &mut Row, dry_run: bool) -> Result<Outcome> {
    let Some(roles) = &row.account.assignments else { return Ok(Outcome::AlreadyThere) };
    if !row.lists_roles {
        // The row says only that it is from a Keystone. An adoption will bring the account's roles, unless
        // the account has its password already.
        let stored = patiently(|| target.state.store.account(&row.account.id)).await?;
        let is_member = |account: &Account| !account.stored_roles().default_roles().is_empty();
        let Some(member) = stored.filter(is_member) else { return Ok(Outcome::AlreadyThere) };
        if member.password_hash.is_some() {
            let warning = "its account here stays a member of KEYSTONE_PROJECT, since the row has no `projects`";
            row.warnings.push(warning.to_owned());
            return Ok(Outcome::AlreadyThere);
        }
    }
    let import = || target.operator.import_roles(&row.account.id, roles, &row.profile, dry_run);
    Ok(match patiently(import).await {
        Ok(ImportedRoles::Given) => Outcome::Completed { with_roles: true, with_factor: false },
        Ok(ImportedRoles::Same) => Outcome::AlreadyThere,
        Ok(ImportedRoles::FewerHere) => {
            let warning = "its account here lacks a role that the row has; `openstack role add` gives it";
            row.warnings.push(warning.to_owned());
            Outcome::AlreadyThere
        }
        Ok(ImportedRoles::MoreHere) => Outcome::Refused(
            "projects: its account here has a role that the row lacks; `openstack role remove` takes it away"
                .to_owned(),
        ),
        Err(Error::Admin(problem @ (AdminProblem::Keystone(_) | AdminProblem::Gone))) => {
            Outcome::Refused(problem.to_string())
        }
        Err(fault) => return Err(fault.into()),
    })
}
