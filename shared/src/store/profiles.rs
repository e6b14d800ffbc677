//! Profiles. Each is an item beside its account, with one attribute for each detail, so that edits of
//! different details never undo each other.

use super::Store;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::{Item, Key, check_format};
use super::transaction::Transaction;
use crate::model::profile::{Detail, Profile, ProfileEdit};
use crate::types::identity::AccountId;

/// Keeps the name of a detail from being one of DynamoDB's reserved words.
const PREFIX: &str = "p_";

const EXTERNAL_IDS: [Detail; 2] = [Detail::ExternalId, Detail::ClaimedExternalId];

/// An item that has this is in the index.
pub(super) const ID: Attribute<str> = Attribute::new("id");

impl Store {
    /// The profile of an account. It is empty if there is no such account.
    pub async fn profile(&self, id: &AccountId) -> Result<Profile, StoreError> {
        Ok(self.profiles(&[id]).await?.pop().unwrap_or_default())
    }

    /// The profiles of these accounts, in their order.
    pub(super) async fn profiles(&self, ids: &[&AccountId]) -> Result<Vec<Profile>, StoreError> {
        let keys = ids.iter().map(|id| Key::profile(id)).collect();
        self.get_all(keys).await?.into_iter().map(read).collect()
    }
}

impl<C: Copy> Transaction<'_, C> {
    /// Gives the account those details of `profile` that it lacks.
    pub(super) fn fill_profile(
        &mut self,
        id: &AccountId,
        profile: &Profile,
        cause: C,
    ) -> Result<(), StoreError> {
        let mut update = Update::new();
        for (detail, text) in profile.details() {
            update = update.set_if_absent(attribute(detail), text);
        }
        if profile.get(Detail::Bio).is_some() && profile.get(Detail::AdminDescription).is_none() {
            update = update.set_if_absent(attribute(Detail::AdminDescription), "");
        }
        self.update_profile(id, update, Condition::Always, cause)
    }

    /// Applies an `edit` that was worked out from the profile `read`. A JSON object is merged, and an
    /// external id depends on the other one, so those have to be still as they were read.
    pub(super) fn edit_profile(
        &mut self,
        id: &AccountId,
        read: &Profile,
        edit: &ProfileEdit,
        cause: C,
    ) -> Result<(), StoreError> {
        let as_read = |detail| attribute(detail).unchanged_from(read.get(detail));
        let mut update = Update::new();
        let mut condition = Condition::Always;
        for (detail, text) in edit.details() {
            // An empty description is stored: see `read`.
            update = match text.is_empty() && detail != Detail::AdminDescription {
                true => update.remove(attribute(detail)),
                false => update.set(attribute(detail), text),
            };
            if detail.is_object() {
                condition = condition.and(as_read(detail));
            }
        }
        if EXTERNAL_IDS.iter().any(|&detail| edit.get(detail).is_some()) {
            condition = EXTERNAL_IDS.into_iter().map(as_read).fold(condition, Condition::and);
        }
        if edit.get(Detail::Bio).is_some() && edit.get(Detail::AdminDescription).is_none() {
            let description = read.get(Detail::AdminDescription).unwrap_or_default();
            update = update.set_if_absent(attribute(Detail::AdminDescription), description);
        }
        self.update_profile(id, update, condition, cause)
    }

    fn update_profile(
        &mut self,
        id: &AccountId,
        update: Update,
        condition: Condition,
        cause: C,
    ) -> Result<(), StoreError> {
        if update.is_empty() {
            return Ok(());
        }
        self.update(&Key::profile(id), update.set(ID, id.as_str()), condition, cause)
    }
}

/// Some stored items have one attribute for both the bio and the administrator's description. Whoever
/// writes either of them stores the description by itself, so an item without one is of that kind.
pub(super) fn read(item: Option<Item>) -> Result<Profile, StoreError> {
    let Some(item) = item else { return Ok(Profile::default()) };
    check_format(&item)?;
    let stored = |detail| item.get(&attribute_name(detail))?.as_s().ok();
    Ok(Profile::restore(Detail::ALL.iter().filter_map(|&detail| {
        let text = match detail {
            Detail::AdminDescription => stored(detail).or_else(|| stored(Detail::Bio)),
            _ => stored(detail),
        };
        Some((detail, text.filter(|text| !text.is_empty())?.clone()))
    })))
}

pub(super) fn attribute_name(detail: Detail) -> String {
    format!("{PREFIX}{}", detail.name())
}

fn attribute(detail: Detail) -> Attribute<str> {
    Attribute::named(attribute_name(detail))
}
