//! The table's items as a backup holds them, and putting them back.
//!
//! A backup has every item exactly as it is stored, except for the kinds that [`stays_behind`] names. So
//! a new kind of item or a new attribute is in it without further code.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::claims::{Claim, Conflict};
use super::directory::{Pointer, pointer_key};
use super::transaction::{ABSENT, Steps};
use super::{ALWAYS, Earlier, Item, Key, Sought, Store, StoreError, TRACE};
use super::{access_keys, accounts, decode, hash_costs, profiles};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::marks::Marks;
use crate::values::identity::AccountId;

/// An item's attributes as plain JSON.
type Attributes = BTreeMap<String, Value>;

/// An account's item and its profile.
#[derive(Clone, Deserialize, Serialize)]
pub struct SavedAccount {
    item: Attributes,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<Attributes>,
}

/// Any other item.
#[derive(Clone, Deserialize, Serialize)]
#[serde(transparent)]
pub struct SavedItem(Attributes);

/// What another account has, so that a saved one cannot be put back.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Taken {
    /// Its id or one of its logins.
    #[error(transparent)]
    Identifier(Conflict),
    /// Its external id.
    #[error("another account has this external id")]
    ExternalId,
}

/// The item that is there from the start of a restore until one has reached its end.
fn restoring() -> Key {
    Key::new("A#*", "RESTORING")
}

/// What [`SavedItem::trace`] gives for the account with this id.
pub fn trace_of(id: &AccountId) -> String {
    Key::trace_of(id).pk
}

/// Whether a backup leaves out the item with this key.
fn stays_behind(Key { pk, sk }: &Key) -> bool {
    let is_session = sk.starts_with("S#");
    let is_code = sk == "CODE" || sk.starts_with("NOTE#");
    let is_under_way = sk.ends_with("ASKERS") || *sk == restoring().sk;
    // A scan is no snapshot, so these could disagree with the accounts. A restore makes them anew.
    let is_derived = sk == "POINTER" || sk == "EXTERNAL_ID" || pk == "Z#DUE";
    is_session || is_code || is_under_way || is_derived
}

impl SavedAccount {
    /// The account and its marks, unless the item is damaged or of a newer format.
    pub fn read(&self) -> Result<(Account, Marks), StoreError> {
        self.stored().map(|stored| (stored.account, stored.marks))
    }

    fn stored(&self) -> Result<AccountItem, StoreError> {
        decode(to_item(&self.item)?)
    }
}

impl SavedItem {
    /// When an account was adopted, if this is the record of that and not of its deletion. Without its
    /// account, such a record would pass for one of a deletion.
    pub fn adopted_at(&self) -> Option<u64> {
        let is_of_live_account = self.is(TRACE) && !self.0.contains_key("had_password");
        self.0.get("adopted_at").filter(|_| is_of_live_account)?.as_u64()
    }

    /// Whose record it is, if it says that an account was adopted or deleted.
    pub fn trace(&self) -> Option<&str> {
        self.0.get("pk").filter(|_| self.is(TRACE))?.as_str()
    }

    /// Refuses an item that is damaged or of a newer format.
    pub fn check(&self) -> Result<(), StoreError> {
        decode::<Value>(to_item(&self.0)?).and(key_of(&self.0)).map(drop)
    }

    fn is(&self, sort_key: &str) -> bool {
        self.0.get("sk").is_some_and(|own| own == sort_key)
    }
}

impl Store {
    /// The page of accounts that starts at `start`, and where the next one does.
    pub async fn saved_accounts(
        &self,
        start: Option<Item>,
    ) -> Result<(Vec<SavedAccount>, Option<Item>), StoreError> {
        let (items, next) = self.scan_where("sk = :account", start).await?;
        let keys = items.iter().filter_map(Key::of).map(|it| Key::new(it.pk, profiles::SORT_KEY));
        let profiles = self.get_all(keys.collect()).await?;
        let saved = items.into_iter().zip(profiles).map(|(item, profile)| {
            Ok(SavedAccount { item: decode(item)?, profile: profile.map(decode).transpose()? })
        });
        Ok((saved.collect::<Result<_, _>>()?, next))
    }

    /// The same for all other items that belong in a backup.
    pub async fn saved_items(
        &self,
        start: Option<Item>,
    ) -> Result<(Vec<SavedItem>, Option<Item>), StoreError> {
        let (items, next) = self.scan_where("sk <> :account AND sk <> :profile", start).await?;
        let wanted =
            items.into_iter().filter(|it| Key::of(it).is_some_and(|it| !stays_behind(&it)));
        Ok((wanted.map(decode).collect::<Result<_, _>>()?, next))
    }

    pub(crate) async fn is_being_restored(&self) -> Result<bool, StoreError> {
        Ok(self.get::<Value>(&restoring()).await?.is_some())
    }

    pub(crate) async fn begin_restore(&self) -> Result<(), StoreError> {
        self.put(&restoring(), json!({}), ALWAYS, json!({})).await.map(drop)
    }

    pub(crate) async fn finish_restore(&self) -> Result<(), StoreError> {
        self.delete(&restoring()).await
    }

    /// What has become of each of these accounts in this table.
    pub(crate) async fn find_saved(
        &self,
        accounts: &[&SavedAccount],
    ) -> Result<Vec<Earlier>, StoreError> {
        let mut sought = Vec::new();
        for saved in accounts {
            let ids = vec![saved.stored()?.account.id];
            sought.push(Sought { ids, receipts: Vec::new(), is_from_backup: true });
        }
        self.earlier(&sought).await
    }

    /// Whether no other account has the logins or the external id of this one.
    pub(crate) async fn has_room_for(
        &self,
        saved: &SavedAccount,
    ) -> Result<Result<(), Taken>, StoreError> {
        let stored = saved.stored()?;
        let claims = Claim::all_of(&stored.account);
        let holders = self.holders(&stored.account.lookup_keys()).await?;
        if let Some((claim, _)) = claims.iter().zip(holders).find(|(_, holder)| holder.is_some()) {
            return Ok(Err(Taken::Identifier(claim.conflict())));
        }
        let Some(external_key) = &stored.external_key else { return Ok(Ok(())) };
        Ok(self.external_id_holder(external_key).await?.map_or(Ok(()), |_| Err(Taken::ExternalId)))
    }

    /// Puts back up to 14 accounts, all or none.
    pub(crate) async fn restore_accounts(
        &self,
        accounts: &[&SavedAccount],
    ) -> Result<Result<(), Taken>, StoreError> {
        let (mut steps, id_taken) = (Steps::new(self), Taken::Identifier(Conflict::Id));
        for saved @ SavedAccount { item, profile } in accounts.iter().copied() {
            let stored = saved.stored()?;
            let id = &stored.account.id;
            steps.put(&accounts::key(id), item, ABSENT, id_taken)?;
            if let Some(profile) = profile {
                steps.put(&profiles::key(id), profile, ABSENT, id_taken)?;
            }
            for claim in Claim::all_of(&stored.account) {
                let pointer = Pointer { account: id.clone() };
                let taken = Taken::Identifier(claim.conflict());
                steps.put(&pointer_key(claim.key()), &pointer, ABSENT, taken)?;
            }
            if let Some(external_key) = &stored.external_key {
                steps.take_external_id(external_key, id, None, Taken::ExternalId)?;
            }
            steps.queue_deletion(&stored, id_taken)?;
        }
        steps.commit().await
    }

    /// Puts back those of up to 50 items that the table lacks, other than access keys that were removed.
    pub(crate) async fn restore_items(&self, items: &[SavedItem]) -> Result<(), StoreError> {
        for costs in items.iter().filter(|item| item.is(hash_costs::SORT_KEY)) {
            self.raise_hash_costs(&hash_costs::read(&costs.0)).await?;
        }
        for SavedItem(item) in items {
            if let Some(access_key) = access_keys::removed_by(&key_of(item)?) {
                self.delete(&access_key).await?;
            }
        }
        if !self.put_absent(items).await? {
            for item in items.chunks(1) {
                self.put_absent(item).await?;
            }
        }
        Ok(())
    }

    /// Says whether all were absent. Otherwise it writes none.
    async fn put_absent(&self, items: &[SavedItem]) -> Result<bool, StoreError> {
        let mut steps = Steps::new(self);
        for SavedItem(item) in items {
            let key = key_of(item)?;
            steps.put(&key, item, ABSENT, ())?;
            if let Some(removal) = access_keys::removal_of(&key) {
                // Deleting what must not be there checks it.
                steps.delete(&removal, ABSENT, [], ())?;
            }
        }
        Ok(items.is_empty() || steps.commit().await?.is_ok())
    }
}

fn to_item(attributes: &Attributes) -> Result<Item, StoreError> {
    serde_dynamo::to_item(attributes).map_err(|_| StoreError::Damaged)
}

fn key_of(attributes: &Attributes) -> Result<Key, StoreError> {
    let text = |name| attributes.get(name).and_then(Value::as_str).ok_or(StoreError::Damaged);
    Ok(Key::new(text("pk")?, text("sk")?))
}
