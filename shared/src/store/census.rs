//! Going through the whole table. That scans, so it serves operators alone.

use serde_json::json;

use super::{Item, Key, Store, StoreError, TRACE, accounts, bind, decode, failed, profiles};
use crate::model::account::Account;
use crate::model::adoption::Adoption;
use crate::model::item::AccountItem;
use crate::model::marks::Extras;

/// Some of the accounts, in no order.
#[derive(Debug)]
pub struct Page {
    /// The accounts. There can be none although more pages follow.
    pub accounts: Vec<Account>,
    /// Where the next page starts, if there is one.
    pub next: Option<Item>,
}

impl Store {
    /// The page of accounts that starts at `start`.
    pub async fn accounts(&self, start: Option<Item>) -> Result<Page, StoreError> {
        Ok(self.census(start).await?.0)
    }

    /// The same, with the records of adoptions that lie on that page.
    pub async fn census(&self, start: Option<Item>) -> Result<(Page, Vec<Adoption>), StoreError> {
        let (items, adoptions, next) = self.scan(start).await?;
        let accounts = items.into_iter().map(|item| item.account).collect();
        Ok((Page { accounts, next }, adoptions))
    }

    /// The page of accounts, and the extras of each in the same order.
    pub async fn roster(&self, start: Option<Item>) -> Result<(Page, Vec<Extras>), StoreError> {
        let (items, _, next) = self.scan(start).await?;
        let profiles =
            self.profiles(&items.iter().map(|it| &it.account.id).collect::<Vec<_>>()).await?;
        let whole = items.into_iter().zip(profiles);
        let (accounts, extras) =
            whole.map(|(it, profile)| (it.account, Extras { marks: it.marks, profile })).unzip();
        Ok((Page { accounts, next }, extras))
    }

    async fn scan(
        &self,
        start: Option<Item>,
    ) -> Result<(Vec<AccountItem>, Vec<Adoption>, Option<Item>), StoreError> {
        let filter = "sk = :account OR (sk = :trace AND attribute_exists(adopted_at))";
        let (items, next) = self.scan_where(filter, start).await?;
        let (mut accounts, mut adoptions) = (Vec::new(), Vec::new());
        for item in items {
            match Key::of(&item).is_some_and(|key| key.sk == TRACE) {
                true => adoptions.push(decode(item)?),
                false => accounts.push(decode(item)?),
            }
        }
        Ok((accounts, adoptions, next))
    }

    /// The items of one page that pass a `filter` on their kind, and where the next page starts.
    pub(super) async fn scan_where(
        &self,
        filter: &str,
        start: Option<Item>,
    ) -> Result<(Vec<Item>, Option<Item>), StoreError> {
        let values = json!({":account": accounts::SORT_KEY, ":profile": profiles::SORT_KEY, ":trace": TRACE});
        let scan = (self.client.scan().table_name(&self.table).consistent_read(true))
            .filter_expression(filter)
            .set_expression_attribute_values(Some(bind(values, &[filter])?))
            .set_exclusive_start_key(start);
        let page = scan.send().await.map_err(failed("Scan"))?;
        Ok((page.items.unwrap_or_default(), page.last_evaluated_key.filter(|key| !key.is_empty())))
    }
}
