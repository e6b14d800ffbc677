//! Finding and adding accounts.
//!
//! Each name, address and number has an item that points at its account. That makes it unique and
//! lets a sign-in find the account by consistent reads, with no index. The pointers change in one
//! transaction with the account. That transaction also finds the other spellings of each free.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::claims::{Claim, Conflict, Free};
use super::transaction::{ABSENT, Steps};
use super::{Key, Store, StoreError, accounts, decode_found};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::values::identity::{AccountId, CountryCode, Login, LookupKey};

#[derive(Deserialize, Serialize)]
pub(super) struct Pointer {
    pub account: AccountId,
}

/// The account still has the pointers that were worked out from it.
pub(super) const SAME_CONTACTS: &str =
    "username = :username AND email = :old_email AND phone = :old_phone";

pub(super) fn pointer_key(key: &LookupKey) -> Key {
    Key::new(key.as_str(), "POINTER")
}

impl Store {
    /// The account that `login` names.
    pub async fn find(
        &self,
        login: Login<'_>,
        country: &CountryCode,
    ) -> Result<Option<Account>, StoreError> {
        Ok(self.find_item(login, country).await?.map(|item| item.account))
    }

    pub(crate) async fn find_item(
        &self,
        login: Login<'_>,
        country: &CountryCode,
    ) -> Result<Option<AccountItem>, StoreError> {
        match login {
            Login::Id(text) => match AccountId::parse(text) {
                Ok(id) => self.item(&id).await,
                Err(_) => Ok(None),
            },
            _ => self.find_first(&login.keys(country)).await,
        }
    }

    /// The account of the first of `keys` that has one.
    pub(crate) async fn find_first(
        &self,
        keys: &[LookupKey],
    ) -> Result<Option<AccountItem>, StoreError> {
        let Some(id) = self.holders(keys).await?.into_iter().flatten().next() else {
            return Ok(None);
        };
        // The pointer may have moved between the two reads.
        Ok(self.item(&id).await?.filter(|item| item.account.has_any(keys)))
    }

    /// The account that holds each of these keys.
    pub async fn holders(&self, keys: &[LookupKey]) -> Result<Vec<Option<AccountId>>, StoreError> {
        let items = self.get_all(keys.iter().map(pointer_key).collect()).await?.into_iter();
        items.map(|item| Ok(decode_found::<Pointer>(item)?.map(|it| it.account))).collect()
    }

    /// Removes a pointer that a function without the right to free names has left behind. `holder`
    /// is the account `id` as it was read, and has to stay without the key.
    pub(crate) async fn free_stale(
        &self,
        key: &LookupKey,
        id: &AccountId,
        holder: Option<&Account>,
    ) -> Result<(), StoreError> {
        let mut steps = Steps::new(self);
        steps.release(key, id)?;
        if let Some(holder) = holder {
            let (key, changed) = (accounts::key(id), Conflict::Changed);
            steps.update(&key, "SET v = :format", SAME_CONTACTS, [contacts(holder)], changed)?;
        }
        steps.commit().await.map(drop)
    }
}

impl<C: Copy + From<Conflict>> Steps<'_, C> {
    /// Points at `account` from those of its keys that it has not `held` so far, and adds their other
    /// spellings to `free`.
    pub(super) fn claim(
        &mut self,
        account: &Account,
        held: &[LookupKey],
        free: &mut Free,
    ) -> Result<(), StoreError> {
        let pointer = Pointer { account: account.id.clone() };
        let own = [held, &account.lookup_keys()].concat();
        for claim in Claim::all_of(account).iter().filter(|claim| !held.contains(claim.key())) {
            self.put(&pointer_key(claim.key()), &pointer, ABSENT, claim.conflict().into())?;
            Claim::add_free(free, claim.spellings(), claim.conflict(), &own);
        }
        Ok(())
    }

    /// Deleting what must not be there checks it, and needs no IAM action that an operator lacks.
    pub(super) fn expect_free(&mut self, free: &Free) -> Result<(), StoreError> {
        free.iter().try_for_each(|(key, conflict)| {
            self.delete(&pointer_key(key), ABSENT, [], C::from(*conflict))
        })
    }

    /// Removes a pointer to the account `id`.
    pub(super) fn release(&mut self, key: &LookupKey, id: &AccountId) -> Result<(), StoreError> {
        let changed = Conflict::Changed.into();
        self.delete(&pointer_key(key), "account = :id", [json!({":id": id})], changed)
    }
}

/// The values of [`SAME_CONTACTS`].
pub(super) fn contacts(account: &Account) -> Value {
    json!({":username": account.username, ":old_email": account.email, ":old_phone": account.phone})
}
