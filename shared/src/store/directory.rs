//! Finding, adding and removing accounts.
//!
//! Each name, address and number has an item that points at its account. That makes it unique and
//! lets a sign-in find the account by consistent reads, with no index. The pointers change in one
//! transaction with the account. That transaction also finds the other spellings of each free.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::claims::{Claim, Conflict, Free, MOST_ITEMS};
use super::transaction::{ABSENT, Steps};
use super::{ALWAYS, Key, Store, StoreError, accounts, decode_found};
use crate::model::account::Account;
use crate::model::adoption::Listed;
use crate::values::identity::{AccountId, CountryCode, Login, LookupKey};

#[derive(Deserialize, Serialize)]
struct Pointer {
    account: AccountId,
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

    /// The account that holds each of these distinct keys.
    pub async fn holders(&self, keys: &[LookupKey]) -> Result<Vec<Option<AccountId>>, StoreError> {
        let mut holders = Vec::new();
        for keys in keys.chunks(MOST_ITEMS) {
            for item in self.get_many(&keys.iter().map(pointer_key).collect::<Vec<_>>()).await? {
                holders.push(decode_found::<Pointer>(item)?.map(|pointer| pointer.account));
            }
        }
        Ok(holders)
    }

    /// Adds an account, unless its id, name, address or number is taken.
    pub async fn add(&self, account: &Account) -> Result<Result<(), Conflict>, StoreError> {
        self.add_all(&[account]).await
    }

    /// Adds up to 25 accounts, all or none. They must not conflict with one another.
    pub async fn add_all(&self, new: &[&Account]) -> Result<Result<(), Conflict>, StoreError> {
        self.add_from(None, new).await
    }

    /// The same for accounts whose ids are known to be those of the service `origin`.
    pub(crate) async fn add_from(
        &self,
        origin: Option<&str>,
        new: &[&Account],
    ) -> Result<Result<(), Conflict>, StoreError> {
        let (mut steps, mut free, mut pointed) = (Steps::new(self), Vec::new(), Vec::new());
        for account in new {
            let origin = origin.filter(|_| account.password_hash.is_none()).map(str::to_owned);
            let item = Listed { account: (*account).clone(), origin, contacts_edited: false };
            steps.put(&accounts::key(&account.id), &item, ABSENT, Conflict::Id)?;
            steps.claim(account, &[], &mut free)?;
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

    /// Gives the account `old` the e-mail address and phone number of `new`.
    pub async fn set_contacts(
        &self,
        old: &Account,
        new: &Account,
        now: u64,
    ) -> Result<Result<(), Conflict>, StoreError> {
        let (mut steps, mut free) = (Steps::new(self), Vec::new());
        let update =
            "SET email = :email, phone = :phone, contacts_edited = :yes, updated_at = :now";
        let values = [
            json!({":email": new.email, ":phone": new.phone, ":now": now, ":yes": true}),
            contacts(old),
        ];
        steps.update(&accounts::key(&old.id), update, SAME_CONTACTS, values, Conflict::Changed)?;
        steps.release(old, &new.lookup_keys())?;
        steps.claim(new, &old.lookup_keys(), &mut free)?;
        steps.expect_free(&free)?;
        steps.commit().await
    }

    /// Removes an account, which ends its sessions and frees its id, name, address and number. Only
    /// a trace of the id stays, so that no sign-in adopts it from an old service.
    pub async fn remove(&self, account: &Account) -> Result<Result<(), Conflict>, StoreError> {
        let (mut steps, changed) = (Steps::new(self), Conflict::Changed);
        steps.delete(&accounts::key(&account.id), SAME_CONTACTS, contacts(account), changed)?;
        steps.release(account, &[])?;
        let trace = match account.password_hash {
            Some(_) => "SET v = :format, had_password = :yes",
            None => "SET v = :format",
        };
        steps.update(
            &Key::trace_of(&account.id),
            trace,
            ALWAYS,
            [json!({":yes": true})],
            changed,
        )?;
        let removed = steps.commit().await?;
        if removed.is_ok() {
            self.delete_sessions(&account.id).await?;
        }
        Ok(removed)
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
    fn expect_free(&mut self, free: &Free) -> Result<(), StoreError> {
        free.iter().try_for_each(|(key, conflict)| {
            self.delete(&pointer_key(key), ABSENT, Value::Null, C::from(*conflict))
        })
    }

    /// Removes the pointers of `account`, but for those that it `keeps`.
    fn release(&mut self, account: &Account, keeps: &[LookupKey]) -> Result<(), StoreError> {
        account.lookup_keys().iter().filter(|key| !keeps.contains(key)).try_for_each(|key| {
            let values = json!({":id": account.id});
            self.delete(&pointer_key(key), "account = :id", values, Conflict::Changed.into())
        })
    }
}

/// The values of [`SAME_CONTACTS`].
pub(super) fn contacts(account: &Account) -> Value {
    json!({":username": account.username, ":old_email": account.email, ":old_phone": account.phone})
}
