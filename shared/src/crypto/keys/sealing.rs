//! Encrypting codes and password hashes for the table, with AES-256-GCM.

use aws_lc_rs::aead::{AES_256_GCM, Aad, Nonce, RandomizedNonceKey};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use zeroize::Zeroizing;

use super::{KeySet, Keys};
use crate::values::identity::AccountId;
use crate::values::secret::Secret;

/// What a sealed hash begins with. No scheme's does.
const SEALED: &str = "$sealed$";

/// Whether an account's hash is stored encrypted.
pub fn is_sealed(stored: &Secret) -> bool {
    stored.expose().starts_with(SEALED)
}

impl Keys {
    /// Encrypts what is needed for minutes. The result opens only in the same `context`.
    pub(crate) fn seal(&self, context: &str, plain: &str) -> Option<String> {
        seal(&key_of(&self.current)?, context, plain)
    }

    /// Undoes [`Self::seal`].
    pub(crate) fn open(&self, context: &str, sealed: &str) -> Option<Secret> {
        self.sets().filter_map(key_of).find_map(|key| open(&key, context, sealed))
    }

    /// Encrypts a hash, so that it opens for this account alone.
    pub(crate) fn seal_hash(&self, id: &AccountId, hash: &Secret) -> Option<Secret> {
        Some(format!("{SEALED}{}", seal(&self.hash_key(id)?, id.as_str(), hash.expose())?).into())
    }

    /// Undoes [`Self::seal_hash`].
    pub(crate) fn open_hash(&self, id: &AccountId, sealed: &Secret) -> Option<Secret> {
        open(&self.hash_key(id)?, id.as_str(), sealed.expose().strip_prefix(SEALED)?)
    }

    /// A hash can rest for years, also in a backup. So its key derives from the one that every
    /// version of the secret has: no rotation by any release, and no rollback of one, can strand it.
    fn hash_key(&self, id: &AccountId) -> Option<RandomizedNonceKey> {
        RandomizedNonceKey::new(&AES_256_GCM, &*self.derive("passmux hashes", &[id.as_str()])?).ok()
    }
}

fn key_of(set: &KeySet) -> Option<RandomizedNonceKey> {
    let key = Zeroizing::new(BASE64_STANDARD.decode(set.sealing.expose()).ok()?);
    RandomizedNonceKey::new(&AES_256_GCM, &key).ok()
}

/// The nonce, the ciphertext and its tag, in base64.
fn seal(key: &RandomizedNonceKey, context: &str, plain: &str) -> Option<String> {
    let mut bytes = plain.as_bytes().to_vec();
    let nonce = key.seal_in_place_append_tag(Aad::from(context), &mut bytes).ok()?;
    Some(BASE64_STANDARD.encode([nonce.as_ref().as_slice(), &bytes].concat()))
}

fn open(key: &RandomizedNonceKey, context: &str, sealed: &str) -> Option<Secret> {
    let mut bytes = Zeroizing::new(BASE64_STANDARD.decode(sealed).ok()?);
    let (nonce, ciphertext) = bytes.split_first_chunk_mut::<12>()?;
    let plain = key.open_in_place(Nonce::from(&*nonce), Aad::from(context), ciphertext).ok()?;
    Some(str::from_utf8(plain).ok()?.into())
}
