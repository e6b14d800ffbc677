//! The routes that `ADMIN` adds. `docs/administration.md` describes them.

pub mod assignment_list;
pub mod domains;
mod fields;
pub mod grants;
pub mod huawei;
mod new_entry;
mod options;
pub mod projects;
pub mod roles;
pub mod user_list;
mod user_page;
pub mod users;

use passmux_shared::error::AdminProblem;
use passmux_shared::http::{Answer, Call};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AdminService;
use passmux_shared::types::identity::Login;

/// The user in the path.
pub async fn user_in_path(call: &Call, service: AdminService<'_>) -> Answer<User> {
    let id = call.path_value("user_id").unwrap_or_default();
    Ok(service.find(Login::Id(id)).await?.ok_or(AdminProblem::Gone)?)
}
