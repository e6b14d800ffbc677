//! Showing a user or their projects, to that user or to an administrator.

use passmux_shared::http::{Answer, Call};
use passmux_shared::service::{keystone, self_service};

use crate::Keystone;
use crate::access::Viewer;
use crate::admin::user_in_path;
use crate::admin::users::shown;
use crate::paging::End;
use crate::projects::{Projects, Wanted};
use crate::user_body::{Profile, UserBody};

pub async fn show(api: &Keystone, call: &Call, viewer: Viewer) -> Answer<Profile> {
    let user = match viewer {
        Viewer::Owner(holder) if !call.ctx.config().has_admin_routes => {
            return Ok(UserBody::of(api, call, holder.caller().account()).into());
        }
        Viewer::Owner(holder) => self_service::own_user(&call.ctx, holder.caller()).await?,
        Viewer::Admin(admin) => user_in_path(call, admin.service(&call.ctx)).await?,
    };
    Ok(shown(api, call, &user).into())
}

pub async fn projects(
    api: &Keystone,
    call: &Call,
    viewer: Viewer,
    wanted: Wanted,
) -> Answer<Projects> {
    let projects = match viewer {
        Viewer::Owner(holder) => keystone::own_projects(&call.ctx, &api.project, &holder).await?,
        Viewer::Admin(admin) => {
            let user = user_in_path(call, admin.service(&call.ctx)).await?;
            api.administer(call, &admin).projects_of(&user.account).await?
        }
    };
    Ok(Projects::of(api, call, wanted.among(api, call, projects)?, End::of_whole_list(call)))
}
