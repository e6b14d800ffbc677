//! Reading accounts, by their id or by a login.

use futures_util::{StreamExt, TryStreamExt, stream};

use super::client::MOST_ITEMS;
use super::error::StoreError;
use super::schema::{Key, decode_found};
use super::{Store, profiles};
use crate::model::account::Account;
use crate::model::user::User;
use crate::types::identity::{AccountId, CountryCode, Login, LookupKey};

/// How many batches are read side by side.
const BATCHES: usize = 4;

impl Store {
    /// The account with this id.
    pub async fn account(&self, id: &AccountId) -> Result<Option<Account>, StoreError> {
        self.get(&Key::account(id)).await
    }

    /// The account with this id and its profile, in one call.
    pub async fn user(&self, id: &AccountId) -> Result<Option<User>, StoreError> {
        Ok(self.users(&[id]).await?.pop())
    }

    /// The account that `login` names.
    pub async fn find(
        &self,
        login: Login<'_>,
        country: &CountryCode,
    ) -> Result<Option<Account>, StoreError> {
        match login {
            Login::Id(text) => match AccountId::parse(text) {
                Ok(id) => self.account(&id).await,
                Err(_) => Ok(None),
            },
            _ => self.find_first(&login.keys(country)).await,
        }
    }

    /// The account of the first of `keys` that has one.
    pub(crate) async fn find_first(
        &self,
        keys: &[LookupKey],
    ) -> Result<Option<Account>, StoreError> {
        let Some(id) = self.holders(keys).await?.into_iter().flatten().next() else {
            return Ok(None);
        };
        // The pointer may have moved between the two reads.
        Ok(self.account(&id).await?.filter(|account| account.has_any(keys)))
    }

    /// The users with these distinct ids, in their order. Those that are not there are left out.
    pub(crate) async fn users(&self, ids: &[&AccountId]) -> Result<Vec<User>, StoreError> {
        let keys: Vec<Key> =
            ids.iter().flat_map(|id| [Key::account(id), Key::profile(id)]).collect();
        let calls: Vec<_> = keys.chunks(MOST_ITEMS).map(|keys| self.get_many(keys)).collect();
        let mut batches = stream::iter(calls).buffered(BATCHES);
        let mut users = Vec::new();
        while let Some(mut items) = batches.try_next().await?.map(Vec::into_iter) {
            while let (Some(account), Some(profile)) = (items.next(), items.next()) {
                let profile = profiles::read(profile)?;
                users.extend(decode_found(account)?.map(|account| User { account, profile }));
            }
        }
        Ok(users)
    }
}
