//! Adding imported accounts, and recognising a row that has been imported before.
//!
//! A row that has an id is recognised by that. A row without one gets a random id, and each of its logins
//! gets a *receipt* that names that id. Receipts are keyed by pseudonyms and stay for good. So a later run
//! finds the account also after its user has changed that login, and knows if it has been deleted.

use serde_json::json;

use super::claims::Conflict;
use super::directory::Pointer;
use super::transaction::{ABSENT, Steps};
use super::{ALWAYS, Key, MOST_ITEMS, Store, StoreError, accounts, decode_found};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::marks::Extras;
use crate::values::identity::AccountId;

/// What has become of the account that a row stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Earlier {
    /// It has never been here.
    Never,
    /// It is here, under this id.
    Live(AccountId),
    /// It has been here, and was deleted.
    Deleted,
}

/// An account to add.
pub(crate) struct Incoming<'a> {
    pub account: &'a Account,
    pub extras: &'a Extras,
    /// The pseudonyms of the logins that get a receipt.
    pub receipts: Vec<String>,
}

/// What a row can be recognised by.
pub(crate) struct Sought {
    /// The ids that its account may have.
    pub ids: Vec<AccountId>,
    /// The pseudonyms of its logins, the first login first.
    pub receipts: Vec<String>,
    /// A restore that has refused its account has still put back the record of its adoption.
    pub is_from_backup: bool,
}

fn receipt_key(pseudonym: &str) -> Key {
    Key::new(format!("X#{pseudonym}"), "IMPORTED")
}

impl Store {
    /// Adds an account, unless its id, name, address or number is taken.
    pub async fn add(&self, account: &Account) -> Result<Result<(), Conflict>, StoreError> {
        let new = Incoming { account, extras: &Extras::default(), receipts: Vec::new() };
        self.add_from(None, &[new]).await
    }

    /// Adds accounts, all or none, unless an id, name, address or number is taken. They must not conflict
    /// with one another. `origin` is the service whose ids they have.
    pub(crate) async fn add_from(
        &self,
        origin: Option<&str>,
        new: &[Incoming<'_>],
    ) -> Result<Result<(), Conflict>, StoreError> {
        let (mut steps, mut free, mut pointed) = (Steps::new(self), Vec::new(), Vec::new());
        for &Incoming { account, extras: Extras { marks, profile }, ref receipts } in new {
            let origin = origin.filter(|_| account.password_hash.is_none()).map(str::to_owned);
            let item =
                AccountItem { marks: marks.clone(), origin, ..AccountItem::new(account.clone()) };
            steps.put(&accounts::key(&account.id), &item, ABSENT, Conflict::Id)?;
            steps.fill_profile(&account.id, profile, Conflict::Id)?;
            steps.queue_deletion(&item, Conflict::Id)?;
            steps.claim(account, &[], &mut free)?;
            for pseudonym in receipts {
                let receipt = Pointer { account: account.id.clone() };
                steps.put(&receipt_key(pseudonym), &receipt, ALWAYS, Conflict::Changed)?;
            }
            pointed.extend(account.lookup_keys());
        }
        if let Some(&(_, conflict)) = free.iter().find(|(key, _)| pointed.contains(key)) {
            return Ok(Err(conflict));
        }
        // What does not fit into the transaction is checked just before it.
        let room = MOST_ITEMS.saturating_sub(steps.len()).min(free.len());
        let (keys, conflicts): (Vec<_>, Vec<_>) = free.split_off(room).into_iter().unzip();
        let mut held = self.holders(&keys).await?.into_iter().zip(conflicts);
        if let Some(conflict) = held.find_map(|(holder, conflict)| holder.and(Some(conflict))) {
            return Ok(Err(conflict));
        }
        steps.expect_free(&free)?;
        steps.commit().await
    }

    /// What has become of each of these rows.
    ///
    /// Two people can share an address in the old system, so only a row's first login leads to a live
    /// account. But any of its logins shows a deletion.
    pub(crate) async fn earlier(&self, rows: &[Sought]) -> Result<Vec<Earlier>, StoreError> {
        let keys = rows.iter().flat_map(|row| &row.receipts).map(|it| receipt_key(it));
        let mut receipts = self.get_all(keys.collect()).await?.into_iter();
        // Each id that a row may have had, and whether a live account under it is the row's.
        let mut candidates: Vec<(usize, AccountId, bool)> = Vec::new();
        for (number, row) in rows.iter().enumerate() {
            for (place, receipt) in receipts.by_ref().take(row.receipts.len()).enumerate() {
                let receipt = decode_found::<Pointer>(receipt)?;
                candidates.extend(receipt.map(|it| (number, it.account, place == 0)));
            }
            candidates.extend(row.ids.iter().map(|id| (number, id.clone(), true)));
        }
        let keys = candidates.iter().flat_map(|(_, id, _)| [accounts::key(id), Key::trace_of(id)]);
        let items = self.get_all(keys.collect()).await?;

        let mut found = vec![Earlier::Never; rows.len()];
        for ((number, id, is_own), items) in candidates.into_iter().zip(items.chunks(2)) {
            let Some(earlier) = found.get_mut(number) else { continue };
            match (&*earlier, items) {
                (Earlier::Live(_), _) => {}
                (_, [Some(_), _]) if is_own => *earlier = Earlier::Live(id),
                (_, [None, Some(trace)]) => {
                    let is_adoption =
                        trace.contains_key("adopted_at") && !trace.contains_key("had_password");
                    if !(is_adoption && rows.get(number).is_some_and(|row| row.is_from_backup)) {
                        *earlier = Earlier::Deleted;
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// Records whose id an account has, if that was not known and it has no password yet.
    pub(crate) async fn set_origin(&self, id: &AccountId, origin: &str) -> Result<(), StoreError> {
        let condition = "password_hash = :none AND attribute_not_exists(origin)";
        let values = json!({":origin": origin, ":none": null});
        let key = accounts::key(id);
        self.update::<Account>(&key, "SET origin = :origin", condition, values).await.map(drop)
    }
}
