//! Giving and taking the right to administer. No route leads here.

use serde_json::json;

use super::Operator;
use crate::error::{AdminProblem, Error};
use crate::model::access_key::AccessKey;
use crate::model::account::Account;
use crate::store::{AccountWrite, Author, Conflict, Restated};
use crate::types::secret::Secret;

impl Operator {
    /// Makes the account an administrator, unless it has changed hands since it was `read`.
    ///
    /// It has to have a password, or the role would go to whoever an old service says its user is. And it
    /// must have no unverified contact, by which it may have been taken for somebody else's.
    pub async fn grant_admin(&self, read: &Account) -> Result<(), Error> {
        let grant = async {
            if read.contacts().any(|contact| !read.is_verified(&contact)) {
                return Err(AdminProblem::UnverifiedContact.into());
            } else if read.password_hash.is_none() {
                return Err(AdminProblem::NoPassword.into());
            }
            let mut write = AccountWrite::guarded(read.clone(), Author::Operator);
            write.after.is_admin = true;
            Ok(self
                .store()
                .write_account(&write, self.ctx.now())
                .await?
                .or(Err(Conflict::Changed))?)
        };
        self.admin().audited("grant_admin", &read.id, grant).await
    }

    /// Takes that role away. The sessions stay, as a member's.
    pub async fn revoke_admin(&self, account: &Account) -> Result<(), Error> {
        let mut write = AccountWrite::unguarded(account.clone(), Author::Operator);
        write.after.is_admin = false;
        write.restates = Some(Restated::Role);
        self.admin()
            .audited("revoke_admin", &account.id, self.admin().commit_unguarded(&write))
            .await
    }

    /// Makes an access key, and gives it with its secret.
    pub async fn add_access_key(&self) -> Result<(AccessKey, Secret), Error> {
        let keys = self.ctx.keys().await?;
        let key = AccessKey::new(&keys, self.ctx.now());
        let add = async {
            let secret = key.secret(&keys)?;
            self.store().add_access_key(&key).await?;
            Ok(secret)
        };
        let secret =
            self.admin().audited_as(&["add_access_key"], json!({"key_id": key.id()}), add).await?;
        Ok((key, secret))
    }

    /// The access keys, oldest first.
    pub async fn access_keys(&self) -> Result<Vec<AccessKey>, Error> {
        let mut keys = self.store().access_keys().await?;
        keys.sort_by_key(AccessKey::created_at);
        Ok(keys)
    }

    /// Removes an access key, which ends its tokens.
    pub async fn remove_access_key(&self, id: &str) -> Result<(), Error> {
        let key = self.store().access_key(id).await?.ok_or(AdminProblem::NoSuchKey)?;
        let remove = async { Ok(self.store().remove_access_key(&key).await?) };
        self.admin().audited_as(&["remove_access_key"], json!({"key_id": id}), remove).await
    }
}
