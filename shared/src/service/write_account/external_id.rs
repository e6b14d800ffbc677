//! The external id, by which another system knows a user.
//!
//! Back ends find accounts by it, so it is unique. A user may choose one too, but that is only a claim:
//! no look-up finds it, and it gives way when an operator assigns the same id.

use crate::error::Error;
use crate::model::account::Account;
use crate::model::profile::{Detail, Profile, ProfileEdit};
use crate::service::context::RequestContext;
use crate::store::{AccountWrite, Author, Rival};
use crate::types::digest::short_digest;

/// Turns the external id in a user's own `edit` into a claim. One that an operator has set can be
/// posted back or left blank, as clients do that send every field, and it cannot be changed.
pub(crate) fn demote_to_claim(edit: &mut ProfileEdit, stored: &Profile) -> Result<(), Error> {
    match (edit.take(Detail::ExternalId), stored.get(Detail::ExternalId)) {
        (Some(chosen), None) => Ok(edit.set(Detail::ClaimedExternalId, &chosen)?),
        (Some(chosen), Some(assigned)) if !chosen.is_empty() && chosen != assigned => {
            Err(Error::ExternalIdAssigned)
        }
        _ => Ok(()),
    }
}

/// Has a `write` reserve the external id that it gives its account, and free the one before.
pub(super) async fn prepare(ctx: &RequestContext, write: &mut AccountWrite) -> Result<(), Error> {
    write.external_id_rival = None;
    if write.profile_edit.get(Detail::ExternalId).is_some_and(|id| !id.is_empty()) {
        write.profile_edit.clear(Detail::ClaimedExternalId);
    }
    let edited = write.stored_profile.clone().edited(&write.profile_edit);
    let is_same = |detail| edited.get(detail) == write.stored_profile.get(detail);
    if is_same(Detail::ExternalId) && is_same(Detail::ClaimedExternalId) {
        return Ok(());
    }
    write.after.external_key = edited.any_external_id().map(digest_of);
    let Some(digest) = &write.after.external_key else { return Ok(()) };

    let holder = ctx.store().external_id_holder(digest).await?;
    let Some(holder) = holder.filter(|holder| holder.id != write.after.id) else { return Ok(()) };
    let id = holder.id.clone();
    let profile = ctx.store().profile(&id).await?;
    if write.author != Author::Operator || profile.get(Detail::ExternalId).is_some() {
        return Err(Error::ExternalIdTaken);
    }
    let mut rival = write.take_rival(&id).unwrap_or_else(|| Rival::new(holder, ctx.now()));
    rival.after.external_key = None;
    write.rivals.push(rival);
    write.external_id_rival = Some((id, profile));
    Ok(())
}

/// Reserves the external id that an imported or adopted account has brought along, unless another account
/// has done so. The account is stored already, so a fault is only logged.
pub(crate) async fn reserve_imported(ctx: &RequestContext, account: &Account, profile: &Profile) {
    let Some(digest) = profile.any_external_id().map(digest_of) else { return };
    let mut write = AccountWrite::unguarded(account.clone(), Author::Housekeeping);
    write.after.external_key = Some(digest);
    if let Err(fault) = ctx.store().write_account(&write, ctx.now()).await {
        ctx.log_fault("reserve_external_id", &account.id, &fault.into());
    }
}

fn digest_of(external_id: &str) -> String {
    short_digest(external_id.as_bytes())
}
