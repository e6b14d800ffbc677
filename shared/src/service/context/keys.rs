//! A request's use of the service's keys: decrypting passwords, and signing and reading tokens.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{RequestContext, locked};
use crate::crypto::cipher::Cipher;
use crate::crypto::keys::Keys;
use crate::error::Error;
use crate::model::step_token::StepClaims;
use crate::model::token;
use crate::model::token::{Claims, Payload, Token, TokenError};
use crate::types::password::Presented;
use crate::types::secret::Secret;

impl RequestContext {
    /// Decrypts a password that is to be checked. One that does not decrypt is a wrong password.
    pub async fn decrypt_presented(
        &self,
        cipher: Cipher,
        ciphertext: &str,
    ) -> Result<Presented, Error> {
        Ok(Presented::decrypted(self.decrypt(cipher, ciphertext).await?))
    }

    /// Decrypts with the service's keys. Whether it worked must not reach a caller who has not
    /// passed a token check.
    pub async fn decrypt(&self, cipher: Cipher, ciphertext: &str) -> Result<Option<Secret>, Error> {
        let keys = self.keys().await?;
        let ciphertext = ciphertext.to_owned();
        let work = tokio::task::spawn_blocking(move || cipher.decrypt(&keys, &ciphertext));
        work.await.map_err(|_| Error::internal("a decrypting thread failed"))
    }

    /// The public keys that verify tokens, as a JSON Web Key Set.
    pub async fn jwks(&self) -> Result<Value, Error> {
        Ok(self.keys().await?.jwks())
    }

    /// The public key with which clients encrypt passwords by this `cipher`.
    pub async fn public_key(&self, cipher: Cipher) -> Result<String, Error> {
        let keys = self.keys().await?;
        match cipher {
            Cipher::Rsa => keys.current().rsa_public_key(),
            Cipher::Sm2 => keys.current().sm2_public_key(),
        }
        .map_err(Error::internal)
    }

    /// What tells this stack from every other, and can be made only with its keys.
    pub(crate) async fn stack_mark(&self) -> Result<String, Error> {
        Ok(self.keys().await?.pseudonym(&format!("stack#{}", self.store().table())))
    }

    /// The keys. Without them nothing is granted.
    pub(in crate::service) async fn keys(&self) -> Result<Arc<Keys>, Error> {
        if let Some(keys) = locked(&self.keys).clone() {
            return Ok(keys);
        }
        let keys = self.state.keyring.get().await.map_err(Error::unavailable)?;
        Ok(Arc::clone(locked(&self.keys).get_or_insert(keys)))
    }

    /// The keys for checking a password or an access key whose root key has this id.
    ///
    /// If the request's keys lack that, they have been revoked. The request then goes on under the new
    /// ones, so that the token which it earns works. A caller who was admitted by a token keeps to the
    /// revoked keys, since that token may be forged.
    pub(in crate::service) async fn keys_with_root(
        &self,
        id: Option<&str>,
    ) -> Result<Arc<Keys>, Error> {
        let held = self.keys().await?;
        if id.is_none_or(|id| held.has_root(id)) {
            return Ok(held);
        }
        let newest = self.newest_keys(id).await?;
        if self.authenticated.get().is_none() {
            *locked(&self.keys) = Some(Arc::clone(&newest));
        }
        Ok(newest)
    }

    /// The process's keys, which may be newer than the request's. They are read again if they lack the
    /// root key with this id.
    pub(in crate::service) async fn newest_keys(
        &self,
        root_id: Option<&str>,
    ) -> Result<Arc<Keys>, Error> {
        let keyring = &self.state.keyring;
        match root_id {
            Some(id) => keyring.get_with_root(id).await,
            None => keyring.get().await,
        }
        .map_err(Error::unavailable)
    }

    /// What a user's token says, if we signed it. Its purpose and time are still to be checked.
    pub(in crate::service) async fn read_token(
        &self,
        text: &str,
    ) -> Result<Result<Claims, TokenError>, Error> {
        let claims = self.read_signed::<Claims>(text).await?;
        if let Some(claims) = claims.as_ref().ok().filter(|claims| !claims.has_no_account) {
            self.note_account(&claims.sub);
        }
        Ok(claims)
    }

    /// The same for any kind of token.
    pub(in crate::service) async fn read_signed<T: Payload + Clone + DeserializeOwned>(
        &self,
        text: &str,
    ) -> Result<Result<T, TokenError>, Error> {
        let mut claims = token::read(&*self.keys().await?, text);
        if claims.as_ref().is_err_and(|&error| error == TokenError::UnknownKey) {
            let keys = self.state.keyring.get_fresh().await.map_err(Error::unavailable)?;
            claims = token::read(&keys, text).inspect(|_| *locked(&self.keys) = Some(keys));
        }
        Ok(claims)
    }

    /// What the token of a step says, if we signed it and it has not expired.
    pub(in crate::service) async fn read_step(
        &self,
        text: &str,
    ) -> Result<Option<StepClaims>, Error> {
        let claims = self.read_signed::<StepClaims>(text).await?;
        Ok(claims.ok().filter(|claims| self.now() < claims.exp))
    }

    pub(in crate::service) async fn sign(&self, claims: Claims) -> Result<Token, Error> {
        Ok(claims.sign(&*self.keys().await?)?)
    }
}
