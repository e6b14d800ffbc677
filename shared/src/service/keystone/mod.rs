//! Keystone's projects and roles: which scope a token may have, and what its roles allow.
//!
//! Most functions take the `home` project, which is the one that `KEYSTONE_PROJECT` names. It always
//! exists, and cannot be deleted. An account for which no roles are stored is a member of it.

mod administration;
mod check_token;
mod issue_token;
mod token_note;
mod user_projects;

pub use administration::KeystoneAdmin;
pub use check_token::{Authorization, TokenHolder, check_token, check_token_with_catalog};
pub use issue_token::{ScopedToken, WantedScope, exchange, scope_sign_in};
pub use token_note::audit_chain;
pub use user_projects::{own_project, own_projects};
