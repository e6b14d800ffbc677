//! The roles that an account holds. They are part of the account's item, so the read that checks a token
//! also gives its roles, and they are made, saved and deleted with their account.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::project::Tenant;
use super::role::{RoleName, Roles};
use super::role_move::{MoveStage, RoleMove};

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
    default_roles: BTreeSet<DefaultRole>,
    role_move: RoleMove,
    /// An administrator has given a role, so the account may have more than it had in its old system.
    has_grants: bool,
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

/// A role `member` that an account has because it did not come from a Keystone. It is kept apart from
/// the roles that were given, so that it follows `KEYSTONE_PROJECT` and ends with a move.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DefaultRole {
    /// In the home project.
    Project,
    /// In the domain.
    Domain,
}

/// The limit of one account's roles, which is also the error for going past it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error(
    "an account can have roles in at most {MOST_PROJECTS} projects, and at most 128 KiB of them"
)]
pub struct TooManyRoles;

impl Assignments {
    /// The roles that a move brings. Only one from another Passmux has `default_roles`.
    pub fn from_old_system(
        held: impl IntoIterator<Item = (Target, Roles)>,
        default_roles: BTreeSet<DefaultRole>,
    ) -> Result<Self, TooManyRoles> {
        let mut assignments = Self { default_roles, ..Self::default() };
        for (target, roles) in held {
            assignments.add(&target, roles);
        }
        assignments.role_move = assignments.usual_move();
        assignments.within_limit()
    }

    /// The same roles, with the state of their move if an export has one.
    pub fn with_move(self, exported: Option<RoleMove>) -> Result<Self, TooManyRoles> {
        Self { role_move: exported.unwrap_or(self.role_move), ..self }.within_limit()
    }

    /// The state of the move, if an export has to have it because it does not follow from the roles.
    pub fn unusual_move(&self) -> Option<&RoleMove> {
        Some(&self.role_move).filter(|own| **own != self.usual_move())
    }

    /// Those of an account for which none are stored.
    pub(crate) fn of_plain_member() -> Self {
        Self {
            default_roles: [DefaultRole::Project, DefaultRole::Domain].into(),
            ..Self::default()
        }
    }

    /// The projects, each with the roles that were given there.
    pub fn projects(&self) -> &[ProjectRoles] {
        &self.projects
    }

    /// The default roles that the account still has.
    pub fn default_roles(&self) -> &BTreeSet<DefaultRole> {
        &self.default_roles
    }

    /// The roles that were given at one target, if there are any.
    pub fn roles_in(&self, target: &Target) -> Option<&Roles> {
        let roles = match target {
            Target::Project(project) => &self.project(&project.id)?.roles,
            Target::Domain => &self.domain,
            Target::System => &self.system,
        };
        Some(roles).filter(|roles| !roles.is_empty())
    }

    /// Whether this role was given at this target.
    pub fn holds(&self, target: &Target, role: &RoleName) -> bool {
        self.roles_in(target).is_some_and(|roles| roles.contains(role))
    }

    /// Each target with its roles. The domain and the system are listed even if they have none.
    pub fn all(&self) -> impl Iterator<Item = (Target, &Roles)> {
        let projects = self.projects.iter();
        let projects = projects.map(|held| (Target::Project(held.project.clone()), &held.roles));
        projects.chain([(Target::Domain, &self.domain), (Target::System, &self.system)])
    }

    /// Every role that was given anywhere.
    pub fn role_names(&self) -> Roles {
        self.all().flat_map(|(_, roles)| roles).cloned().collect()
    }

    /// Leaves out the projects with these ids.
    pub fn drop_projects(&mut self, ids: &BTreeSet<String>) {
        self.projects.retain(|held| !ids.contains(&held.project.id));
    }

    /// Whether every role of `other` is among these.
    pub(crate) fn includes(&self, other: &Self) -> bool {
        let has = |(target, roles): (Target, &Roles)| {
            self.roles_in(&target).map_or(roles.is_empty(), |own| own.is_superset(roles))
        };
        self.default_roles.is_superset(&other.default_roles) && other.all().all(has)
    }

    pub(crate) fn has_same_roles(&self, other: &Self) -> bool {
        self.includes(other) && other.includes(self)
    }

    pub(crate) fn project(&self, id: &str) -> Option<&ProjectRoles> {
        self.projects.get(self.position(id).ok()?)
    }

    pub(crate) fn move_stage(&self) -> MoveStage {
        self.role_move.stage()
    }

    pub(crate) fn has_grants(&self) -> bool {
        self.has_grants
    }

    /// The same roles, with the default ones spelled out.
    pub(crate) fn spelled_out(mut self, home: &Tenant) -> Self {
        for role in std::mem::take(&mut self.default_roles) {
            let target = match role {
                DefaultRole::Project => Target::Project(home.clone()),
                DefaultRole::Domain => Target::Domain,
            };
            self.add(&target, [RoleName::member()]);
        }
        self
    }

    /// Drops every role but the default ones, and lets no later move add any.
    pub(crate) fn forfeited(self) -> Self {
        let role_move = RoleMove::at(MoveStage::Done);
        Self { default_roles: self.default_roles, role_move, ..Self::default() }
    }

    /// What these roles become by a move that brings the `old` ones.
    pub(crate) fn after_move(mut self, old: &Self) -> Result<Self, TooManyRoles> {
        for (target, roles) in old.all() {
            let is_due = |role: &&RoleName| self.role_move.may_bring(&assignment(&target, role));
            let due: Roles = roles.iter().filter(is_due).cloned().collect();
            self.add(&target, due);
        }
        if self.move_stage() != MoveStage::Done {
            self.default_roles.retain(|role| old.default_roles.contains(role));
        }
        self.role_move.advance_to(old.move_stage());
        self.within_limit()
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

    /// Gives a role for an administrator. One that is held by default stays a default role.
    pub(crate) fn grant(&mut self, home: &Tenant, target: &Target, role: &RoleName) {
        let is_default = DefaultRole::of(home, target, role)
            .is_some_and(|own| self.default_roles.contains(&own));
        if !is_default && !self.holds(target, role) {
            self.add(target, [role.clone()]);
            self.has_grants = true;
        }
    }

    /// Takes a role away, and says whether it was held.
    pub(crate) fn remove(&mut self, home: &Tenant, target: &Target, role: &RoleName) -> bool {
        let was_default =
            DefaultRole::of(home, target, role).is_some_and(|own| self.default_roles.remove(&own));
        let was_given = self.roles_mut(target).is_some_and(|roles| roles.remove(role));
        self.projects.retain(|held| !held.roles.is_empty());
        if was_given {
            self.role_move.note_removal(assignment(target, role));
        }
        was_default || was_given
    }

    pub(crate) fn within_limit(self) -> Result<Self, TooManyRoles> {
        let bytes = serde_json::to_vec(&self).map_or(usize::MAX, |json| json.len());
        let fits = self.projects.len() <= MOST_PROJECTS && bytes <= MOST_BYTES;
        if fits { Ok(self) } else { Err(TooManyRoles) }
    }

    fn usual_move(&self) -> RoleMove {
        RoleMove::at(if !self.default_roles.is_empty() {
            MoveStage::Awaited
        } else if self.role_names().is_empty() {
            MoveStage::HadNone
        } else {
            MoveStage::Done
        })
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

impl DefaultRole {
    /// The default role that this role at this target would be.
    fn of(home: &Tenant, target: &Target, role: &RoleName) -> Option<Self> {
        match target {
            _ if *role != RoleName::member() => None,
            Target::Project(project) if project.id == home.id => Some(Self::Project),
            Target::Domain => Some(Self::Domain),
            Target::Project(_) | Target::System => None,
        }
    }
}

/// One text for a role and its target. No role's id has a space.
fn assignment(target: &Target, role: &RoleName) -> String {
    match target {
        Target::Project(project) => format!("{} project {}", role.id(), project.id),
        Target::Domain => format!("{} domain", role.id()),
        Target::System => format!("{} system", role.id()),
    }
}
