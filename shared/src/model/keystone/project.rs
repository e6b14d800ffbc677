//! Projects, and how a token names a project or the domain.

use serde::{Deserialize, Serialize};

use super::extras::Extras;
use super::role::{BadName, checked};
use crate::types::identity::fold;

/// The id and the name of a project or of the domain.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Tenant {
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: String,
}

/// A project as an administrator sees it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Project {
    /// Its id and its name.
    pub tenant: Tenant,
    /// What an administrator has noted about it.
    pub extras: Extras,
}

impl Tenant {
    /// Checks an id and a name.
    pub fn new(id: &str, name: &str) -> Result<Self, BadName> {
        Ok(Self { id: checked(id)?, name: checked(name)? })
    }

    /// A new project, with an id of 32 hex digits.
    pub fn with_random_id(name: &str) -> Result<Self, BadName> {
        Self::new(&hex::encode(crate::types::random::bytes::<16>()), name)
    }

    /// Reads a setting. That is `NAME=ID`, or `NAME` alone, whose id is `usual_id` or else the name.
    pub fn parse(text: &str, usual_id: Option<&str>) -> Result<Self, &'static str> {
        let (name, id) = text.split_once('=').unwrap_or((text, usual_id.unwrap_or(text)));
        let valid = !name.is_empty() && !id.is_empty() && !text.contains(char::is_control);
        valid.then(|| Self { id: id.into(), name: name.into() }).ok_or("must be NAME or NAME=ID")
    }

    /// Whether `id` names it. A setting's name may stand for its id.
    pub fn has_id(&self, id: &str) -> bool {
        id == self.id || id == self.name
    }

    /// Whether it has this name, in any case.
    pub fn has_name(&self, name: &str) -> bool {
        fold(name) == fold(&self.name)
    }
}

impl From<Tenant> for Project {
    fn from(tenant: Tenant) -> Self {
        Self { tenant, extras: Extras::default() }
    }
}
