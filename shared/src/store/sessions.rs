//! Sessions. One that was signed out stays as its own revocation record until its TTL.

use futures_util::{StreamExt, TryStreamExt, stream};

use super::Store;
use super::client::ROUNDS;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::{EXPIRES_AT, Key, decode};
use crate::model::account::Account;
use crate::model::session::{Rotation, Session, device_slot, slot};
use crate::types::identity::AccountId;

pub(super) const PREFIX: &str = "S#";
const DELETIONS_AT_ONCE: usize = 16;

const SESSION_ID: Attribute<str> = Attribute::new("sid");
const REFRESHES: Attribute<u64> = Attribute::new("refreshes");
const REFRESHED_AT: Attribute<u64> = Attribute::new("refreshed_at");
const LAST_ROTATION: Attribute<Rotation> = Attribute::new("issue");
const REVOKED: Attribute<bool> = Attribute::new("revoked");

pub(super) fn key(id: &AccountId, sid: &str) -> Key {
    Key::under(id, format!("{PREFIX}{}", slot(sid)))
}

/// An account with the session `sid`, unless a later session of the same device has taken its slot.
pub(super) fn pair(
    account: Option<Account>,
    session: Option<Session>,
    sid: &str,
) -> Option<(Account, Session)> {
    account.zip(session.filter(|session| session.sid == sid))
}

impl Store {
    /// An account and one of its sessions, in one call.
    pub(crate) async fn account_and_session(
        &self,
        id: &AccountId,
        sid: &str,
    ) -> Result<Option<(Account, Session)>, StoreError> {
        let (account, session) = self.get_pair([Key::account(id), key(id, sid)]).await?;
        Ok(pair(account, session, sid))
    }

    /// Stores a new session in place of the one that its device has, which may be known as `replaced`.
    pub(crate) async fn open_session(
        &self,
        id: &AccountId,
        session: &Session,
        mut replaced: Option<String>,
    ) -> Result<(), StoreError> {
        // A session that is overtaken in every round counts as opened and then replaced.
        for _ in 0..ROUNDS {
            replaced = self.try_open_session(id, session, replaced.as_deref()).await?;
            if replaced.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Stores a new session if its device has none, or has the `replaced` one. If not, it gives the id of
    /// the one that is there. So a late copy of the write neither undoes a sign-out nor ends a later
    /// session.
    pub(crate) async fn try_open_session(
        &self,
        id: &AccountId,
        session: &Session,
        replaced: Option<&str>,
    ) -> Result<Option<String>, StoreError> {
        let condition = match replaced {
            Some(replaced) => SESSION_ID.absent_or_equals(replaced),
            None => SESSION_ID.absent(),
        };
        let written =
            self.put("open_session", &key(id, &session.sid), session.clone(), condition).await?;
        Ok(written.into_item().map(|stored| stored.sid).filter(|stored| *stored != session.sid))
    }

    /// Applies a rotation to the session that was `read`, and gives the session as it is afterwards. Of
    /// several callers one rotates, and all see the result.
    pub(crate) async fn rotate_session(
        &self,
        id: &AccountId,
        read: &Session,
        rotation: &Rotation,
        now: u64,
        expires_at: u64,
    ) -> Result<Option<Session>, StoreError> {
        let update = Update::new()
            .set(REFRESHES, &rotation.number)
            .set(LAST_ROTATION, rotation)
            .set(REFRESHED_AT, &now)
            .set(EXPIRES_AT, &expires_at);
        let condition = (SESSION_ID.equals(&read.sid))
            .and(REFRESHES.equals(&read.refreshes))
            .and(REVOKED.equals(&false));
        let written = self
            .update::<Session>("rotate_session", &key(id, &read.sid), update, condition)
            .await?;
        Ok(written.into_item().filter(|stored| stored.sid == read.sid))
    }

    pub(crate) async fn revoke_session(&self, id: &AccountId, sid: &str) -> Result<(), StoreError> {
        self.revoke(&key(id, sid), SESSION_ID.equals(sid)).await
    }

    /// Revokes whichever session a device has.
    pub(crate) async fn revoke_device(
        &self,
        id: &AccountId,
        device: &str,
    ) -> Result<(), StoreError> {
        self.revoke(&key(id, &device_slot(device)), Condition::item_exists()).await
    }

    /// The sessions of an account that the table has as live, oldest first.
    pub(crate) async fn sessions(
        &self,
        account: &Account,
        now: u64,
    ) -> Result<Vec<Session>, StoreError> {
        let mut sessions = self.all_sessions(&account.id).await?;
        sessions.retain(|session| {
            session.is_open(now) && account.honours(session.generation, &session.sid)
        });
        sessions.sort_by_key(|session| session.created_at);
        Ok(sessions)
    }

    /// Removes what a deleted account's sessions say about its devices, ahead of their TTL. If a new
    /// account has taken the id since, its sessions stay.
    pub(crate) async fn delete_sessions(&self, id: &AccountId) -> Result<(), StoreError> {
        let mut sessions = self.all_sessions(id).await?;
        if let Some(successor) = self.account(id).await? {
            sessions.retain(|session| !successor.honours(session.generation, &session.sid));
        }
        let keys: Vec<Key> = sessions.iter().map(|session| key(id, &session.sid)).collect();
        let deletions: Vec<_> = keys.iter().map(|key| self.delete("delete_session", key)).collect();
        stream::iter(deletions).buffer_unordered(DELETIONS_AT_ONCE).try_collect().await
    }

    async fn all_sessions(&self, id: &AccountId) -> Result<Vec<Session>, StoreError> {
        self.items_under(&Key::account(id).pk, PREFIX).await?.into_iter().map(decode).collect()
    }

    async fn revoke(&self, key: &Key, condition: Condition) -> Result<(), StoreError> {
        self.update_if("revoke_session", key, Update::new().set(REVOKED, &true), condition).await
    }
}
