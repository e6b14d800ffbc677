//! Giving a user a role in a project, in the domain or in the system, and taking it away.

use passmux_shared::error::{Error, KeystoneProblem};
use passmux_shared::http::{Answer, Call};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{RoleName, Target};
use passmux_shared::service::admin::Administrator;

use super::projects::project_in_path;
use super::roles::role_in_path;
use super::user_in_path;
use crate::Keystone;
use crate::envelope::not_found;

/// What the path names.
struct Grant {
    account: Account,
    target: Target,
    role: RoleName,
}

pub async fn add(api: &Keystone, call: &Call, admin: Administrator) -> Answer<()> {
    let Grant { account, target, role } = grant_in_path(api, call, &admin).await?;
    Ok(api.administer(call, &admin).add_role(account, &target, &role).await?)
}

pub async fn remove(api: &Keystone, call: &Call, admin: Administrator) -> Answer<()> {
    let Grant { account, target, role } = grant_in_path(api, call, &admin).await?;
    Ok(api.administer(call, &admin).remove_role(account, &target, &role).await?)
}

pub async fn check(api: &Keystone, call: &Call, admin: Administrator) -> Answer<()> {
    let Grant { account, target, role } = grant_in_path(api, call, &admin).await?;
    let assignments = account.roles(&api.project, account.is_admin);
    match assignments.holds(&target, &role) {
        true => Ok(()),
        false => Err(Error::from(KeystoneProblem::NotAssigned).into()),
    }
}

async fn grant_in_path(api: &Keystone, call: &Call, admin: &Administrator) -> Answer<Grant> {
    let service = api.administer(call, admin);
    let role = role_in_path(call, service).await?.name;
    let target = match (call.path_value("project_id"), call.path_value("domain_id")) {
        (Some(_), _) => Target::Project(project_in_path(call, service).await?.tenant),
        (None, Some(id)) if id == api.domain.id => Target::Domain,
        (None, Some(id)) => return Err(not_found(call, "domain", id).into()),
        (None, None) => Target::System,
    };
    let account = user_in_path(call, admin.service(&call.ctx)).await?.account;
    Ok(Grant { account, target, role })
}
