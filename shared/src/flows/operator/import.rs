//! Storing the accounts of an import. An import can have millions, so it leaves one record in the log.

use futures_util::future::{join_all, try_join_all};

use super::{Done, Operator};
use crate::crypto::hashing::HashCosts;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::marks::Extras;
use crate::store::{Claim, Conflict, Earlier, Incoming, Sought, StoreError};
use crate::values::identity::{AccountId, LookupKey};

/// One row of an import.
#[derive(Clone, Copy)]
pub struct ImportRow<'a> {
    /// Its account.
    pub account: &'a Account,
    /// Its profile and marks.
    pub extras: &'a Extras,
    /// If the row has no id, the first login that it has in the file. The account may have lost that.
    pub known_by: Option<&'a LookupKey>,
}

impl ImportRow<'_> {
    /// Whether one transaction can add all these.
    pub fn fit_together(rows: &[Self]) -> bool {
        Claim::fit_together(rows.iter().map(|row| {
            let beside =
                [!row.extras.profile().is_empty(), row.extras.marks().delete_at().is_some()];
            (row.account, row.logins().len() + beside.into_iter().filter(|&has| has).count())
        }))
    }

    /// The logins by which a later run has to recognise it.
    fn logins(&self) -> Vec<LookupKey> {
        let Some(first) = self.known_by else { return Vec::new() };
        let others = self.account.lookup_keys().into_iter().filter(|key| key != first);
        std::iter::once(first.clone()).chain(others).collect()
    }

    /// Stored accounts from rows without an id can have one that was derived from their first login.
    fn ids(&self) -> Vec<AccountId> {
        if self.known_by.is_none() {
            return vec![self.account.id.clone()];
        }
        let first = Claim::all_of(self.account).into_iter().take(1);
        first
            .flat_map(|it| it.spellings().to_vec())
            .map(|it| AccountId::derived_from(&it))
            .collect()
    }
}

impl Operator<'_> {
    /// What has become of each row's account, if an earlier import has added it.
    pub async fn find_imported(&self, rows: &[ImportRow<'_>]) -> Result<Vec<Earlier>, StoreError> {
        let mut sought = Vec::new();
        for row in rows {
            let receipts = self.receipts(row).await?;
            sought.push(Sought { ids: row.ids(), receipts, is_from_backup: false });
        }
        self.store().earlier(&sought).await
    }

    /// Stores rows that fit together, all or none. With an `origin`, only the old service of that
    /// vendor can give them a password.
    pub async fn import(
        &self,
        origin: Option<&str>,
        rows: &[ImportRow<'_>],
    ) -> Result<Result<(), Conflict>, StoreError> {
        let ready = rows.iter().map(|row| self.flows.ready_to_store(row.account));
        let ready = try_join_all(ready).await.map_err(without_keys)?;
        let mut new = Vec::new();
        for (account, row) in ready.iter().zip(rows) {
            new.push(Incoming { account, extras: row.extras, receipts: self.receipts(row).await? });
        }
        let added = self.store().add_from(origin, &new).await?;
        if added.is_ok() {
            let reserve = rows
                .iter()
                .map(|row| self.flows.reserve_external_id(&row.account.id, row.extras.profile()));
            join_all(reserve).await;
        }
        Ok(added)
    }

    /// Takes the verified contacts of an account that is about to be imported from the accounts that
    /// have them unverified.
    pub async fn displace_unverified(&self, account: &Account) -> Done<()> {
        Ok(self.flows.displace_unverified(account).await.map(drop)?)
    }

    /// Records whose id an account has, if it has no password yet. Gives false if it is known to be
    /// another service's.
    pub async fn set_origin(&self, id: &AccountId, origin: &str) -> Result<bool, StoreError> {
        self.store().set_origin(id, origin).await?;
        let waiting = self.store().item(id).await?.filter(|it| it.account.password_hash.is_none());
        Ok(waiting.is_none_or(|item| item.origin.as_deref() == Some(origin)))
    }

    /// Records the costs of hashes that are about to be stored.
    pub async fn raise_hash_costs(&self, costs: &HashCosts) -> Result<(), StoreError> {
        self.store().raise_hash_costs(&costs.clone().unlike(self.flows.settings().cost)).await
    }

    /// Records these costs in place of any others, after a survey of all hashes.
    pub async fn replace_hash_costs(&self, costs: &HashCosts) -> Result<(), StoreError> {
        self.store().replace_hash_costs(costs).await
    }

    /// Records that an import has added this many accounts, and whether it took the whole file.
    pub fn end_import(&self, accounts: u64, is_whole: bool) {
        self.end_run("import", accounts, is_whole);
    }

    async fn receipts(&self, row: &ImportRow<'_>) -> Result<Vec<String>, StoreError> {
        let mut receipts = Vec::new();
        for login in row.logins() {
            let keys = self.flows.keys().await.map_err(without_keys)?;
            receipts.push(keys.pseudonym(&format!("imported#{}", login.as_str())));
        }
        Ok(receipts)
    }
}

fn without_keys(fault: Refusal) -> StoreError {
    StoreError::Unavailable {
        call: "TransactWriteItems",
        cause: format!("not made, since {}", fault.cause().map_or("", |it| &it.0)),
        may_pass: false,
    }
}
