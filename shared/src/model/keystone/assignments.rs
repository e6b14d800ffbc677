//! The roles that an account holds. They are part of the account's item, so the read that checks a token
//! also gives its roles, and they are made, saved and deleted with their account.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::project::Tenant;
use super::role::{RoleName, Roles};

/// In how many projects one account can hold roles.
pub const MOST_PROJECTS: usize = 500;
/// An item holds 400 KB, and every sign-in writes the account's item.
const MOST_BYTES: usize = 128 * 1024;

/// All the roles of one account.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
pub struct Assignments {
    /// In the order of their ids. Each has a role. One that has been deleted may still be here.
    projects: Vec<ProjectRoles>,
    domain: Roles,
    system: Roles,
    /// An import or an adoption has given roles, or somebody has taken one away. From then on neither
    /// adds any, because it could bring back a role that was taken away.
    is_settled: bool,
}

/// The roles of one account in one project.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct ProjectRoles {
    /// The project, by the name that it had when the account got its first role there.
    #[serde(flatten)]
    pub project: Tenant,
    /// The roles.
    pub roles: Roles,
}

/// Where a role is held.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Target {
    /// In this project.
    Project(Tenant),
    /// In the one domain.
    Domain,
    /// In the whole system.
    System,
}

/// The limit of one account's roles, which is also the error for going past it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error(
    "an account can have roles in at most {MOST_PROJECTS} projects, and at most 128 KiB of them"
)]
pub struct TooManyRoles;

impl Assignments {
    /// The roles that an old Keystone has given a user.
    pub fn from_old_system(
        held: impl IntoIterator<Item = (Target, Roles)>,
    ) -> Result<Self, TooManyRoles> {
        let mut assignments = Self::default();
        for (target, roles) in held {
            assignments.add(&target, roles);
        }
        assignments.is_settled = !assignments.is_empty();
        assignments.within_limit()
    }

    /// Those of an account for which none are stored: it is a member of the `home` project and the domain.
    pub(crate) fn of_plain_member(home: &Tenant) -> Self {
        let mut assignments = Self::default();
        assignments.add(&Target::Project(home.clone()), [RoleName::member()]);
        assignments.add(&Target::Domain, [RoleName::member()]);
        assignments
    }

    /// No role at all, and none that an import or an adoption may add.
    pub(crate) fn forfeited() -> Self {
        Self { is_settled: true, ..Self::default() }
    }

    /// The projects, each with its roles.
    pub fn projects(&self) -> &[ProjectRoles] {
        &self.projects
    }

    /// The roles in one place, if there are any.
    pub fn roles_in(&self, target: &Target) -> Option<&Roles> {
        let roles = match target {
            Target::Project(project) => &self.project(&project.id)?.roles,
            Target::Domain => &self.domain,
            Target::System => &self.system,
        };
        Some(roles).filter(|roles| !roles.is_empty())
    }

    /// Each place with its roles, which can be none for the domain and the system.
    pub fn all(&self) -> impl Iterator<Item = (Target, &Roles)> {
        let projects = self.projects.iter();
        let projects = projects.map(|held| (Target::Project(held.project.clone()), &held.roles));
        projects.chain([(Target::Domain, &self.domain), (Target::System, &self.system)])
    }

    /// Every role that is held anywhere.
    pub fn role_names(&self) -> Roles {
        self.all().flat_map(|(_, roles)| roles).cloned().collect()
    }

    /// Whether every role of `other` is among these.
    pub fn includes(&self, other: &Self) -> bool {
        other.all().all(|(target, roles)| {
            self.roles_in(&target).map_or(roles.is_empty(), |own| own.is_superset(roles))
        })
    }

    /// Whether there is no role at all.
    pub fn is_empty(&self) -> bool {
        self.projects.is_empty() && self.domain.is_empty() && self.system.is_empty()
    }

    /// Leaves out the projects with these ids.
    pub fn drop_projects(&mut self, ids: &BTreeSet<String>) {
        self.projects.retain(|held| !ids.contains(&held.project.id));
    }

    pub(crate) fn project(&self, id: &str) -> Option<&ProjectRoles> {
        self.projects.get(self.position(id).ok()?)
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Whether one of the roles gives power over other users, in Passmux or in the cloud.
    pub(crate) fn has_powerful_role(&self) -> bool {
        self.role_names().iter().any(|role| role.is_admin() || role.is_service())
    }

    /// What an account that has the `stored` roles has after an import or an adoption that brings these.
    pub(crate) fn added_to(&self, stored: Option<&Self>) -> Result<Self, TooManyRoles> {
        let mut joined = stored.cloned().unwrap_or_default();
        if !joined.is_settled {
            for (target, roles) in self.all() {
                joined.add(&target, roles.iter().cloned());
            }
            joined.is_settled = self.is_settled;
        }
        joined.within_limit()
    }

    pub(crate) fn add(&mut self, target: &Target, roles: impl IntoIterator<Item = RoleName>) {
        let roles: Roles = roles.into_iter().collect();
        match (self.roles_mut(target), target) {
            (Some(held), _) => held.extend(roles),
            (None, Target::Project(project)) if !roles.is_empty() => {
                let position = self.projects.partition_point(|held| held.project.id < project.id);
                self.projects.insert(position, ProjectRoles { project: project.clone(), roles });
            }
            (None, _) => {}
        }
    }

    /// Takes a role away, and says whether it was held.
    pub(crate) fn remove(&mut self, target: &Target, role: &RoleName) -> bool {
        let was_held = self.roles_mut(target).is_some_and(|roles| roles.remove(role));
        self.projects.retain(|held| !held.roles.is_empty());
        self.is_settled |= was_held;
        was_held
    }

    pub(crate) fn within_limit(self) -> Result<Self, TooManyRoles> {
        let bytes = serde_json::to_vec(&self).map_or(usize::MAX, |json| json.len());
        let fits = self.projects.len() <= MOST_PROJECTS && bytes <= MOST_BYTES;
        if fits { Ok(self) } else { Err(TooManyRoles) }
    }

    fn roles_mut(&mut self, target: &Target) -> Option<&mut Roles> {
        match target {
            Target::Project(project) => {
                let position = self.position(&project.id).ok()?;
                Some(&mut self.projects.get_mut(position)?.roles)
            }
            Target::Domain => Some(&mut self.domain),
            Target::System => Some(&mut self.system),
        }
    }

    fn position(&self, id: &str) -> Result<usize, usize> {
        self.projects.binary_search_by(|held| held.project.id.as_str().cmp(id))
    }
}
