//! The paths and signatures of release 0.1.0, which programs outside this project may rely on.

pub use crate::crypto::{hashing, history};
pub use crate::edge::{lambda, web};
pub use crate::flows::{refusal, service};
pub use crate::model::{account, lockout, policy, session, token, verification};
pub use crate::store::aws;
pub use crate::values::{clock, identity, limits, log, password, random, secret};

/// [`crate::crypto::cipher`] and [`crate::values::digest`].
pub mod cipher {
    pub use crate::crypto::cipher::{Cipher, aes, rsa, signature, sm2};
    pub use crate::values::digest::{sha256, short_digest};
}

/// [`crate::crypto::keys`] and [`crate::store::keys`].
pub mod keys {
    pub use crate::crypto::keys::{KeyError, KeySet, Keys};
    pub use crate::store::keys::{KeySource, Keyring};
}

impl hashing::Hasher {
    /// [`Self::make`], with its error as a refusal.
    pub async fn hash(
        &self,
        password: &password::Password,
    ) -> Result<secret::Secret, refusal::Refusal> {
        Ok(self.make(password).await?)
    }

    /// [`Self::check`], with its error as a refusal.
    pub async fn verify(
        &self,
        presented: &password::Presented,
        hash: Option<&secret::Secret>,
    ) -> Result<hashing::Verdict, refusal::Refusal> {
        Ok(self.check(presented, hash).await?)
    }
}
