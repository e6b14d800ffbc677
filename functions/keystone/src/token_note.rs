//! The note in a token, which holds its scope and its audit chain.

use passmux_shared::model::token::Claims;

use crate::scope::Scope;

/// What a token has to remember so that validation can describe it as it was issued.
pub struct Note<'a> {
    pub scope: Scope,
    /// For a token that was got in exchange, the audit id of the one that a password earned.
    pub chain: Option<&'a str>,
}

/// What a token with these claims is scoped to.
pub fn scope_of(claims: &Claims) -> Scope {
    Note::read(claims).scope
}

impl<'a> Note<'a> {
    const SCOPES: [(Scope, &'static str); 4] = [
        (Scope::None, "unscoped"),
        (Scope::Domain, "domain"),
        (Scope::Project, "project"),
        (Scope::System, "system"),
    ];

    pub fn write(&self) -> String {
        let scope =
            Self::SCOPES.iter().find(|(scope, _)| *scope == self.scope).map(|(_, word)| *word);
        scope.into_iter().chain(self.chain).collect::<Vec<&str>>().join(" ")
    }

    /// Another vendor's token has no note, and so is unscoped.
    pub fn read(claims: &'a Claims) -> Self {
        let mut words = claims.note.as_deref().unwrap_or_default().split(' ');
        let first = words.next();
        let scope = Self::SCOPES.iter().find(|(_, word)| Some(*word) == first);
        Self { scope: scope.map_or(Scope::None, |&(scope, _)| scope), chain: words.next() }
    }
}
