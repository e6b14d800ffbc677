//! Putting the accounts and other items of a backup back. Like an import, it never overwrites.

use std::slice;

use super::Operator;
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::marks::Marks;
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
    /// The same, although it was deleted here.
    Revived,
    /// An account with its id is here.
    AlreadyThere,
    /// An account with its id is here, and lacks a change that the backup has.
    Outdated,
    /// It was deleted here, and stays so.
    Deleted,
    /// Another account is in its way.
    Refused(Taken),
}

impl Operator<'_> {
    /// Stops every adoption until [`Self::finish_restore`]. Half a table would let an old service
    /// bring back deleted users and replaced passwords.
    pub async fn begin_restore(&self) -> Result<(), StoreError> {
        self.store().begin_restore().await
    }

    /// Records that the whole backup has been gone through.
    pub async fn finish_restore(&self) -> Result<(), StoreError> {
        self.store().finish_restore().await
    }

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
        let earlier = self.store().find_saved(one).await?.pop();
        let written = match &earlier {
            Some(Earlier::Live(id)) => {
                let saved = account.read()?;
                let is_outdated =
                    self.store().item(id).await?.is_some_and(|it| lacks_a_change(&it, &saved));
                return Ok(if is_outdated { Restored::Outdated } else { Restored::AlreadyThere });
            }
            Some(Earlier::Deleted) if !mode.revive => return Ok(Restored::Deleted),
            _ if mode.dry_run => self.store().has_room_for(account).await?,
            _ => self.store().restore_accounts(one).await?,
        };
        Ok(match written {
            Ok(()) if earlier == Some(Earlier::Deleted) => Restored::Revived,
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

/// Whether the account `here` is older than the saved one, or as old and allows more.
fn lacks_a_change(here: &AccountItem, (saved, marks): &(Account, Marks)) -> bool {
    let account = &here.account;
    let allows_more =
        (saved.disabled && !account.disabled) || (here.marks.is_admin() && !marks.is_admin());
    saved.updated_at > account.updated_at || (saved.updated_at == account.updated_at && allows_more)
}
