//! Putting the accounts and other items of a backup back. Like an import, it never overwrites.

use std::slice;

use super::Operator;
use crate::store::backup::{SavedAccount, SavedItem, Taken};
use crate::store::{Conflict, Earlier, StoreError};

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
    /// An account with its id is here.
    AlreadyThere,
    /// It was deleted here, and stays so.
    Deleted,
    /// Another account is in its way.
    Refused(Taken),
}

impl Operator<'_> {
    /// Puts back up to 14 accounts in one transaction if none has been here, and says whether it did.
    pub async fn restore_new(&self, accounts: &[&SavedAccount]) -> Result<bool, StoreError> {
        let earlier = self.store().find_saved(accounts).await?;
        Ok(earlier.iter().all(|it| *it == Earlier::Never)
            && self.store().restore_accounts(accounts).await?.is_ok())
    }

    /// Puts back one account.
    pub async fn restore(
        &self,
        account: &SavedAccount,
        mode: RestoreMode,
    ) -> Result<Restored, StoreError> {
        let one = slice::from_ref(&account);
        let written = match self.store().find_saved(one).await?.pop() {
            Some(Earlier::Live(_)) => return Ok(Restored::AlreadyThere),
            Some(Earlier::Deleted) if !mode.revive => return Ok(Restored::Deleted),
            _ if mode.dry_run => self.store().has_room_for(account).await?,
            _ => self.store().restore_accounts(one).await?,
        };
        Ok(match written {
            Ok(()) => Restored::Added,
            Err(Taken::Identifier(Conflict::Id)) => Restored::AlreadyThere,
            Err(taken) => Restored::Refused(taken),
        })
    }

    /// Puts back those of up to 50 other items that the table lacks.
    pub async fn restore_items(&self, items: &[SavedItem]) -> Result<(), StoreError> {
        self.store().restore_items(items).await
    }
}
