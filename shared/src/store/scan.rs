//! Going through the whole table, page by page. That is a scan, so only operators' commands do it.

use serde::de::DeserializeOwned;

use super::Store;
use super::error::{StoreError, failed};
use super::expression::{Condition, Placeholders};
use super::schema::{ACCOUNT, ADOPTED_AT, Item, Key, SORT_KEY, TOMBSTONE, decode};
use crate::model::account::Account;
use crate::model::adoption::Adoption;
use crate::model::user::User;
use crate::types::identity::AccountId;

/// Some of what the table holds, in no order.
#[derive(Debug)]
pub struct Page<T> {
    /// What is on this page. There can be nothing although more pages follow.
    pub entries: Vec<T>,
    /// Where the next page starts, if there is one.
    pub next: Option<Cursor>,
}

/// Where a page starts.
#[derive(Clone, Debug)]
pub struct Cursor(Item);

impl Page<Item> {
    pub(super) fn decoded<T: DeserializeOwned>(self) -> Result<Page<T>, StoreError> {
        let entries = self.entries.into_iter().map(decode).collect::<Result<_, _>>()?;
        Ok(Page { entries, next: self.next })
    }
}

impl Store {
    /// A page of accounts.
    pub async fn scan_accounts(&self, start: Option<Cursor>) -> Result<Page<Account>, StoreError> {
        self.scan(SORT_KEY.equals(ACCOUNT), start).await?.decoded()
    }

    /// A page of accounts with their profiles.
    pub async fn scan_users(&self, start: Option<Cursor>) -> Result<Page<User>, StoreError> {
        let Page { entries: accounts, next } = self.scan_accounts(start).await?;
        let ids: Vec<&AccountId> = accounts.iter().map(|account| &account.id).collect();
        let profiles = self.profiles(&ids).await?;
        let users =
            accounts.into_iter().zip(profiles).map(|(account, profile)| User { account, profile });
        Ok(Page { entries: users.collect(), next })
    }

    /// A page of accounts, and the records of the adoptions that lie on the same page.
    pub async fn scan_accounts_and_adoptions(
        &self,
        start: Option<Cursor>,
    ) -> Result<(Page<Account>, Vec<Adoption>), StoreError> {
        let is_adoption = SORT_KEY.equals(TOMBSTONE).and(ADOPTED_AT.exists());
        let Page { entries, next } =
            self.scan(SORT_KEY.equals(ACCOUNT).or(is_adoption), start).await?;
        let (adoptions, accounts): (Vec<Item>, Vec<Item>) = entries
            .into_iter()
            .partition(|item| Key::of(item).is_some_and(|key| key.sk == TOMBSTONE));
        let adoptions = adoptions.into_iter().map(decode).collect::<Result<_, _>>()?;
        Ok((Page { entries: accounts, next }.decoded()?, adoptions))
    }

    /// The items of one page that pass a `filter`.
    pub(super) async fn scan(
        &self,
        filter: Condition,
        start: Option<Cursor>,
    ) -> Result<Page<Item>, StoreError> {
        let mut placeholders = Placeholders::default();
        let scan = (self.client.scan().table_name(&self.table).consistent_read(true))
            .filter_expression(placeholders.condition(filter)?)
            .set_expression_attribute_values(placeholders.into_values())
            .set_exclusive_start_key(start.map(|cursor| cursor.0));
        let page = scan.send().await.map_err(failed("Scan"))?;
        let next = page.last_evaluated_key.filter(|key| !key.is_empty()).map(Cursor);
        Ok(Page { entries: page.items.unwrap_or_default(), next })
    }
}
