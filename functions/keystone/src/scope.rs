//! The one domain and the one project, and a token's scope.

use passmux_shared::edge::web::{BadRequest, Fields};
use passmux_shared::values::identity::fold;
use serde_json::{Value, json};

use crate::Keystone;

/// The domain or the project.
pub struct Tenant {
    name: String,
    pub id: String,
}

/// What a token is scoped to.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    None,
    Domain,
    Project,
}

impl Tenant {
    pub fn new(name: &str, id: &str) -> Self {
        Self { name: name.to_owned(), id: id.to_owned() }
    }

    /// Reads `NAME=ID`, or `NAME` alone, whose id is `usual_id` or else the name.
    pub fn parse(text: &str, usual_id: Option<&str>) -> Result<Self, &'static str> {
        let (name, id) = text.split_once('=').unwrap_or((text, usual_id.unwrap_or(text)));
        let valid = !name.is_empty() && !id.is_empty() && !text.contains(char::is_control);
        valid.then(|| Self::new(name, id)).ok_or("must be NAME or NAME=ID")
    }

    pub fn has_id(&self, id: &str) -> bool {
        id == self.id || id == self.name
    }

    /// Whether `{id}` or `{name}` means this one.
    pub fn is(&self, reference: &Fields<'_>) -> Result<bool, BadRequest> {
        Ok(match reference.text("id")? {
            Some(id) => self.has_id(id),
            None => fold(reference.first_text(&["id", "name"])?) == fold(&self.name),
        })
    }

    pub fn describe(&self) -> Value {
        json!({"id": self.id, "name": self.name})
    }
}

impl Keystone {
    /// Whether the `domain` of a user or project, if one is given, is ours.
    pub(crate) fn is_in_domain(&self, member: &Fields<'_>) -> Result<bool, BadRequest> {
        member.object("domain")?.map_or(Ok(true), |domain| self.domain.is(&domain))
    }

    /// The scope that `auth` asks for, unless there is no such thing here.
    pub(crate) fn requested_scope(&self, auth: &Fields<'_>) -> Result<Option<Scope>, BadRequest> {
        if auth.value("scope").is_none_or(|scope| scope == "unscoped" || *scope == json!({})) {
            return Ok(Some(Scope::None));
        }
        let scope = auth.required_object("scope")?;
        // Huawei's IAM takes both and goes by the project.
        Ok(match (scope.object("project")?, scope.object("domain")?) {
            (Some(project), _) => {
                let is_ours = self.project.is(&project)? && self.is_in_domain(&project)?;
                (is_ours && self.is_in_domain(&scope)?).then_some(Scope::Project)
            }
            (None, Some(domain)) => self.domain.is(&domain)?.then_some(Scope::Domain),
            (None, None) => None,
        })
    }

    /// The fields that a scope adds to a token's description.
    pub(crate) fn describe_scope(&self, scope: Scope) -> Vec<(&'static str, Value)> {
        let roles = ("roles", json!([{"id": "member", "name": "member"}]));
        let Tenant { id, name } = &self.project;
        let project = json!({"id": id, "name": name, "domain": self.domain.describe()});
        match scope {
            Scope::None => Vec::new(),
            Scope::Domain => vec![roles, ("domain", self.domain.describe())],
            Scope::Project => vec![roles, ("project", project), ("is_domain", false.into())],
        }
    }
}
