//! The one domain and the one project, and a token's scope.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyJson, Kind, Text};
use passmux_shared::http::request::location::Source;
use passmux_shared::types::identity::fold;
use serde::Serialize;
use serde_json::{Value, json};

use crate::Keystone;

// The domain, the project or a role.
#[derive(Clone, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Reference"))]
pub struct Tenant {
    pub id: String,
    name: String,
}

/// What a token is scoped to.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    None,
    Domain,
    Project,
    /// Only an administrator is given it.
    System,
}

request! {
    pub struct Target {
        project: Option<Project>,
        domain: Option<Domain>,
        /// `{"all": true}`, for an administrator.
        system: Option<AnyJson>,
    }
    pub struct Project {
        id: Option<Text>,
        name: Option<Text>,
        domain: Option<Domain>,
    }
    pub struct Domain {
        id: Option<Text>,
        name: Option<Text>,
    }
}

// The scope that a request asks for, which is none if it says `"unscoped"`. `{}` counts as absent.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(transform = or_unscoped))]
pub struct Wanted(#[cfg_attr(feature = "describe", schemars(with = "Target"))] Option<Target>);

impl Kind for Wanted {
    type Value = Self;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        match source.value(name) {
            Some(scope) if scope == "unscoped" => Ok(Some(Self(None))),
            Some(scope) if *scope == json!({}) => Ok(None),
            _ => Ok(Target::read(source, name)?.map(|target| Self(Some(target)))),
        }
    }

    fn value(&self) -> &Self {
        self
    }
}

#[cfg(feature = "describe")]
fn or_unscoped(schema: &mut schemars::Schema) {
    *schema = schemars::json_schema!({"anyOf": [schema, {"type": "string", "enum": ["unscoped"]}]});
}

// The fields that a scope adds to a token's description.
#[derive(Default, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Scoped {
    #[serde(skip_serializing_if = "Option::is_none")]
    roles: Option<Vec<Tenant>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    domain: Option<Tenant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    project: Option<InDomain>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is_domain: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    system: Option<Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct InDomain {
    #[serde(flatten)]
    project: Tenant,
    domain: Tenant,
}

impl Tenant {
    /// Reads `NAME=ID`, or `NAME` alone, whose id is `usual_id` or else the name.
    pub fn parse(text: &str, usual_id: Option<&str>) -> Result<Self, &'static str> {
        let (name, id) = text.split_once('=').unwrap_or((text, usual_id.unwrap_or(text)));
        let valid = !name.is_empty() && !id.is_empty() && !text.contains(char::is_control);
        valid.then(|| Self { id: id.into(), name: name.into() }).ok_or("must be NAME or NAME=ID")
    }

    pub fn has_id(&self, id: &str) -> bool {
        id == self.id || id == self.name
    }

    pub fn has_name(&self, name: &str) -> bool {
        fold(name) == fold(&self.name)
    }

    /// How to name it to the old service: by its id if the app `named` it so.
    pub fn reference(&self, named: Option<&Domain>) -> Value {
        match named.and_then(|domain| domain.id.get().ok()?).filter(|id| *id == self.id) {
            Some(id) => json!({"id": id}),
            None => json!({"name": self.name}),
        }
    }

    /// Whether `id`, or else `name`, means this one.
    fn is(&self, id: &Field<Option<Text>>, name: &Field<Option<Text>>) -> Result<bool, BadRequest> {
        Ok(match id.get()? {
            Some(id) => self.has_id(id),
            None => self.has_name(id.or(&[name])?),
        })
    }
}

impl Keystone {
    /// Whether a domain, if one is given, is ours.
    pub(crate) fn is_ours(&self, domain: Option<&Domain>) -> Result<bool, BadRequest> {
        domain.map_or(Ok(true), |domain| self.domain.is(&domain.id, &domain.name))
    }

    /// The scope that a request asks for, unless there is no such thing here.
    pub(crate) fn scope_of(&self, wanted: Option<&Wanted>) -> Result<Option<Scope>, BadRequest> {
        let Some(Wanted(Some(target))) = wanted else { return Ok(Some(Scope::None)) };
        // Huawei's IAM takes both and goes by the project.
        Ok(match (target.project.get()?, target.domain.get()?) {
            (Some(project), domain) => {
                let is_ours = self.project.is(&project.id, &project.name)?
                    && self.is_ours(project.domain.get()?)?;
                (is_ours && self.is_ours(domain)?).then_some(Scope::Project)
            }
            (None, domain @ Some(_)) => self.is_ours(domain)?.then_some(Scope::Domain),
            (None, None) => {
                (target.system.get()? == Some(&whole_system())).then_some(Scope::System)
            }
        })
    }

    pub(crate) fn describe_scope(&self, scope: Scope, is_admin: bool) -> Scoped {
        // Huawei has a name of its own for the role.
        let roles = ["admin", "secu_admin"].into_iter().filter(|_| is_admin).chain(["member"]);
        let roles = Some(roles.map(|role| Tenant { id: role.into(), name: role.into() }).collect());
        let domain = self.domain.clone();
        match scope {
            Scope::None => Scoped::default(),
            Scope::System if !is_admin => Scoped::default(),
            Scope::Domain => Scoped { roles, domain: Some(domain), ..Scoped::default() },
            Scope::Project => {
                let project = Some(InDomain { project: self.project.clone(), domain });
                Scoped { roles, project, is_domain: Some(false), ..Scoped::default() }
            }
            Scope::System => Scoped { roles, system: Some(whole_system()), ..Scoped::default() },
        }
    }
}

fn whole_system() -> Value {
    json!({"all": true})
}
