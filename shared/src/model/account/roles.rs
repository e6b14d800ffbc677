//! The Keystone roles that an account has, whether they are stored or follow from what it is.

use super::Account;
use crate::model::keystone::{Assignments, MoveStage, RoleName, Target, Tenant};

impl Account {
    /// Its roles. If none are stored, it is a member of the `home` project and the domain.
    ///
    /// `as_administrator` adds the roles of an administrator of Passmux. They hold in no other project
    /// than the home project, so that `passmux user admin` gives no role in the projects of a cloud.
    pub fn roles(&self, home: &Tenant, as_administrator: bool) -> Assignments {
        let mut assignments = self.stored_roles().spelled_out(home);
        if as_administrator {
            for target in [Target::Project(home.clone()), Target::Domain, Target::System] {
                assignments.add(&target, [RoleName::admin(), RoleName::huawei_admin()]);
            }
        }
        assignments
    }

    /// Its roles as they are stored, or as they would be before their first change.
    pub fn stored_roles(&self) -> Assignments {
        self.assignments.clone().unwrap_or_else(Assignments::of_plain_member)
    }

    /// Whether it has this role for being an administrator of Passmux.
    pub(crate) fn has_role_as_administrator(
        &self,
        home: &Tenant,
        target: &Target,
        role: &RoleName,
    ) -> bool {
        let is_administered = match target {
            Target::Project(project) => project.id == home.id,
            Target::Domain | Target::System => true,
        };
        self.is_admin && is_administered && *role == RoleName::admin()
    }

    /// Whether it has power over other users, in Passmux or in a cloud that trusts its roles.
    pub(crate) fn is_privileged(&self) -> bool {
        let roles = self.stored_roles().role_names();
        self.is_admin || roles.iter().any(|role| role.is_admin() || role.is_service())
    }

    /// Whether an adoption is to bring the roles that it had in an old Keystone.
    pub(crate) fn awaits_roles(&self) -> bool {
        self.assignments.as_ref().is_none_or(|stored| stored.move_stage() == MoveStage::Awaited)
    }
}
