//! What an operator does with the `passmux` command. That is all that an administrator can do, and also
//! giving rights, importing, restoring and migrating.
//!
//! An operator's only credential is the right to write to the table. So an [`Operator`] is made from the
//! [`AppState`], which no vendor's handler has.

mod accounts;
mod hashes;
mod import;
mod keystone;
mod migration;
mod probe;
mod restore;
mod rights;
mod second_factor;

use std::sync::Arc;

pub use import::ImportRow;
pub use keystone::ImportedRoles;
pub use migration::{Correction, Migrated};
pub use probe::Probe;
pub use restore::{RestoreMode, Restored};
pub use second_factor::ImportedFactor;
use serde_json::json;

use super::admin::AdminService;
use super::context::{Component, Origin, RequestContext};
use super::state::AppState;
use crate::store::Store;

/// The operations of one run of a command.
pub struct Operator {
    ctx: RequestContext,
    actor: String,
}

impl Operator {
    /// Acts for `actor`, which is what the log calls them.
    pub fn new(state: &Arc<AppState>, actor: &str) -> Self {
        let request_id = uuid::Uuid::new_v4().to_string();
        let origin = Origin { component: Component::Cli, request_id, source: None };
        Self { ctx: RequestContext::new(state, origin), actor: actor.to_owned() }
    }

    fn admin(&self) -> AdminService<'_> {
        AdminService::for_operator(&self.ctx, &self.actor)
    }

    fn store(&self) -> &Store {
        self.ctx.store()
    }

    /// A run over many accounts leaves one record: how many it changed, and whether it did all it had to.
    fn log_run(&self, action: &str, accounts: u64, is_whole: bool) {
        let details = json!({"actor": self.actor, "accounts": accounts});
        self.ctx.log("security", action, if is_whole { "ok" } else { "partial" }, details, &[]);
    }
}
