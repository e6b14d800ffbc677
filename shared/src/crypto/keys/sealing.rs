//! Encrypting codes, password hashes and TOTP secrets for the table, with AES-256-GCM.

use aws_lc_rs::aead::{AES_256_GCM, Aad, Nonce, RandomizedNonceKey};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use zeroize::Zeroizing;

use super::roots::Root;
use super::{KeySet, Keys};
use crate::crypto::totp::TotpSecret;
use crate::types::identity::AccountId;
use crate::types::secret::Secret;

/// What a sealed hash begins with. No scheme's does. Unless it is under the first root key, the id of
/// its root key and another `$` follow.
const SEALED: &str = "$sealed$";

const HASHES: &str = "passmux hashes";
const SALTS: &str = "passmux history salts";
const TOTP_SECRETS: &str = "passmux totp secrets";

/// Whether an account's hash is stored encrypted.
pub fn is_sealed(stored: &Secret) -> bool {
    stored.expose().starts_with(SEALED)
}

/// The id of the root key of a sealed hash, unless that is the first.
pub(crate) fn root_id_of(stored: &Secret) -> Option<&str> {
    split(stored)?.0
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

    /// Encrypts a hash under the current root key, so that it opens for this account alone.
    pub(crate) fn seal_hash(&self, id: &AccountId, hash: &Secret) -> Option<Secret> {
        self.seal_for(HASHES, id, hash.expose())
    }

    /// Undoes [`Self::seal_hash`].
    pub(crate) fn open_hash(&self, id: &AccountId, sealed: &Secret) -> Option<Secret> {
        Some(self.open_for(HASHES, id, sealed)?.1)
    }

    /// Encrypts an account's TOTP secret in the same way.
    pub(crate) fn seal_totp(&self, id: &AccountId, secret: &TotpSecret) -> Option<Secret> {
        self.seal_for(TOTP_SECRETS, id, secret.to_base32().expose())
    }

    /// Undoes [`Self::seal_totp`].
    pub(crate) fn open_totp(&self, id: &AccountId, sealed: &Secret) -> Option<TotpSecret> {
        TotpSecret::parse_existing(self.open_for(TOTP_SECRETS, id, sealed)?.1.expose()).ok()
    }

    /// Whether a sealed hash or TOTP secret of the account `id` opens under these keys.
    pub fn opens(&self, id: &AccountId, sealed: &Secret) -> bool {
        self.root_that_opens(id, sealed).is_some()
    }

    /// Encrypts the salt of an account's history in the same way.
    pub(crate) fn seal_salt(&self, id: &AccountId, salt: &str) -> Option<Secret> {
        self.seal_for(SALTS, id, salt)
    }

    /// Undoes [`Self::seal_salt`].
    pub(crate) fn open_salt(&self, id: &AccountId, sealed: &Secret) -> Option<Secret> {
        Some(self.open_for(SALTS, id, sealed)?.1)
    }

    /// Whether a stored hash is sealed, and under the current root key.
    pub(crate) fn is_freshly_sealed(&self, stored: &Secret) -> bool {
        is_sealed(stored) && root_id_of(stored) == self.current_root_id().as_deref()
    }

    /// Whether it takes the root key with this id to open the account's stored hash or TOTP secret.
    pub fn is_sealed_under(&self, root_id: &str, id: &AccountId, stored: &Secret) -> bool {
        root_id_of(stored).is_none_or(|named| named == root_id)
            && (self.root_that_opens(id, stored))
                .is_some_and(|root| root.id().as_deref() == Some(root_id))
    }

    fn root_that_opens(&self, id: &AccountId, sealed: &Secret) -> Option<Root<'_>> {
        [HASHES, TOTP_SECRETS].into_iter().find_map(|job| Some(self.open_for(job, id, sealed)?.0))
    }

    fn seal_for(&self, job: &str, id: &AccountId, plain: &str) -> Option<Secret> {
        let sealed = seal(&account_key(self.current_root(), job, id)?, id.as_str(), plain)?;
        let label = self.current_root_id().map(|root_id| root_id + "$").unwrap_or_default();
        Some(format!("{SEALED}{label}{sealed}").into())
    }

    /// The root key that opens it, and the plain text. After a restore, what names no root key can be
    /// under the first one of other keys, so the rest are tried too.
    fn open_for(&self, job: &str, id: &AccountId, stored: &Secret) -> Option<(Root<'_>, Secret)> {
        let (root_id, sealed) = split(stored)?;
        let others = self.all_roots().filter(|_| root_id.is_none());
        (self.root(root_id).into_iter().chain(others))
            .find_map(|root| Some((root, open(&account_key(root, job, id)?, id.as_str(), sealed)?)))
    }
}

/// The id of the root key, if there is one, and the ciphertext.
fn split(stored: &Secret) -> Option<(Option<&str>, &str)> {
    let rest = stored.expose().strip_prefix(SEALED)?;
    Some(rest.split_once('$').map_or((None, rest), |(root_id, sealed)| (Some(root_id), sealed)))
}

fn account_key(root: Root<'_>, job: &str, id: &AccountId) -> Option<RandomizedNonceKey> {
    RandomizedNonceKey::new(&AES_256_GCM, &*root.derive(job, &[id.as_str()])?).ok()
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
