//! Password history, which costs one hash at any depth.
//!
//! Every entry is HMAC(history key, Argon2id(password, the account's history salt)), cut to 128
//! bits. The key is not in the table, so a copy of the table gives no way to test a guess against
//! old passwords. If hashes are sealed, the hash of the password with which a history begins has that
//! same salt, so one Argon2id serves both. Every other hash has a salt of its own.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use serde::{Deserialize, Serialize};
use subtle::{Choice, ConstantTimeEq};

use crate::crypto::hashing::Cost;
use crate::crypto::keys::{DamagedKey, Keys, is_sealed};
use crate::types::identity::AccountId;
use crate::types::random;
use crate::types::secret::Secret;

/// An account's recent passwords, newest first.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct History {
    /// In the table it may be [sealed](Self::sealed).
    pub(crate) salt: String,
    /// Fixed with the salt: entries made at different costs could not be compared.
    pub(crate) cost: Cost,
    entries: Vec<Secret>,
}

impl History {
    /// How many passwords it holds.
    pub fn depth(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn new(cost: Cost) -> Self {
        Self { salt: random::id(), cost, entries: Vec::new() }
    }

    /// The history as it is stored beside a sealed hash.
    ///
    /// After a revocation its salt is encrypted. Its entries cannot be moved to a new key, and they
    /// include the current password, so the leaked keys could otherwise still test guesses at that.
    pub(crate) fn sealed(self, keys: &Keys, id: &AccountId) -> Result<Self, DamagedKey> {
        if keys.current_root_id().is_none() {
            return Ok(self);
        }
        let salt = keys.seal_salt(id, &self.salt).ok_or(DamagedKey("root"))?;
        Ok(Self { salt: salt.expose().to_owned(), ..self })
    }

    /// Undoes [`Self::sealed`].
    pub(crate) fn opened(self, keys: &Keys, id: &AccountId) -> Option<Self> {
        let stored = Secret::from(self.salt.as_str());
        let salt = if is_sealed(&stored) { keys.open_salt(id, &stored)? } else { stored };
        Some(Self { salt: salt.expose().to_owned(), ..self })
    }

    /// Whether this PHC string has the history's salt.
    pub(crate) fn shares_salt_with(&self, hash: &Secret) -> bool {
        hash.expose().rsplit('$').nth(1) == Some(&BASE64_STANDARD_NO_PAD.encode(&self.salt))
    }

    /// Whether the password with this Argon2id `digest` is among the newest `depth`.
    pub(crate) fn contains(&self, keys: &Keys, digest: &[u8], depth: usize) -> bool {
        let mut found = Choice::from(0);
        for tag in keys.history_tags(digest) {
            for entry in self.entries.iter().take(depth) {
                found |= entry.expose().as_bytes().ct_eq(tag.expose().as_bytes());
            }
        }
        found.into()
    }

    /// Makes the password with this `digest` the newest of at most `depth`.
    pub(crate) fn push(&mut self, keys: &Keys, digest: &[u8], depth: usize) {
        self.entries.insert(0, keys.history_tag(digest));
        self.entries.truncate(depth);
    }
}
