//! A project as the replies show one, and the list of the caller's projects.

use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::keystone::{Project, Tenant};
use passmux_shared::service::keystone::{self, TokenHolder};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Keystone;
use crate::filters::{name_tests, switch};
use crate::paging::End;
use crate::token_body::Reference;
use crate::user_body::Links;

request! {
    pub struct Wanted in Query {
        /// Also as `name__contains`, `__startswith` and `__endswith`, with `i` before each for any case.
        name: Option<Text>,
        enabled: Option<Text>,
        domain_id: Option<Text>,
        parent_id: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Project"))]
pub struct ProjectBody {
    #[serde(flatten)]
    tenant: Reference,
    domain_id: String,
    parent_id: String,
    is_domain: bool,
    enabled: bool,
    #[cfg_attr(feature = "describe", schemars(with = "Option<String>"))]
    description: Value,
    #[cfg_attr(feature = "describe", schemars(with = "Vec<String>"))]
    tags: Value,
    options: Empty,
    links: Links,
    /// Whatever else it was made with.
    #[serde(flatten)]
    extras: Map<String, Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Projects {
    projects: Vec<ProjectBody>,
    #[serde(flatten)]
    end: End,
}

pub async fn own(api: &Keystone, call: &Call, holder: TokenHolder) -> Answer<Projects> {
    let projects = keystone::own_projects(&call.ctx, &api.project, &holder).await?;
    Ok(Projects::of(api, call, projects, End::of_whole_list(call)))
}

impl Wanted {
    /// Those of these `projects` that pass the filters.
    pub fn among(
        &self,
        api: &Keystone,
        call: &Call,
        mut projects: Vec<Project>,
    ) -> Answer<Vec<Project>> {
        let parents = [self.domain_id.get()?, self.parent_id.get()?];
        let is_in_domain = parents.iter().flatten().all(|id| *id == api.domain.id);
        let fits = self.test(call)?;
        projects.retain(|project| is_in_domain && fits(&project.tenant));
        Ok(projects)
    }

    /// The filters that the domain has too. Every project is enabled, and so is the domain.
    pub fn test(&self, call: &Call) -> Answer<impl Fn(&Tenant) -> bool> {
        let wants_enabled = self.enabled.parsed(switch)? != Some(false);
        let name = self.name.get()?;
        let tests = name_tests(call)?;
        Ok(move |tenant: &Tenant| {
            wants_enabled
                && name.is_none_or(|name| tenant.has_name(name))
                && tests.iter().all(|test| test(&tenant.name))
        })
    }
}

impl Projects {
    pub fn of(api: &Keystone, call: &Call, projects: Vec<Project>, end: End) -> Self {
        let projects = projects.into_iter().map(|project| ProjectBody::of(api, call, project));
        Self { projects: projects.collect(), end }
    }
}

impl ProjectBody {
    pub fn of(api: &Keystone, call: &Call, Project { tenant, extras }: Project) -> Self {
        let mut extras = extras.fields();
        Self {
            links: Links::to(call, "projects", &tenant.id),
            tenant: (&tenant).into(),
            domain_id: api.domain.id.clone(),
            parent_id: api.domain.id.clone(),
            is_domain: false,
            enabled: true,
            description: extras.remove("description").unwrap_or(json!("")),
            tags: extras.remove("tags").filter(Value::is_array).unwrap_or(json!([])),
            options: Empty {},
            extras,
        }
    }
}
