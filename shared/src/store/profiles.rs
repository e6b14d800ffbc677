//! Profiles. Each is an item beside its account, with one attribute for each detail, so that edits of
//! different details never undo each other.

use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::Map;

use super::transaction::Steps;
use super::{
    ALWAYS, Item, Key, MOST_ITEMS, Store, StoreError, accounts, check_format, decode_found,
};
use crate::model::dossier::Dossier;
use crate::model::item::AccountItem;
use crate::model::marks::Extras;
use crate::model::profile::{Detail, Profile, ProfileEdit};
use crate::values::identity::AccountId;

pub(super) const SORT_KEY: &str = "PROFILE";

/// Keeps the name of a detail from being one of DynamoDB's reserved words.
const PREFIX: &str = "p_";

/// How many batches are read side by side.
const BATCHES: usize = 4;

pub(super) fn key(id: &AccountId) -> Key {
    Key::under(id, SORT_KEY)
}

impl Store {
    /// What an account has beyond its fields. One that is not there has nothing.
    pub async fn extras(&self, id: &AccountId) -> Result<Extras, StoreError> {
        let mut items = self.get_many(&[accounts::key(id), key(id)]).await?.into_iter();
        let item: Option<AccountItem> = decode_found(items.next().flatten())?;
        let marks = item.map(|item| item.marks).unwrap_or_default();
        Ok(Extras { marks, profile: read(items.next().flatten())? })
    }

    pub(crate) async fn profile(&self, id: &AccountId) -> Result<Profile, StoreError> {
        Ok(self.profiles(&[id]).await?.pop().unwrap_or_default())
    }

    /// Those of these distinct accounts that are there, in their order.
    pub(crate) async fn dossiers(&self, ids: &[&AccountId]) -> Result<Vec<Dossier>, StoreError> {
        let keys: Vec<Key> = ids.iter().flat_map(|id| [accounts::key(id), key(id)]).collect();
        let calls: Vec<_> = keys.chunks(MOST_ITEMS).map(|keys| self.get_many(keys)).collect();
        let (mut batches, mut dossiers) = (stream::iter(calls).buffered(BATCHES), Vec::new());
        while let Some(mut items) = batches.try_next().await?.map(Vec::into_iter) {
            while let (Some(item), Some(profile)) = (items.next(), items.next()) {
                let profile = read(profile)?;
                dossiers.extend(decode_found(item)?.map(|item| Dossier { item, profile }));
            }
        }
        Ok(dossiers)
    }

    /// The profiles of these distinct accounts, in their order.
    pub(super) async fn profiles(&self, ids: &[&AccountId]) -> Result<Vec<Profile>, StoreError> {
        let mut profiles = Vec::new();
        for ids in ids.chunks(MOST_ITEMS) {
            for item in self.get_many(&ids.iter().map(|id| key(id)).collect::<Vec<_>>()).await? {
                profiles.push(read(item)?);
            }
        }
        Ok(profiles)
    }
}

impl<C: Copy> Steps<'_, C> {
    /// Gives the account those details of `profile` that it lacks.
    pub(super) fn fill_profile(
        &mut self,
        id: &AccountId,
        profile: &Profile,
        cause: C,
    ) -> Result<(), StoreError> {
        self.write_details(id, profile.details(), |it| format!("if_not_exists({it}, :{it})"), cause)
    }

    pub(super) fn edit_profile(
        &mut self,
        id: &AccountId,
        edit: &ProfileEdit,
        cause: C,
    ) -> Result<(), StoreError> {
        self.write_details(id, edit.details(), |it| format!(":{it}"), cause)
    }

    fn write_details<'a>(
        &mut self,
        id: &AccountId,
        details: impl Iterator<Item = (Detail, &'a str)>,
        value_of: fn(&str) -> String,
        cause: C,
    ) -> Result<(), StoreError> {
        let (mut update, mut removed, mut values) = (String::new(), Vec::new(), Map::new());
        for (name, text) in details.map(|(detail, text)| (attribute(detail), text)) {
            if text.is_empty() {
                removed.push(name);
            } else {
                update += &format!(", {name} = {}", value_of(&name));
                values.insert(format!(":{name}"), text.into());
            }
        }
        if !removed.is_empty() {
            update += &format!(" REMOVE {}", removed.join(", "));
        } else if update.is_empty() {
            return Ok(());
        }
        // By its `id`, it is in the index.
        values.insert(":id".into(), id.as_str().into());
        let update = format!("SET v = :format, id = :id{update}");
        self.update(&key(id), &update, ALWAYS, [values.into()], cause)
    }
}

pub(super) fn read(item: Option<Item>) -> Result<Profile, StoreError> {
    let Some(item) = item else { return Ok(Profile::default()) };
    check_format(&item)?;
    Ok(Profile::restore(item.iter().filter_map(|(attribute, text)| {
        let name = attribute.strip_prefix(PREFIX)?;
        let detail = Detail::ALL.iter().find(|detail| detail.name() == name)?;
        Some((*detail, text.as_s().ok()?.clone()))
    })))
}

pub(super) fn attribute(detail: Detail) -> String {
    format!("{PREFIX}{}", detail.name())
}
