//! Reading, sealing and unsealing the hashes that are stored.

use super::Operator;
use crate::crypto::hashing::HashCosts;
use crate::crypto::keys::is_sealed;
use crate::error::Error;
use crate::model::account::{Account, Credential};
use crate::service::credential::sealing;
use crate::store::Conflict;
use crate::types::secret::Secret;

/// How often a write is tried while the account's password keeps changing.
const ROUNDS: usize = 5;

impl Operator {
    /// The account's hash as a standard string, if it has a password. One that was sealed for another
    /// account or under other keys fails with [`Cause::UnopenedHash`](crate::error::Cause::UnopenedHash).
    pub async fn hash_of(&self, account: &Account) -> Result<Option<Secret>, Error> {
        sealing::hash_of(&self.ctx, account).await
    }

    /// Stores the account's hash `sealed` under the current root key, or else plain, and says whether it
    /// had another form. No session ends and nobody is told.
    pub async fn reseal_hash(&self, account: &Account, sealed: bool) -> Result<bool, Error> {
        let mut account = account.clone();
        for _ in 0..ROUNDS {
            let Some(stored) = &account.password_hash else { return Ok(false) };
            if !sealed && !is_sealed(stored) {
                return Ok(false);
            }
            let keys = sealing::keys_for(&self.ctx, &account).await?;
            let Some(hash) = sealing::open_hash(&keys, &account)? else { return Ok(false) };
            if sealed && keys.is_freshly_sealed(stored) {
                return Ok(false);
            }
            let plain = Credential { hash, history: sealing::open_history(&keys, &account) };
            let credential = if sealed { sealing::seal(&keys, &account.id, plain)? } else { plain };
            match self.store().reseal(&account, credential.clone()).await?.into_item() {
                Some(stored) if stored.password_hash == Some(credential.hash) => return Ok(true),
                Some(stored) => account = stored,
                None => return Ok(false),
            }
        }
        Err(Conflict::Changed.into())
    }

    /// Records that so many hashes were `sealed` or unsealed, and whether that left none.
    pub fn log_resealing(&self, sealed: bool, accounts: u64, is_whole: bool) {
        self.log_run(if sealed { "seal_hashes" } else { "unseal_hashes" }, accounts, is_whole);
    }

    /// Records the costs of hashes that are about to be stored.
    pub async fn raise_hash_costs(&self, costs: &HashCosts) -> Result<(), Error> {
        Ok(self.store().raise_hash_costs(&costs.clone().unlike(self.ctx.config().cost)).await?)
    }

    /// Records these costs in place of any others, after a survey of all hashes.
    pub async fn replace_hash_costs(&self, costs: &HashCosts) -> Result<(), Error> {
        Ok(self.store().replace_hash_costs(costs).await?)
    }
}
