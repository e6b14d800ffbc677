//! What only Keystone has: projects, the roles that users hold in them, and the catalog of a cloud's
//! services. `docs/roles.md` describes them.

mod assignments;
mod catalog;
mod extras;
mod project;
mod role;
mod role_move;

pub use assignments::{
    Assignments, DefaultRole, MOST_PROJECTS, ProjectRoles, Target, TooManyRoles,
};
pub use catalog::{Catalog, CatalogError, Endpoint, Service};
pub use extras::Extras;
pub use project::{Project, Tenant};
pub use role::{BadName, Role, RoleName, Roles};
pub(crate) use role_move::MoveStage;
pub use role_move::RoleMove;
