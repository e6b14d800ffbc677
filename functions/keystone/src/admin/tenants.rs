//! The one domain and the one project, which clients look up before they name them.

use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::service::admin::Administrator;
use serde::Serialize;

use super::filters::switch;
use super::paging::PageLinks;
use crate::Keystone;
use crate::envelope::not_found;
use crate::scope::Tenant;
use crate::user_body::Links;

request! {
    pub struct Wanted in Query {
        name: Option<Text>,
        enabled: Option<Text>,
        /// For projects.
        domain_id: Option<Text>,
        /// For projects.
        parent_id: Option<Text>,
        /// With any, the list is empty: it has only one entry.
        marker: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Domain {
    #[serde(flatten)]
    tenant: Tenant,
    description: &'static str,
    enabled: bool,
    tags: Vec<String>,
    options: Empty,
    links: Links,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Project {
    #[serde(flatten)]
    common: Domain,
    domain_id: String,
    parent_id: String,
    is_domain: bool,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneDomain {
    domain: Domain,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Domains {
    domains: Vec<Domain>,
    links: PageLinks,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneProject {
    project: Project,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Projects {
    projects: Vec<Project>,
    links: PageLinks,
}

pub async fn domain(api: &Keystone, call: &Call, (): ()) -> Answer<OneDomain> {
    match call.path_id() == api.domain.id {
        true => Ok(OneDomain { domain: described(call, "domains", &api.domain) }),
        false => Err(not_found(call, "domain", call.path_id()).into()),
    }
}

pub async fn project(api: &Keystone, call: &Call, (): ()) -> Answer<OneProject> {
    match call.path_id() == api.project.id {
        true => Ok(OneProject { project: the_project(api, call) }),
        false => Err(not_found(call, "project", call.path_id()).into()),
    }
}

pub async fn domains(
    api: &Keystone,
    call: &Call,
    _: Administrator,
    wanted: Wanted,
) -> Answer<Domains> {
    let domain = wanted.fits(&api.domain)?.then(|| described(call, "domains", &api.domain));
    Ok(Domains { domains: Vec::from_iter(domain), links: PageLinks::of(call, None) })
}

pub async fn projects(
    api: &Keystone,
    call: &Call,
    _: Administrator,
    wanted: Wanted,
) -> Answer<Projects> {
    let parents = [wanted.domain_id.get()?, wanted.parent_id.get()?];
    let fits =
        wanted.fits(&api.project)? && parents.iter().flatten().all(|id| *id == api.domain.id);
    let projects = Vec::from_iter(fits.then(|| the_project(api, call)));
    Ok(Projects { projects, links: PageLinks::of(call, None) })
}

impl Wanted {
    fn fits(&self, tenant: &Tenant) -> Answer<bool> {
        Ok(self.enabled.parsed(switch)? != Some(false)
            && self.name.get()?.is_none_or(|name| tenant.has_name(name))
            && self.marker.get()?.is_none())
    }
}

fn the_project(api: &Keystone, call: &Call) -> Project {
    let common = described(call, "projects", &api.project);
    let id = &api.domain.id;
    Project { common, domain_id: id.clone(), parent_id: id.clone(), is_domain: false }
}

fn described(call: &Call, collection: &str, tenant: &Tenant) -> Domain {
    Domain {
        tenant: tenant.clone(),
        description: "",
        enabled: true,
        tags: Vec::new(),
        options: Empty {},
        links: Links::to(call, collection, &tenant.id),
    }
}
