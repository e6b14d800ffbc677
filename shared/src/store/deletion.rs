//! Deleting an account, and the queue of deletions that were put off.
//!
//! A TTL can take days, and would free no name. So each deletion that is put off has an entry in one
//! partition, ordered by time, which can be read without a scan or an index.

use serde::{Deserialize, Serialize};

use super::Store;
use super::account_attributes::{DELETE_AT, EXTERNAL_KEY, GENERATION};
use super::error::{StoreError, failed};
use super::expression::{Condition, Update};
use super::schema::{HAD_PASSWORD, Key, PARTITION_KEY, SORT_KEY, decode};
use super::transaction::Transaction;
use crate::model::account::Account;
use crate::types::identity::AccountId;

pub(super) const QUEUE: &str = "Z#DUE";

/// An entry of the queue. It stays until its time, also if the deletion is cancelled.
#[derive(Deserialize, Serialize)]
pub(crate) struct QueuedDeletion {
    pub account: AccountId,
    due_at: u64,
}

impl QueuedDeletion {
    fn key(&self) -> Key {
        Key::new(QUEUE, format!("{}#{}", sortable(self.due_at), self.account))
    }
}

impl Store {
    /// Deletes an account, which ends its sessions and frees its logins. Only the tombstone of its id
    /// stays. The items of its sessions are left to [`Self::delete_sessions`].
    ///
    /// It gives false, and does nothing, if the account's logins have changed since it was `read`, its
    /// sessions were ended, or its deletion was cancelled.
    pub(crate) async fn delete_account(&self, read: &Account) -> Result<bool, StoreError> {
        let id = &read.id;
        let is_unchanged = Condition::same_logins(read)
            .and(GENERATION.equals(&read.generation))
            .and(EXTERNAL_KEY.unchanged_from(read.external_key.as_ref()))
            .and_maybe(read.delete_at.map(|time| DELETE_AT.equals(&time)));
        let mut tombstone = Update::new();
        if read.password_hash.is_some() {
            tombstone = tombstone.set(HAD_PASSWORD, &true);
        }

        let mut transaction = Transaction::new(self, "delete_account");
        transaction.delete(&Key::account(id), is_unchanged, ())?;
        if let Some(digest) = &read.external_key {
            transaction.release_pointer(&Key::external_id(digest), id, ())?;
        }
        for key in read.lookup_keys() {
            transaction.release_pointer(&Key::pointer(&key), id, ())?;
        }
        transaction.delete(&Key::profile(id), Condition::Always, ())?;
        transaction.update(&Key::tombstone(id), tombstone, Condition::Always, ())?;
        Ok(transaction.commit().await?.is_ok())
    }

    /// The entries whose time has come, oldest first.
    pub(crate) async fn due_deletions(&self, now: u64) -> Result<Vec<QueuedDeletion>, StoreError> {
        let query =
            self.query(PARTITION_KEY.equals(QUEUE).and(SORT_KEY.below(&sortable(now + 1))))?;
        let page = Box::pin(query.consistent_read(true).send()).await.map_err(failed("Query"))?;
        page.items.into_iter().flatten().map(decode).collect()
    }

    pub(crate) async fn dequeue_deletion(&self, entry: &QueuedDeletion) -> Result<(), StoreError> {
        self.delete("dequeue_deletion", &entry.key()).await
    }
}

impl<C: Copy> Transaction<'_, C> {
    /// Adds the entry of an account, if its deletion has been put off.
    pub(super) fn queue_deletion(&mut self, account: &Account, cause: C) -> Result<(), StoreError> {
        let Some(due_at) = account.delete_at else { return Ok(()) };
        let entry = QueuedDeletion { account: account.id.clone(), due_at };
        self.put(&entry.key(), &entry, Condition::Always, cause)
    }
}

/// A time as text that sorts as the time does.
fn sortable(seconds: u64) -> String {
    format!("{seconds:020}")
}
