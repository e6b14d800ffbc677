//! Roles. A role is only a name, to which each service of a cloud gives a meaning.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::extras::Extras;
use crate::types::digest::sha256;

const LONGEST_NAME: usize = 255;
const LONGEST_ID: usize = 64;

/// The name of a role.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(transparent)]
pub struct RoleName(String);

/// The roles that one user has in one project, in the domain or in the system.
pub type Roles = BTreeSet<RoleName>;

/// A role as an administrator sees it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Role {
    /// Its name.
    pub name: RoleName,
    /// What an administrator has noted about it.
    pub extras: Extras,
}

/// Why a text cannot be the name or the id of a role or a project.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("blank, longer than {LONGEST_NAME} characters, or has a control character")]
pub struct BadName;

pub(super) fn checked(text: &str) -> Result<String, BadName> {
    let is_valid = !text.trim().is_empty()
        && text.chars().count() <= LONGEST_NAME
        && !text.contains(char::is_control);
    is_valid.then(|| text.to_owned()).ok_or(BadName)
}

impl RoleName {
    /// Checks a name.
    pub fn parse(text: &str) -> Result<Self, BadName> {
        checked(text).map(Self)
    }

    /// The roles that every Keystone starts with.
    pub(crate) fn standard() -> [Self; 5] {
        ["admin", "manager", "member", "reader", "service"].map(|name| Self(name.into()))
    }

    pub(crate) fn admin() -> Self {
        Self("admin".into())
    }

    /// What Huawei's IAM calls an administrator.
    pub fn huawei_admin() -> Self {
        Self("secu_admin".into())
    }

    pub(super) fn member() -> Self {
        Self("member".into())
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The role's id, which clients put into a path as it is. It is the name if that is safe there, and
    /// otherwise a digest of the name.
    pub fn id(&self) -> String {
        let is_plain = self.0.len() <= LONGEST_ID
            && self.0.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_:".contains(&byte));
        match is_plain {
            true => self.0.clone(),
            false => hex::encode(sha256(self.0.as_bytes())),
        }
    }

    /// OpenStack's policies compare names in any case, and so does this.
    pub(crate) fn is_admin(&self) -> bool {
        self.0.eq_ignore_ascii_case("admin")
    }

    pub(crate) fn is_service(&self) -> bool {
        self.0.eq_ignore_ascii_case("service")
    }
}

impl From<RoleName> for Role {
    fn from(name: RoleName) -> Self {
        Self { name, extras: Extras::default() }
    }
}
