//! The steps of an account's write that keep its logins and its external id unique.

use super::{AccountWrite, WriteConflict};
use crate::model::profile::{Detail, ProfileEdit};
use crate::store::Store;
use crate::store::client::MOST_ITEMS;
use crate::store::error::StoreError;
use crate::store::expression::Condition;
use crate::store::identifiers::{Conflict, FreeKeys};
use crate::store::schema::Key;
use crate::store::transaction::Transaction;
use crate::types::identity::{AccountId, LookupKey};

impl Transaction<'_, WriteConflict> {
    /// Points the keys that the account gains at it, and frees those that it or a rival loses. The other
    /// spellings of what it gains are added to `must_be_free`.
    pub(super) fn move_pointers(
        &mut self,
        write: &AccountWrite,
        must_be_free: &mut FreeKeys,
    ) -> Result<(), StoreError> {
        let own = write.before.iter().map(|before| (before, &write.after));
        let rivals = write.rivals.iter().map(|rival| (&rival.before, &rival.after));
        let mut given_up: Vec<(LookupKey, &AccountId)> = Vec::new();
        for (before, after) in own.chain(rivals) {
            let kept = after.lookup_keys();
            let lost = before.lookup_keys().into_iter().filter(|key| !kept.contains(key));
            given_up.extend(lost.map(|key| (key, &before.id)));
        }
        let mut accounted_for = write.after.lookup_keys();
        accounted_for.extend(given_up.iter().map(|(key, _)| key.clone()));

        for claim in write.gains() {
            // A transaction may touch an item once, so a pointer that changes hands is overwritten.
            let position = given_up.iter().position(|(key, _)| key == claim.key());
            let from = position.map(|position| given_up.swap_remove(position).1);
            let key = Key::pointer(claim.key());
            self.take_pointer(&key, &write.after.id, from, claim.conflict().into())?;
            must_be_free.add(claim.spellings(), claim.conflict(), &accounted_for);
        }
        if let Some(adoption) = &write.adoption {
            must_be_free.add(&adoption.hidden_by_name, Conflict::Name, &accounted_for);
        }
        for (key, id) in given_up {
            self.release_pointer(&Key::pointer(&key), id, Conflict::Changed.into())?;
        }
        Ok(())
    }

    /// Has the transaction check that nobody holds these keys. It gives the conflict if that is already
    /// known not to be so.
    pub(super) async fn expect_free(
        &mut self,
        store: &Store,
        FreeKeys(mut keys): FreeKeys,
        writes: &[AccountWrite],
    ) -> Result<Option<Conflict>, StoreError> {
        let claimed: Vec<LookupKey> =
            writes.iter().flat_map(|write| write.after.lookup_keys()).collect();
        if let Some(&(_, conflict)) = keys.iter().find(|(key, _)| claimed.contains(key)) {
            return Ok(Some(conflict));
        }
        // What does not fit into the transaction is checked just before it.
        let room = MOST_ITEMS.saturating_sub(self.len()).min(keys.len());
        let (beyond, conflicts): (Vec<_>, Vec<_>) = keys.split_off(room).into_iter().unzip();
        let mut held = store.holders(&beyond).await?.into_iter().zip(conflicts);
        if let Some(conflict) = held.find_map(|(holder, conflict)| holder.and(Some(conflict))) {
            return Ok(Some(conflict));
        }
        // The IAM policy of a function that adopts has the action for a check.
        let is_adoption = writes.iter().any(|write| write.adoption.is_some());
        for (key, conflict) in keys {
            match is_adoption {
                true => {
                    self.check(&Key::pointer(&key), Condition::item_is_absent(), conflict.into())?
                }
                false => self.expect_absent(&Key::pointer(&key), conflict.into())?,
            }
        }
        Ok(None)
    }

    pub(super) fn move_external_id(&mut self, write: &AccountWrite) -> Result<(), StoreError> {
        let after = &write.after;
        let reserved = write.before.as_ref().and_then(|before| before.external_key.as_ref());
        if reserved == after.external_key.as_ref() {
            return Ok(());
        }
        let changed = Conflict::Changed.into();
        if let Some(digest) = reserved {
            self.release_pointer(&Key::external_id(digest), &after.id, changed)?;
        }
        if let Some((rival, profile)) = &write.external_id_rival {
            let mut edit = ProfileEdit::default();
            edit.clear(Detail::ClaimedExternalId);
            self.edit_profile(rival, profile, &edit, changed)?;
        }
        let Some(digest) = &after.external_key else { return Ok(()) };
        let from = write.external_id_rival.as_ref().map(|(rival, _)| rival);
        self.take_pointer(&Key::external_id(digest), &after.id, from, changed)
    }
}
