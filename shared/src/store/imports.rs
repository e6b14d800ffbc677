//! Recognising a row that has been imported before.
//!
//! A row that has an id is recognised by that. A row without one gets a random id, and each of its logins
//! gets a *receipt* that names that id. Receipts are keyed by pseudonyms and stay for good. So a later run
//! finds the account also after its user has changed that login, and knows if it has been deleted.

use super::Store;
use super::error::StoreError;
use super::expression::Condition;
use super::identifiers::Pointer;
use super::schema::{Key, decode_found};
use super::transaction::Transaction;
use crate::types::identity::AccountId;

/// What has become of the account that a row stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum ImportedBefore {
    /// It has never been here.
    Never,
    /// It is here, under this id.
    Live(AccountId),
    /// It has been here, and was deleted.
    Deleted,
}

/// What a row can be recognised by.
pub(crate) struct ImportQuery {
    /// The ids that its account may have.
    pub ids: Vec<AccountId>,
    /// The pseudonyms of its logins, the first login first.
    pub receipts: Vec<String>,
    /// A restore that has refused its account has still put back the record of its adoption.
    pub is_from_backup: bool,
}

/// An id that a row's account may have had.
struct Candidate {
    row: usize,
    id: AccountId,
    /// Whether a live account with this id is the row's.
    is_conclusive: bool,
}

fn receipt_key(pseudonym: &str) -> Key {
    Key::new(format!("X#{pseudonym}"), "IMPORTED")
}

impl Store {
    /// What has become of each of these rows.
    ///
    /// Two people can share an address in the old system, so only a row's first login leads to a live
    /// account. But any of its logins shows a deletion.
    pub(crate) async fn imported_before(
        &self,
        rows: &[ImportQuery],
    ) -> Result<Vec<ImportedBefore>, StoreError> {
        let candidates = self.candidates(rows).await?;
        let keys = candidates
            .iter()
            .flat_map(|Candidate { id, .. }| [Key::account(id), Key::tombstone(id)]);
        let items = self.get_all(keys.collect()).await?;

        let mut found = vec![ImportedBefore::Never; rows.len()];
        for (candidate, items) in candidates.into_iter().zip(items.chunks(2)) {
            let Some((result, row)) = found.get_mut(candidate.row).zip(rows.get(candidate.row))
            else {
                continue;
            };
            match (&*result, items) {
                (ImportedBefore::Live(_), _) => {}
                (_, [Some(_), _]) if candidate.is_conclusive => {
                    *result = ImportedBefore::Live(candidate.id)
                }
                (_, [None, Some(tombstone)]) => {
                    let is_adoption = tombstone.contains_key("adopted_at")
                        && !tombstone.contains_key("had_password");
                    if !(is_adoption && row.is_from_backup) {
                        *result = ImportedBefore::Deleted;
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    async fn candidates(&self, rows: &[ImportQuery]) -> Result<Vec<Candidate>, StoreError> {
        let keys =
            rows.iter().flat_map(|row| &row.receipts).map(|pseudonym| receipt_key(pseudonym));
        let mut receipts = self.get_all(keys.collect()).await?.into_iter();
        let mut candidates = Vec::new();
        for (row, query) in rows.iter().enumerate() {
            for (position, receipt) in receipts.by_ref().take(query.receipts.len()).enumerate() {
                if let Some(Pointer { account: id }) = decode_found(receipt)? {
                    candidates.push(Candidate { row, id, is_conclusive: position == 0 });
                }
            }
            let own_ids = query.ids.iter().cloned();
            candidates.extend(own_ids.map(|id| Candidate { row, id, is_conclusive: true }));
        }
        Ok(candidates)
    }
}

impl<C: Copy> Transaction<'_, C> {
    /// Stores the receipt of one login of the account `id`.
    pub(super) fn record_import(
        &mut self,
        pseudonym: &str,
        id: &AccountId,
        cause: C,
    ) -> Result<(), StoreError> {
        self.put(
            &receipt_key(pseudonym),
            &Pointer { account: id.clone() },
            Condition::Always,
            cause,
        )
    }
}
