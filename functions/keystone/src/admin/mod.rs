//! The routes that `ADMIN` adds. `docs/administration.md` describes them.

mod fields;
mod filters;
pub mod huawei;
pub mod lists;
mod options;
pub mod paging;
pub mod tenants;
pub mod users;

use passmux_shared::error::AdminProblem;
use passmux_shared::http::{Answer, Call};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AdminService;
use passmux_shared::types::identity::Login;

/// The user in the path.
pub async fn user_in_path(call: &Call, service: AdminService<'_>) -> Answer<User> {
    Ok(service.find(Login::Id(call.path_id())).await?.ok_or(AdminProblem::Gone)?)
}
