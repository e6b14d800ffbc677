//! Putting the accounts and other items of a backup back. Like an import, it never overwrites.

use super::Operator;
use crate::error::Error;
use crate::model::account::Account;
use crate::store::backup::{RestoreConflict, SavedAccount, SavedItem};
use crate::store::{Conflict, ImportedBefore};

/// How a backup is restored.
#[derive(Clone, Copy)]
pub struct RestoreMode {
    /// Nothing is written.
    pub dry_run: bool,
    /// Accounts that were deleted here come back too.
    pub revive: bool,
}

/// What has become of a saved account.
pub enum Restored {
    /// It is back, or would be but for a dry run.
    Added,
    /// The same, although it was deleted here.
    Revived,
    /// An account with its id is here.
    AlreadyThere,
    /// An account with its id is here, and lacks a change that the backup has.
    Outdated,
    /// It was deleted here, and stays so.
    Deleted,
    /// Another account is in its way.
    Refused(RestoreConflict),
}

impl Operator {
    /// Stops every adoption until [`Self::finish_restore`]. Half a table would let an old service
    /// bring back deleted users and replaced passwords.
    pub async fn begin_restore(&self) -> Result<(), Error> {
        Ok(self.store().begin_restore().await?)
    }

    /// Records that the whole backup has been gone through.
    pub async fn finish_restore(&self) -> Result<(), Error> {
        Ok(self.store().finish_restore().await?)
    }

    /// Puts back up to 14 accounts in one transaction if none has been here, and says whether it did.
    pub async fn restore_new(&self, accounts: &[&SavedAccount]) -> Result<bool, Error> {
        let before = self.store().find_saved(accounts).await?;
        Ok(before.iter().all(|before| *before == ImportedBefore::Never)
            && self.store().restore_accounts(accounts).await?.is_ok())
    }

    /// Puts back one account.
    pub async fn restore(
        &self,
        saved: &SavedAccount,
        mode: RestoreMode,
    ) -> Result<Restored, Error> {
        let before = self.store().find_saved(&[saved]).await?.pop();
        let written = match &before {
            Some(ImportedBefore::Live(id)) => {
                let saved = saved.account()?;
                let is_outdated = self
                    .store()
                    .account(id)
                    .await?
                    .is_some_and(|here| lacks_a_change(&here, &saved));
                return Ok(if is_outdated { Restored::Outdated } else { Restored::AlreadyThere });
            }
            Some(ImportedBefore::Deleted) if !mode.revive => return Ok(Restored::Deleted),
            _ if mode.dry_run => self.store().has_room_for(saved).await?,
            _ => self.store().restore_accounts(&[saved]).await?,
        };
        Ok(match written {
            Ok(()) if before == Some(ImportedBefore::Deleted) => Restored::Revived,
            Ok(()) => Restored::Added,
            Err(RestoreConflict::Identifier(Conflict::Id)) => Restored::AlreadyThere,
            Err(conflict) => Restored::Refused(conflict),
        })
    }

    /// Puts back those of up to 50 other items that the table lacks.
    pub async fn restore_items(&self, items: &[SavedItem]) -> Result<(), Error> {
        Ok(self.store().restore_items(items).await?)
    }
}

/// Whether the account `here` is older than the `saved` one, or as old and allows more.
fn lacks_a_change(here: &Account, saved: &Account) -> bool {
    let has_more_roles = !saved.stored_roles().includes(&here.stored_roles());
    let lacks_factor = saved.second_factor.is_needed() && !here.second_factor.is_needed();
    let allows_more = lacks_factor
        || (saved.disabled && !here.disabled)
        || (here.is_admin && !saved.is_admin)
        || has_more_roles;
    saved.updated_at > here.updated_at || (saved.updated_at == here.updated_at && allows_more)
}
