//! Showing a user, to its owner or to an administrator.

use passmux_shared::http::{Answer, Call};
use passmux_shared::service::self_service;

use crate::Keystone;
use crate::access::Viewer;
use crate::admin::user_in_path;
use crate::admin::users::shown;
use crate::user_body::{Profile, UserBody};

pub async fn show(api: &Keystone, call: &Call, viewer: Viewer) -> Answer<Profile> {
    let user = match viewer {
        Viewer::Owner(caller) if !call.ctx.config().has_admin_routes => {
            return Ok(UserBody::of(api, call, caller.account()).into());
        }
        Viewer::Owner(caller) => self_service::own_user(&call.ctx, &caller).await?,
        Viewer::Admin(admin) => user_in_path(call, admin.service(&call.ctx)).await?,
    };
    Ok(shown(api, call, &user).into())
}
