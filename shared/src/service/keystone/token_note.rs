//! The note in a Keystone token, which holds its scope and its audit chain. It holds no roles, because
//! those are read from the table at each check.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::model::token::Claims;

const PROJECT_PREFIX: &str = "project:";

/// What a token is scoped to.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Scope {
    /// Nothing. Such a token has no roles.
    Unscoped,
    /// The one domain.
    Domain,
    /// The whole system.
    System,
    /// The project that `KEYSTONE_PROJECT` names.
    HomeProject,
    /// The project with this id.
    Project(String),
}

/// What a token has to remember so that validation can describe it as it was issued.
pub(super) struct TokenNote<'a> {
    pub scope: Scope,
    /// See [`audit_chain`].
    pub chain: Option<&'a str>,
}

/// For a token that was got in exchange, the audit id of the one that a password earned.
pub fn audit_chain(claims: &Claims) -> Option<&str> {
    TokenNote::read(claims).chain
}

impl<'a> TokenNote<'a> {
    /// The note of a token. Another vendor's token has none, and so is unscoped.
    pub fn read(claims: &'a Claims) -> Self {
        let mut words = claims.note.as_deref().unwrap_or_default().split(' ');
        let scope = match words.next().unwrap_or_default() {
            "domain" => Scope::Domain,
            "system" => Scope::System,
            "project" => Scope::HomeProject,
            word => word.strip_prefix(PROJECT_PREFIX).map_or(Scope::Unscoped, |id| {
                Scope::Project(percent_decode_str(id).decode_utf8_lossy().into_owned())
            }),
        };
        Self { scope, chain: words.next() }
    }

    pub fn write(&self) -> String {
        let scope = match &self.scope {
            Scope::Unscoped => "unscoped".to_owned(),
            Scope::Domain => "domain".to_owned(),
            Scope::System => "system".to_owned(),
            Scope::HomeProject => "project".to_owned(),
            Scope::Project(id) => {
                format!("{PROJECT_PREFIX}{}", utf8_percent_encode(id, NON_ALPHANUMERIC))
            }
        };
        match self.chain {
            Some(chain) => format!("{scope} {chain}"),
            None => scope,
        }
    }
}
