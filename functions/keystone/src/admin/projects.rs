//! Making, reading, listing and deleting projects.

use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::keystone::{Project, Tenant};
use passmux_shared::service::admin::Administrator;
use passmux_shared::service::keystone::{self, KeystoneAdmin};
use serde::Serialize;

use super::new_entry::NewEntry;
use crate::Keystone;
use crate::access::ProjectViewer;
use crate::envelope::not_found;
use crate::paging::Paging;
use crate::projects::{ProjectBody, Projects, Wanted};

/// As at Keystone.
const LONGEST_NAME: usize = 64;

request! {
    pub struct NewProject in LabelledBody { project: NewEntry }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneProject {
    project: ProjectBody,
}

pub async fn create(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: NewProject,
) -> Answer<OneProject> {
    let given = request.project.get()?;
    let known = &given.known;
    let tenant = known.name.parsed(|name| match name.chars().count() > LONGEST_NAME {
        true => Err(format!("longer than {LONGEST_NAME} characters")),
        false => Tenant::with_random_id(name.trim()).map_err(|problem| problem.to_string()),
    })?;
    for parent in [&known.domain_id, &known.parent_id] {
        if parent.get()?.is_some_and(|id| id != api.domain.id) {
            return Err(parent.invalid("must be the id of the one domain").into());
        }
    }
    if known.is_domain.get()? == Some(&true) {
        return Err(known.is_domain.invalid("must be false, since there is one domain").into());
    } else if known.enabled.get()? == Some(&false) {
        return Err(known.enabled.invalid("must be true, since no route enables a project").into());
    }
    let project = Project { tenant, extras: given.extras()? };
    api.administer(call, &admin).create_project(&project).await?;
    Ok(OneProject { project: ProjectBody::of(api, call, project) })
}

pub async fn show(api: &Keystone, call: &Call, viewer: ProjectViewer) -> Answer<OneProject> {
    let project = match viewer {
        ProjectViewer::Admin(admin) => project_in_path(call, api.administer(call, &admin)).await?,
        ProjectViewer::Member(holder) => {
            let own = keystone::own_project(&call.ctx, &api.project, &holder, call.path_id());
            own.await?.ok_or_else(|| not_found(call, "project", call.path_id()))?
        }
    };
    Ok(OneProject { project: ProjectBody::of(api, call, project) })
}

pub async fn list(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    wanted: Wanted,
) -> Answer<Projects> {
    let all = api.administer(call, &admin).projects().await?;
    let id_of = |project: &Project| project.tenant.id.clone();
    let rest = paging.after_marker(call, all, id_of)?;
    let (page, end) = paging.first_page(call, wanted.among(api, call, rest)?, id_of)?;
    Ok(Projects::of(api, call, page, end))
}

pub async fn delete(api: &Keystone, call: &Call, admin: Administrator) -> Answer<()> {
    let service = api.administer(call, &admin);
    Ok(service.delete_project(&project_in_path(call, service).await?.tenant).await?)
}

pub(super) async fn project_in_path(call: &Call, service: KeystoneAdmin<'_>) -> Answer<Project> {
    let id = call.path_id();
    Ok(service.project(id).await?.ok_or_else(|| not_found(call, "project", id))?)
}
