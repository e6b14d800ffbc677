//! Profiles. Each is an item beside its account, with one attribute for each detail, so that edits of
//! different details never undo each other.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::transaction::Steps;
use super::{ALWAYS, Item, Key, MOST_ITEMS, Store, StoreError, accounts, decode_found};
use crate::model::item::AccountItem;
use crate::model::marks::Extras;
use crate::model::profile::{Detail, Profile, ProfileEdit};
use crate::values::identity::AccountId;

pub(super) fn key(id: &AccountId) -> Key {
    Key::under(id, "PROFILE")
}

impl Store {
    /// What an account has beyond its fields. One that is not there has nothing.
    pub async fn extras(&self, id: &AccountId) -> Result<Extras, StoreError> {
        let mut items = self.get_many(&[accounts::key(id), key(id)]).await?.into_iter();
        let item: Option<AccountItem> = decode_found(items.next().flatten())?;
        let marks = item.map(|item| item.marks).unwrap_or_default();
        Ok(Extras { marks, profile: read(items.next().flatten())? })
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
        self.update(&key(id), &format!("SET v = :format{update}"), ALWAYS, [values.into()], cause)
    }
}

fn read(item: Option<Item>) -> Result<Profile, StoreError> {
    let attributes: BTreeMap<String, Value> = decode_found(item)?.unwrap_or_default();
    let text = |&it| Some((it, attributes.get(&attribute(it))?.as_str()?.to_owned()));
    Ok(Profile::restore(Detail::ALL.iter().filter_map(text)))
}

/// The prefix keeps a name from being one of DynamoDB's reserved words.
fn attribute(detail: Detail) -> String {
    format!("p_{}", detail.name())
}
