//! The table's items as a backup holds them, and putting them back.
//!
//! A backup has every item exactly as it is stored, except for the kinds that [`stays_behind`] names. So
//! a new kind of item or a new attribute is in it without further code.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::error::StoreError;
use super::expression::Condition;
use super::identifiers::{Claim, Conflict};
use super::imports::{ImportQuery, ImportedBefore};
use super::scan::{Cursor, Page};
use super::schema::{ACCOUNT, Item, Key, PROFILE, SORT_KEY, TOMBSTONE, decode};
use super::transaction::Transaction;
use super::{
    Store, access_keys, deletion, hash_costs, keystone, otp, otp_notes, sessions, upstream_attempts,
};
use crate::model::account::Account;
use crate::types::identity::AccountId;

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
pub enum RestoreConflict {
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

/// What [`SavedItem::tombstone`] gives for the account with this id.
pub fn tombstone_of(id: &AccountId) -> String {
    Key::tombstone(id).pk
}

/// Whether a backup leaves out the item with this key.
fn stays_behind(Key { pk, sk }: &Key) -> bool {
    let is_session = sk.starts_with(sessions::PREFIX);
    let is_code = sk == otp::OTP || sk.starts_with(otp_notes::PREFIX);
    let is_under_way = sk.ends_with(upstream_attempts::SUFFIX) || *sk == restoring().sk;
    // A scan is no snapshot, so these could disagree with the accounts. A restore makes them anew.
    let is_derived = sk == "POINTER" || sk == "EXTERNAL_ID" || pk == deletion::QUEUE;
    is_session || is_code || is_under_way || is_derived
}

impl SavedAccount {
    /// The account, unless the item is damaged or of a newer format.
    pub fn account(&self) -> Result<Account, StoreError> {
        decode(to_item(&self.item)?)
    }
}

impl SavedItem {
    /// When an account was adopted, if this is the record of that and not of its deletion. Without its
    /// account, such a record would pass for one of a deletion.
    pub fn adopted_at(&self) -> Option<u64> {
        let is_of_live_account = self.is(TOMBSTONE) && !self.0.contains_key("had_password");
        self.0.get("adopted_at").filter(|_| is_of_live_account)?.as_u64()
    }

    /// Whose record it is, if it says that an account was adopted or deleted.
    pub fn tombstone(&self) -> Option<&str> {
        self.0.get("pk").filter(|_| self.is(TOMBSTONE))?.as_str()
    }

    /// Whether it says that a project was deleted. Without it, the accounts' roles there would count.
    pub fn is_project_deletion(&self) -> bool {
        self.is(keystone::DELETED)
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
    /// A page of accounts as a backup holds them.
    pub async fn scan_saved_accounts(
        &self,
        start: Option<Cursor>,
    ) -> Result<Page<SavedAccount>, StoreError> {
        let Page { entries: items, next } = self.scan(SORT_KEY.equals(ACCOUNT), start).await?;
        let keys = items.iter().filter_map(Key::of).map(|key| Key::new(key.pk, PROFILE));
        let profiles = self.get_all(keys.collect()).await?;
        let saved = items.into_iter().zip(profiles).map(|(item, profile)| {
            Ok(SavedAccount { item: decode(item)?, profile: profile.map(decode).transpose()? })
        });
        Ok(Page { entries: saved.collect::<Result<_, _>>()?, next })
    }

    /// A page of the other items that belong in a backup.
    pub async fn scan_saved_items(
        &self,
        start: Option<Cursor>,
    ) -> Result<Page<SavedItem>, StoreError> {
        let is_other = SORT_KEY.differs_from(ACCOUNT).and(SORT_KEY.differs_from(PROFILE));
        let mut page = self.scan(is_other, start).await?;
        page.entries.retain(|item| Key::of(item).is_some_and(|key| !stays_behind(&key)));
        page.decoded()
    }

    pub(crate) async fn is_being_restored(&self) -> Result<bool, StoreError> {
        Ok(self.get::<Value>(&restoring()).await?.is_some())
    }

    pub(crate) async fn begin_restore(&self) -> Result<(), StoreError> {
        self.put("begin_restore", &restoring(), json!({}), Condition::Always).await.map(drop)
    }

    pub(crate) async fn finish_restore(&self) -> Result<(), StoreError> {
        self.delete("finish_restore", &restoring()).await
    }

    /// What has become of each of these accounts in this table.
    pub(crate) async fn find_saved(
        &self,
        accounts: &[&SavedAccount],
    ) -> Result<Vec<ImportedBefore>, StoreError> {
        let mut queries = Vec::new();
        for saved in accounts {
            let ids = vec![saved.account()?.id];
            queries.push(ImportQuery { ids, receipts: Vec::new(), is_from_backup: true });
        }
        self.imported_before(&queries).await
    }

    /// Whether no other account has the logins or the external id of this one.
    pub(crate) async fn has_room_for(
        &self,
        saved: &SavedAccount,
    ) -> Result<Result<(), RestoreConflict>, StoreError> {
        let stored = saved.account()?;
        let claims = Claim::all_of(&stored);
        let holders = self.holders(&stored.lookup_keys()).await?;
        if let Some((claim, _)) = claims.iter().zip(holders).find(|(_, holder)| holder.is_some()) {
            return Ok(Err(RestoreConflict::Identifier(claim.conflict())));
        }
        let Some(external_key) = &stored.external_key else { return Ok(Ok(())) };
        Ok(self
            .external_id_holder(external_key)
            .await?
            .map_or(Ok(()), |_| Err(RestoreConflict::ExternalId)))
    }

    /// Puts back up to 14 accounts, all or none.
    pub(crate) async fn restore_accounts(
        &self,
        accounts: &[&SavedAccount],
    ) -> Result<Result<(), RestoreConflict>, StoreError> {
        let mut transaction = Transaction::new(self, "restore_accounts");
        let id_taken = RestoreConflict::Identifier(Conflict::Id);
        for saved in accounts {
            let account = saved.account()?;
            let id = &account.id;
            transaction.insert(&Key::account(id), &saved.item, id_taken)?;
            if let Some(profile) = &saved.profile {
                transaction.insert(&Key::profile(id), profile, id_taken)?;
            }
            for claim in Claim::all_of(&account) {
                let taken = RestoreConflict::Identifier(claim.conflict());
                transaction.take_pointer(&Key::pointer(claim.key()), id, None, taken)?;
            }
            if let Some(digest) = &account.external_key {
                transaction.take_pointer(
                    &Key::external_id(digest),
                    id,
                    None,
                    RestoreConflict::ExternalId,
                )?;
            }
            transaction.queue_deletion(&account, id_taken)?;
        }
        transaction.commit().await
    }

    /// Puts back those of up to 50 items that the table lacks, other than access keys that were removed.
    pub(crate) async fn restore_items(&self, items: &[SavedItem]) -> Result<(), StoreError> {
        for costs in items.iter().filter(|item| item.is(hash_costs::HASH_COSTS)) {
            self.raise_hash_costs(&hash_costs::read(&costs.0)).await?;
        }
        for SavedItem(item) in items {
            if let Some(access_key) = access_keys::removed_by(&key_of(item)?) {
                self.delete("remove_access_key", &access_key).await?;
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
        let mut transaction = Transaction::new(self, "restore_items");
        for SavedItem(item) in items {
            let key = key_of(item)?;
            transaction.insert(&key, item, ())?;
            if let Some(removal) = access_keys::removal_of(&key) {
                transaction.expect_absent(&removal, ())?;
            }
        }
        Ok(items.is_empty() || transaction.commit().await?.is_ok())
    }
}

fn to_item(attributes: &Attributes) -> Result<Item, StoreError> {
    serde_dynamo::to_item(attributes).map_err(|_| StoreError::Damaged)
}

fn key_of(attributes: &Attributes) -> Result<Key, StoreError> {
    let text = |name| attributes.get(name).and_then(Value::as_str).ok_or(StoreError::Damaged);
    Ok(Key::new(text("pk")?, text("sk")?))
}
