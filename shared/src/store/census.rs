//! Going through the whole table. That scans, so it serves operators alone.

use serde_json::json;

use super::{Item, Key, Store, StoreError, TRACE, accounts, bind, decode, failed};
use crate::model::account::Account;
use crate::model::adoption::Adoption;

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
        let filter = "sk = :account OR (sk = :trace AND attribute_exists(adopted_at))";
        let values = bind(json!({":account": accounts::SORT_KEY, ":trace": TRACE}), &[filter])?;
        let scan = (self.client.scan().table_name(&self.table).consistent_read(true))
            .filter_expression(filter)
            .set_expression_attribute_values(Some(values))
            .set_exclusive_start_key(start);
        let page = scan.send().await.map_err(failed("Scan"))?;
        let (mut accounts, mut adoptions) = (Vec::new(), Vec::new());
        for item in page.items.into_iter().flatten() {
            match Key::of(&item).is_some_and(|key| key.sk == TRACE) {
                true => adoptions.push(decode(item)?),
                false => accounts.push(decode(item)?),
            }
        }
        let next = page.last_evaluated_key.filter(|key| !key.is_empty());
        Ok((Page { accounts, next }, adoptions))
    }
}
