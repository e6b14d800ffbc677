//! The two forms in which a hash rests in the table. Either is read, whatever `SEAL_HASHES` says.

use super::Flows;
use crate::crypto::keys::{DamagedKey, is_sealed};
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::settings::common::SEAL_HASHES;
use crate::values::identity::AccountId;
use crate::values::secret::Secret;

impl Flows {
    /// The account's hash as a standard string, if it has a password. One that was sealed for another
    /// account or under other keys is [`Refusal::Internal`].
    pub async fn hash_of(&self, account: &Account) -> Result<Option<Secret>, Refusal> {
        match &account.password_hash {
            Some(stored) if is_sealed(stored) => {
                let hash = self.keys().await?.open_hash(&account.id, stored);
                hash.map(Some).ok_or_else(|| {
                    Refusal::internal(
                        "a sealed hash does not open for its account under these keys",
                    )
                })
            }
            plain => Ok(plain.clone()),
        }
    }

    /// The form in which this hash of the account `id` is stored from now on.
    pub(super) async fn stored_form(
        &self,
        id: &AccountId,
        hash: Secret,
    ) -> Result<Secret, Refusal> {
        if self.awaits_seal(&hash)? { self.sealed(id, &hash).await } else { Ok(hash) }
    }

    /// An account that brings a hash along, as it is to be stored.
    pub(super) async fn ready_to_store(&self, account: &Account) -> Result<Account, Refusal> {
        let mut account = account.clone();
        if let Some(hash) = account.password_hash.take() {
            account.password_hash = Some(self.stored_form(&account.id, hash).await?);
        }
        Ok(account)
    }

    pub(super) fn awaits_seal(&self, stored: &Secret) -> Result<bool, Refusal> {
        Ok(!is_sealed(stored) && self.setting(&SEAL_HASHES)?)
    }

    pub(super) async fn sealed(&self, id: &AccountId, hash: &Secret) -> Result<Secret, Refusal> {
        Ok(self.keys().await?.seal_hash(id, hash).ok_or(DamagedKey("lookup"))?)
    }
}
