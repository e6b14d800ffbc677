//! The pointers that make names, contacts and external ids unique (rule 10).
//!
//! Each has an item that points at its account. So a sign-in finds the account by consistent reads, with
//! no index. Pointers change in one transaction with their account.

use serde::{Deserialize, Serialize};

use super::Store;
use super::client::MOST_ITEMS;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::{Key, decode_found};
use super::transaction::Transaction;
use crate::model::account::Account;
use crate::types::identity::{AccountId, LookupKey};

const POINTS_AT: Attribute<AccountId> = Attribute::new("account");

#[derive(Deserialize, Serialize)]
pub(super) struct Pointer {
    pub account: AccountId,
}

/// What stood in the way of an operator's write.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Conflict {
    /// The id is taken.
    #[error("another account has this id")]
    Id,
    /// The name is taken.
    #[error("another account has this user name")]
    Name,
    /// The address is taken.
    #[error("another account has this e-mail address")]
    Email,
    /// The number is taken.
    #[error("another account has this phone number")]
    Phone,
    /// The account is no longer as it was read.
    #[error("the account was changed meanwhile; try again")]
    Changed,
}

/// A name, an address or a number that an account holds.
#[derive(Debug)]
pub struct Claim {
    key: LookupKey,
    spellings: Vec<LookupKey>,
    conflict: Conflict,
}

/// Keys that no account may hold, each with what it means if one does.
#[derive(Default)]
pub(super) struct FreeKeys(pub Vec<(LookupKey, Conflict)>);

impl Conflict {
    /// What people call the part of an account that is in conflict.
    pub fn field_name(self) -> &'static str {
        match self {
            Self::Name => "user name",
            Self::Email => "e-mail address",
            Self::Phone => "phone number",
            Self::Id | Self::Changed => "id",
        }
    }

    /// Takes that part out of `account`, if it is a login.
    pub fn remove_from(self, account: &mut Account) {
        match self {
            Self::Name => account.username = None,
            Self::Email => account.email = None,
            Self::Phone => account.phone = None,
            Self::Id | Self::Changed => {}
        }
    }
}

impl Claim {
    /// The claims of an account, one for each of its keys.
    pub fn all_of(account: &Account) -> Vec<Self> {
        let Account { username, email, phone, .. } = account;
        let claims = [
            username.as_ref().map(|name| (name.key(), name.spellings(), Conflict::Name)),
            email.as_ref().map(|email| (email.key(), email.spellings(), Conflict::Email)),
            phone.as_ref().map(|phone| (phone.key(), vec![phone.key()], Conflict::Phone)),
        ];
        let claim = |(key, spellings, conflict)| Self { key, spellings, conflict };
        let mut claims: Vec<Self> = claims.into_iter().flatten().map(claim).collect();
        claims.dedup_by(|later, earlier| later.key == earlier.key);
        claims
    }

    /// Whether one transaction can add these accounts, and check every spelling of what they claim.
    /// Each comes with the number of further items that it needs.
    pub(crate) fn fit_together<'a>(accounts: impl Iterator<Item = (&'a Account, usize)>) -> bool {
        let items = |(account, further): (&Account, usize)| {
            let claims = Self::all_of(account);
            1 + further + claims.iter().map(|claim| claim.spellings.len()).sum::<usize>()
        };
        accounts.map(items).sum::<usize>() <= MOST_ITEMS
    }

    /// The key that points at the account.
    pub fn key(&self) -> &LookupKey {
        &self.key
    }

    /// The keys that no other account may hold.
    pub fn spellings(&self) -> &[LookupKey] {
        &self.spellings
    }

    /// What it means if another account does.
    pub fn conflict(&self) -> Conflict {
        self.conflict
    }
}

impl FreeKeys {
    /// Adds those of `keys` that are neither here yet nor among the `exempt` ones.
    pub fn add(&mut self, keys: &[LookupKey], conflict: Conflict, exempt: &[LookupKey]) {
        for key in keys.iter().filter(|key| !exempt.contains(key)) {
            if self.0.iter().all(|(listed, _)| listed != key) {
                self.0.push((key.clone(), conflict));
            }
        }
    }
}

impl Key {
    pub fn pointer(key: &LookupKey) -> Self {
        Self::new(key.as_str(), "POINTER")
    }

    /// The pointer of the external id with this digest. It shares the prefix of names, so that the
    /// permission to write names covers it.
    pub fn external_id(digest: &str) -> Self {
        Self::new(format!("N#{digest}"), "EXTERNAL_ID")
    }
}

impl Store {
    /// The account that holds each of these keys.
    pub async fn holders(&self, keys: &[LookupKey]) -> Result<Vec<Option<AccountId>>, StoreError> {
        let items = self.get_all(keys.iter().map(Key::pointer).collect()).await?;
        let holder = |item| Ok(decode_found::<Pointer>(item)?.map(|pointer| pointer.account));
        items.into_iter().map(holder).collect()
    }

    /// The account that has reserved the external id with this digest.
    pub(crate) async fn external_id_holder(
        &self,
        digest: &str,
    ) -> Result<Option<Account>, StoreError> {
        match self.get::<Pointer>(&Key::external_id(digest)).await? {
            Some(pointer) => self.account(&pointer.account).await,
            None => Ok(None),
        }
    }

    /// Removes a stored pointer to the account `id`, which does not have that login. `holder` is the
    /// account as it was read, and has to stay without the login.
    pub(crate) async fn free_stale_pointer(
        &self,
        key: &LookupKey,
        id: &AccountId,
        holder: Option<&Account>,
    ) -> Result<(), StoreError> {
        let mut transaction = Transaction::new(self, "free_stale_pointer");
        transaction.release_pointer(&Key::pointer(key), id, ())?;
        if let Some(holder) = holder {
            transaction.update(
                &Key::account(id),
                Update::new(),
                Condition::same_logins(holder),
                (),
            )?;
        }
        transaction.commit().await.map(drop)
    }
}

impl<C: Copy> Transaction<'_, C> {
    /// Points `key` at the account `id`. It has to be free, or else to point at `from`.
    pub(super) fn take_pointer(
        &mut self,
        key: &Key,
        id: &AccountId,
        from: Option<&AccountId>,
        cause: C,
    ) -> Result<(), StoreError> {
        let condition = from.map_or_else(Condition::item_is_absent, |from| POINTS_AT.equals(from));
        self.put(key, &Pointer { account: id.clone() }, condition, cause)
    }

    /// Removes a pointer, which has to point at the account `id`.
    pub(super) fn release_pointer(
        &mut self,
        key: &Key,
        id: &AccountId,
        cause: C,
    ) -> Result<(), StoreError> {
        self.delete(key, POINTS_AT.equals(id), cause)
    }
}
