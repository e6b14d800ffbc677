//! The hashes that an account may hold, and checking a password against one.

use std::num::NonZeroU32;

use aws_lc_rs::{hmac, pbkdf2};
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use sha_crypt::PasswordVerifier;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::Cost;
use super::engine::{Engine, Variant};
use crate::types::digest::sha256;
use crate::types::password::Presented;
use crate::types::secret::Secret;

/// Why a text is not a usable hash. It quotes nothing, since the text may be a password.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum HashError {
    /// It is not like any hash that we know.
    #[error("not a hash in a supported format")]
    Unknown,
    /// It begins like a hash of this scheme but is cut or damaged.
    #[error("a damaged {0} hash")]
    Damaged(&'static str),
    /// Checking it would not fit a function's time or memory.
    #[error("a {0} hash whose cost is too high to check within a request")]
    TooCostly(&'static str),
}

/// A hash that is well formed and affordable.
pub struct StoredHash(pub(super) Scheme);

pub(super) enum Scheme {
    Argon2(Variant, Cost, Salted),
    Bcrypt(Prehash, Secret),
    Pbkdf2(pbkdf2::Algorithm, NonZeroU32, Salted),
    Scrypt(scrypt::Params, Salted),
    ShaCrypt(Secret),
}

pub(super) struct Salted {
    pub salt: Vec<u8>,
    pub digest: Zeroizing<Vec<u8>>,
}

/// What is done to a password before bcrypt, to get round its 72 bytes.
pub(super) enum Prehash {
    None,
    DjangoHex,
    PasslibV1,
    PasslibV2 { salt: String },
}

impl StoredHash {
    /// The scheme's name.
    pub fn scheme(&self) -> &'static str {
        match &self.0 {
            Scheme::Argon2(variant, ..) => variant.algorithm.as_str(),
            Scheme::Bcrypt(Prehash::None, _) => "bcrypt",
            Scheme::Bcrypt(..) => "bcrypt-sha256",
            Scheme::Pbkdf2(..) => "pbkdf2",
            Scheme::Scrypt(..) => "scrypt",
            Scheme::ShaCrypt(_) => "sha-crypt",
        }
    }

    /// Whether a match vouches for the whole password. bcrypt reads 72 bytes, and in a password of
    /// that length it does not see where it ends.
    pub(crate) fn reads_all_of(&self, password: &Presented) -> bool {
        let mut forms = password.unnormalised().into_iter().chain([password.normal().expose()]);
        !matches!(self.0, Scheme::Bcrypt(Prehash::None, _)) || forms.all(|form| form.len() < 72)
    }

    pub(super) fn decoy(cost: Cost) -> Self {
        let salted = Salted { salt: vec![0; 16], digest: vec![0; 32].into() };
        Self(Scheme::Argon2(Variant::ID, cost, salted))
    }

    pub(super) fn is_ours(&self, cost: Cost) -> bool {
        matches!(&self.0, Scheme::Argon2(Variant::ID, own, salted)
            if *own == cost && salted.salt.len() >= 16 && salted.digest.len() >= 32)
    }

    pub(super) fn argon2_memory(&self) -> u32 {
        if let Scheme::Argon2(_, cost, _) = self.0 { cost.m } else { 0 }
    }

    pub(super) fn matches(&self, engine: &mut Engine, password: &str) -> bool {
        let bytes = password.as_bytes();
        let matches = match &self.0 {
            Scheme::Argon2(variant, cost, salted) => {
                return salted.is(|salt, out| engine.hash(*variant, *cost, bytes, salt, out));
            }
            Scheme::Bcrypt(prehash, hash) => {
                bcrypt::verify(prehash.apply(password).expose(), hash.expose()).unwrap_or(false)
            }
            Scheme::Pbkdf2(algorithm, rounds, Salted { salt, digest }) => {
                pbkdf2::verify(*algorithm, *rounds, salt, bytes, digest).is_ok()
            }
            Scheme::Scrypt(params, salted) => {
                salted.is(|salt, out| scrypt::scrypt(bytes, salt, params, out).ok())
            }
            Scheme::ShaCrypt(hash) => {
                sha_crypt::ShaCrypt::default().verify_password(bytes, hash.expose()).is_ok()
            }
        };
        // These schemes end or pad a key with NUL, so a password with one can pass for another.
        matches && !password.contains('\0')
    }
}

impl Salted {
    fn is(&self, derive: impl FnOnce(&[u8], &mut [u8]) -> Option<()>) -> bool {
        let mut derived = Zeroizing::new(vec![0; self.digest.len()]);
        derive(&self.salt, &mut derived).is_some() && bool::from(derived.ct_eq(&self.digest))
    }
}

impl Prehash {
    fn apply(&self, password: &str) -> Secret {
        let bytes = password.as_bytes();
        match self {
            Self::None => password.into(),
            Self::DjangoHex => hex::encode(sha256(bytes)).into(),
            Self::PasslibV1 => BASE64_STANDARD.encode(sha256(bytes)).into(),
            Self::PasslibV2 { salt } => {
                let key = hmac::Key::new(hmac::HMAC_SHA256, salt.as_bytes());
                BASE64_STANDARD.encode(hmac::sign(&key, bytes)).into()
            }
        }
    }
}
