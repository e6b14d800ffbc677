//! Sealing: storing a hash encrypted, under a key that is not in the table. A hash is read in either
//! form, whatever `SEAL_HASHES` says.

use std::sync::Arc;

use crate::crypto::history::History;
use crate::crypto::keys::{DamagedKey, Keys, is_sealed, root_id_of};
use crate::error::{Cause, Error};
use crate::model::account::{Account, Credential};
use crate::service::context::RequestContext;
use crate::types::identity::AccountId;
use crate::types::secret::Secret;

/// The account's hash as a standard string, if it has a password.
pub(crate) async fn hash_of(
    ctx: &RequestContext,
    account: &Account,
) -> Result<Option<Secret>, Error> {
    match &account.password_hash {
        Some(stored) if is_sealed(stored) => {
            open_hash(&*ctx.keys_with_root(root_id_of(stored)).await?, account)
        }
        plain => Ok(plain.clone()),
    }
}

/// The keys for storing this account's password anew. They are never older than its present hash.
pub(crate) async fn keys_for(ctx: &RequestContext, account: &Account) -> Result<Arc<Keys>, Error> {
    ctx.newest_keys(account.password_hash.as_ref().and_then(root_id_of)).await
}

/// The form in which a hash and its history are stored for the account `id`.
pub(super) fn stored_form(
    ctx: &RequestContext,
    keys: &Keys,
    id: &AccountId,
    plain: Credential,
) -> Result<Credential, Error> {
    if ctx.config().seals_hashes { seal(keys, id, plain) } else { Ok(plain) }
}

/// The same for a hash from another system, which has no history.
pub(crate) async fn stored_form_of_foreign(
    ctx: &RequestContext,
    id: &AccountId,
    hash: Secret,
) -> Result<Secret, Error> {
    if is_sealed(&hash) || !ctx.config().seals_hashes {
        return Ok(hash);
    }
    Ok(ctx.newest_keys(None).await?.seal_hash(id, &hash).ok_or(DamagedKey("root"))?)
}

pub(crate) fn open_hash(keys: &Keys, account: &Account) -> Result<Option<Secret>, Error> {
    match &account.password_hash {
        Some(stored) if is_sealed(stored) => keys
            .open_hash(&account.id, stored)
            .map(Some)
            .ok_or(Error::Internal(Cause::UnopenedHash)),
        plain => Ok(plain.clone()),
    }
}

/// The account's history with its salt in the clear. One whose salt does not open is of no use.
pub(crate) fn open_history(keys: &Keys, account: &Account) -> Option<History> {
    account.history.clone()?.opened(keys, &account.id)
}

pub(crate) fn seal(keys: &Keys, id: &AccountId, plain: Credential) -> Result<Credential, Error> {
    let hash = keys.seal_hash(id, &plain.hash).ok_or(DamagedKey("root"))?;
    let history = plain.history.map(|history| history.sealed(keys, id)).transpose()?;
    Ok(Credential { hash, history })
}
