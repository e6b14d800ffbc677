//! What an administrator does to other people's accounts.
//!
//! These operations ask the user for nothing. So an [`AdminService`] comes only from an [`Administrator`]
//! who has been authenticated, or from the CLI's [`Operator`](super::operator::Operator). Each that
//! changes something leaves a security event that names who acted.

mod account_update;
mod authenticate;
mod find;
mod write;

pub use account_update::{AccountUpdate, Edit};
pub use authenticate::{Administrator, SignedRequest, by_signature, by_token, management_token};
pub(super) use authenticate::{by_role, has_admin_role, is_from_this_api};
use serde_json::{Value, json};

use super::context::RequestContext;
use crate::error::Error;
use crate::types::identity::AccountId;

/// The operations of one administrator, in one request.
#[derive(Clone, Copy)]
pub struct AdminService<'a> {
    ctx: &'a RequestContext,
    /// What the log calls whoever acts.
    actor: &'a str,
    /// Unlike an administrator, an operator may give a name that reads as another account's id or number,
    /// as an import may. An operator also sees an account whose deletion is due.
    is_operator: bool,
}

impl Administrator {
    /// What this administrator may do to any account.
    pub fn service<'a>(&'a self, ctx: &'a RequestContext) -> AdminService<'a> {
        AdminService { ctx, actor: self.actor(), is_operator: false }
    }
}

impl<'a> AdminService<'a> {
    pub(super) fn for_operator(ctx: &'a RequestContext, actor: &'a str) -> Self {
        Self { ctx, actor, is_operator: true }
    }

    /// Runs an `operation` on the account `id`, and logs its outcome.
    pub(super) async fn audited<T>(
        self,
        action: &str,
        id: &AccountId,
        operation: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        // The request's own account, if it has one, is the actor's and not the one acted on.
        self.audited_as(&[action], json!({"account_id": id}), operation).await
    }

    /// Runs an `operation`, and logs its outcome for each of its `actions` with the fields of `about`.
    pub(super) async fn audited_as<T>(
        self,
        actions: &[&str],
        mut about: Value,
        operation: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let result = Box::pin(operation).await;
        let outcome = result.as_ref().map_or_else(Error::name, |_| "ok");
        about.as_object_mut().map(|about| about.insert("actor".into(), self.actor.into()));
        for action in actions {
            self.ctx.log("security", action, outcome, about.clone(), &[]);
        }
        result
    }
}
