//! The paths and signatures of release 0.1.0, which programs outside this project may rely on.

use std::fmt::Display;

use crate::settings::{Env, SettingError};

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

impl Env {
    /// A setting that has no default.
    pub fn required(&self, name: &'static str) -> Result<&str, SettingError> {
        self.get(name).ok_or_else(|| SettingError::new(name, "must be set"))
    }

    /// A setting as `parse` reads it.
    pub fn parse<T, E: Display>(
        &self,
        name: &'static str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, SettingError> {
        self.get(name).map(parse).transpose().map_err(|problem| SettingError::new(name, problem))
    }

    /// One of a few words. The first is the default.
    pub fn choice<T: Copy, const N: usize>(
        &self,
        name: &'static str,
        choices: [(&str, T); N],
    ) -> Result<T, SettingError> {
        let given = self.get(name);
        let chosen =
            choices.iter().find(|(word, _)| given.is_none_or(|it| it.eq_ignore_ascii_case(word)));
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let words = choices.map(|(word, _)| word).join(" or ");
            SettingError::new(name, format!("must be {words}"))
        })
    }
}
