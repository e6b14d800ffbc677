//! The scope that a request for a token asks for.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request;
use passmux_shared::http::request::kind::{AnyJson, Kind, Text};
use passmux_shared::http::request::location::Source;
use passmux_shared::service::keystone::WantedScope;
use serde_json::{Value, json};

use crate::Keystone;

request! {
    pub struct Target {
        project: Option<Project>,
        domain: Option<Domain>,
        /// `{"all": true}`.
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

impl Keystone {
    /// Whether a domain, if one is given, is ours.
    pub(crate) fn is_ours(&self, domain: Option<&Domain>) -> Result<bool, BadRequest> {
        let Some(domain) = domain else { return Ok(true) };
        Ok(match domain.id.get()? {
            Some(id) => self.domain.has_id(id),
            None => self.domain.has_name(domain.id.or(&[&domain.name])?),
        })
    }

    /// How to name our domain to the old service: by its id if the app `named` it so.
    pub(crate) fn domain_at_upstream(&self, named: Option<&Domain>) -> Value {
        match named.and_then(|domain| domain.id.get().ok()?).filter(|id| *id == self.domain.id) {
            Some(id) => json!({"id": id}),
            None => json!({"name": self.domain.name}),
        }
    }

    /// The scope that a request asks for, unless that is outside our domain.
    pub(crate) fn scope_of<'a>(
        &self,
        wanted: Option<&'a Wanted>,
    ) -> Result<Option<WantedScope<'a>>, BadRequest> {
        let target = match wanted {
            None => return Ok(Some(WantedScope::Default)),
            Some(Wanted(None)) => return Ok(Some(WantedScope::Unscoped)),
            Some(Wanted(Some(target))) => target,
        };
        // Huawei's IAM takes both and goes by the project.
        Ok(match (target.project.get()?, target.domain.get()?) {
            (Some(project), domain) => {
                let scope = match project.id.get()? {
                    Some(id) => WantedScope::ProjectId(id),
                    None => WantedScope::ProjectName(project.id.or(&[&project.name])?),
                };
                (self.is_ours(project.domain.get()?)? && self.is_ours(domain)?).then_some(scope)
            }
            (None, domain @ Some(_)) => self.is_ours(domain)?.then_some(WantedScope::Domain),
            (None, None) => {
                (target.system.get()? == Some(&whole_system())).then_some(WantedScope::System)
            }
        })
    }
}

pub fn whole_system() -> Value {
    json!({"all": true})
}
