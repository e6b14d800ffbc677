//! The work that the notifier does outside any user's request. Each function needs the [`AppState`], so no
//! vendor's handler can call it.

use std::sync::Arc;

use super::context::{Component, Origin, RequestContext};
use super::rate_limit::unverified_messages;
use super::state::AppState;
use super::write_account;
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::contact::Contact;
use crate::store::StoreError;
use crate::types::identity::AccountId;

/// Carries out the deletions that are due. One that fails holds up no other, and stays in the queue.
pub async fn finish_deletions(state: &Arc<AppState>) -> Result<(), Error> {
    let ctx = &context(state);
    let mut result = Ok(());
    for entry in ctx.store().due_deletions(ctx.now()).await? {
        let finish = async {
            let account = ctx.store().account(&entry.account).await?;
            match account.filter(|account| account.is_deletion_due(ctx.now())) {
                Some(account) if !write_account::erase(ctx, &account).await? => Ok(()),
                _ => Ok(ctx.store().dequeue_deletion(&entry).await?),
            }
        };
        result = result.and(finish.await);
    }
    result
}

/// Removes the sessions' items of an account that has been deleted. A request does not wait for that. The
/// `passmux` command does, so this is needed only where a request can delete an account.
pub async fn remove_ended_sessions(state: &AppState, id: &AccountId) -> Result<(), StoreError> {
    if state.config.self_service.offers(Feature::Delete) || state.config.has_admin_routes {
        state.store.delete_sessions(id).await?;
    }
    Ok(())
}

/// Counts a notice to an unverified contact, unless it is over a limit and may not go out.
pub async fn count_notice(state: &Arc<AppState>, to: &Contact) -> Result<(), Error> {
    unverified_messages::count_notice(&context(state), to).await
}

fn context(state: &Arc<AppState>) -> RequestContext {
    RequestContext::new(
        state,
        Origin { component: Component::Notifier, request_id: String::new(), source: None },
    )
}
