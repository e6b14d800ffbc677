//! The one read that the check of a Keystone token makes.

use super::{catalog, projects};
use crate::model::account::Account;
use crate::model::keystone::Catalog;
use crate::model::session::Session;
use crate::store::error::StoreError;
use crate::store::schema::{Key, decode_found};
use crate::store::{Store, sessions};
use crate::types::identity::AccountId;

/// All that the check of a token needs from the table.
pub(crate) struct TokenItems {
    pub account_and_session: Option<(Account, Session)>,
    pub is_project_deleted: bool,
    /// It is empty unless it was asked for.
    pub catalog: Catalog,
}

impl Store {
    /// An account, one of its sessions, whether a `project` is deleted and the catalog, in one call.
    pub(crate) async fn token_items(
        &self,
        id: &AccountId,
        sid: &str,
        project: Option<&str>,
        with_catalog: bool,
    ) -> Result<TokenItems, StoreError> {
        let mut keys = vec![Key::account(id), sessions::key(id, sid)];
        keys.extend(project.map(projects::deletion_key));
        keys.extend(with_catalog.then(catalog::key));
        let mut items = self.get_many(&keys).await?.into_iter();
        let account = decode_found(items.next().flatten())?;
        let session = decode_found(items.next().flatten())?;
        let deletion = project.and_then(|_| items.next().flatten());
        Ok(TokenItems {
            account_and_session: sessions::pair(account, session, sid),
            is_project_deleted: deletion.is_some(),
            catalog: decode_found(items.next().flatten())?.unwrap_or_default(),
        })
    }
}
