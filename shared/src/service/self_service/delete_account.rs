//! Deleting the own account, at once or after a grace period.

use super::edit_account::edit_own;
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::reauthentication::SensitiveChange;
use crate::service::context::RequestContext;
use crate::service::reauthentication::Reauthentication;
use crate::service::session::Caller;
use crate::service::write_account;
use crate::store::AccountWrite;

/// Deletes the caller's account.
pub async fn delete_account(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: Reauthentication,
) -> Result<(), Error> {
    ctx.audited("delete_account", &[], async {
        authorize(ctx, caller, &reauthentication)?;
        match write_account::erase(ctx, &caller.account).await? {
            true => Ok(()),
            false => Err(Error::LostRace),
        }
    })
    .await
}

/// Ends every session of the caller's account, and deletes it in so many `seconds` unless somebody signs
/// in to it before. The notifier carries that out.
pub async fn schedule_deletion(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: Reauthentication,
    seconds: u64,
) -> Result<(), Error> {
    ctx.audited("schedule_deletion", &[], async {
        authorize(ctx, caller, &reauthentication)?;
        let schedule = |write: &mut AccountWrite| {
            write.after.end_sessions();
            write.after.delete_at = Some(ctx.now() + seconds);
            Ok(())
        };
        edit_own(ctx, caller, schedule).await.map(drop)
    })
    .await
}

pub(super) fn authorize(
    ctx: &RequestContext,
    caller: &Caller,
    reauthentication: &Reauthentication,
) -> Result<(), Error> {
    ctx.require(Feature::Delete)?;
    reauthentication.check(ctx, caller, SensitiveChange::Delete)
}
