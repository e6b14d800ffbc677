//! Sealing and unsealing the hashes that are stored already.

use super::{Done, Operator, OperatorError};
use crate::crypto::keys::is_sealed;
use crate::model::account::Account;
use crate::store::Conflict;

/// How often it is tried while the account's password keeps changing.
const ROUNDS: usize = 5;

impl Operator<'_> {
    /// Stores the account's hash `sealed` or not, and says whether it had the other form. No session
    /// ends and nobody is told. A whole run leaves one record, by [`Self::end_recasting`].
    pub async fn recast_hash(&self, account: &Account, sealed: bool) -> Done<bool> {
        let mut account = account.clone();
        for _ in 0..ROUNDS {
            let Some(hash) = self.flows.hash_of(&account).await? else { return Ok(false) };
            if account.password_hash.as_ref().is_some_and(|stored| is_sealed(stored) == sealed) {
                return Ok(false);
            }
            let hash = if sealed { self.flows.sealed(&account.id, &hash).await? } else { hash };
            match self.store().recast_hash(&account, &hash).await?.into_item() {
                Some(now) if now.password_hash == Some(hash) => return Ok(true),
                Some(now) => account = now,
                None => return Ok(false),
            }
        }
        Err(OperatorError::Conflict(Conflict::Changed))
    }

    /// Records that so many hashes were `sealed` or unsealed, and whether that left none.
    pub fn end_recasting(&self, sealed: bool, accounts: u64, is_whole: bool) {
        let action = if sealed { "seal_hashes" } else { "unseal_hashes" };
        self.end_run(action, accounts, is_whole);
    }
}
