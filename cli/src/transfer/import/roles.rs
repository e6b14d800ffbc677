//! The Keystone roles of a whole file, and of the rows whose accounts are here already.

use std::collections::BTreeMap;

use anyhow::Result;
use passmux_shared::error::{AdminProblem, Error};
use passmux_shared::model::keystone::{Assignments, Roles, Tenant};
use passmux_shared::service::operator::ImportedRoles;

use super::row::Row;
use crate::retry::patiently;
use crate::target::Target;
use crate::terminal::warn;
use crate::transfer::tally::Outcome;

/// The projects and roles that the rows of a file name.
#[derive(Default)]
pub struct Named {
    /// By their ids.
    projects: BTreeMap<String, Tenant>,
    roles: Roles,
}

impl Named {
    pub fn add(&mut self, assignments: &Assignments) {
        for held in assignments.projects() {
            self.projects.entry(held.project.id.clone()).or_insert_with(|| held.project.clone());
        }
        self.roles.extend(assignments.role_names());
    }

    /// Adds them to the store's lists, and says which of the projects stay deleted.
    pub async fn register(&self, target: &Target, dry_run: bool) -> Result<()> {
        let ids = || self.projects.keys().map(String::as_str).collect();
        let deleted = patiently(|| target.state.store.deleted_among(ids())).await?;
        for Tenant { id, name } in deleted.iter().filter_map(|id| self.projects.get(id)) {
            warn(format_args!(
                "warning: the project \"{name}\" ({id}) was deleted here, so a role in it gives nothing"
            ));
        }
        if !dry_run {
            let projects = || self.projects.values().collect();
            patiently(|| target.operator.register(projects(), &self.roles)).await?;
        }
        Ok(())
    }
}

/// Gives the account of a row that is here already the row's roles, if it is still without any.
pub async fn give_to_stored(target: &Target, row: &mut Row, dry_run: bool) -> Result<Outcome> {
    let Some(roles) = row.account.assignments.as_ref().filter(|_| row.lists_roles) else {
        return Ok(Outcome::AlreadyThere);
    };
    let import = || target.operator.import_roles(&row.account.id, roles, &row.profile, dry_run);
    Ok(match patiently(import).await {
        Ok(ImportedRoles::Given) => Outcome::GivenRoles,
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
