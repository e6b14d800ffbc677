//! The service's keys, and what is done with the symmetric ones.
//!
//! Keys come in sets. The `next` set is handed out before it is used, and the `previous` one stays
//! after, so functions that have not yet seen a rotation and those that have understand each other.

mod retired;
mod roots;
mod sealing;
mod senders;
mod set;

use aws_lc_rs::hmac;
use aws_lc_rs::rsa::Pkcs1PrivateDecryptingKey;
pub(crate) use retired::LONGEST_TOKEN_SECONDS;
use retired::Retired;
pub use sealing::is_sealed;
pub(crate) use sealing::root_id_of;
use senders::Credentials;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
pub use set::KeySet;

use crate::types::clock::Clock;
use crate::types::digest::short_text;
use crate::types::secret::Secret;

/// The formats of the document. It has the second once a revocation has added a root key.
const FIRST_FORMAT: u32 = 1;
const FORMAT_WITH_ROOTS: u32 = 2;

/// Why there are no keys to work with. It never quotes the key material.
#[derive(Clone, Debug, thiserror::Error)]
pub enum KeyError {
    /// None have been made yet.
    #[error("there are no keys yet: run `{0}`")]
    Missing(String),
    /// There already are some.
    #[error("there are keys already, and they were left as they are")]
    Exists,
    /// Another rotation came first.
    #[error("the keys were changed by another command meanwhile; nothing was written")]
    LostRace,
    /// A backup has no root key that the present keys lack.
    #[error("the present keys already open all that this backup opens; nothing was written")]
    NothingToRestore,
    /// They are not what we wrote.
    #[error("the keys are damaged or are not Passmux keys")]
    Damaged,
    /// A later release wrote them.
    #[error("the keys have format {0}, which needs a newer Passmux")]
    NewerFormat(u32),
    /// The file or secret could not be reached.
    #[error("the keys cannot be reached: {0}")]
    Unreachable(String),
    /// The cryptographic library failed.
    #[error("a key could not be made")]
    Generation,
}

/// A key that is there and does not work, by its job.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the {0} key is damaged")]
pub(crate) struct DamagedKey(pub &'static str);

/// All keys, as they are kept in the secret or the file.
#[derive(Debug, Deserialize, Serialize)]
pub struct Keys {
    /// Hides unknown names, sources and the destinations of codes in the table. It is never replaced,
    /// since that would reset every limit. It is also the first root key.
    lookup: Secret,
    /// The root keys that revocations have added, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    roots: Vec<Secret>,
    current: KeySet,
    next: KeySet,
    previous: Option<KeySet>,
    /// When `previous` stopped signing. Not every stored document has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    rotated_at: Option<u64>,
    /// Oldest first.
    retired: Vec<Retired>,
    /// The mail server's login and the webhook's secret.
    #[serde(default, skip_serializing_if = "Credentials::is_empty")]
    senders: Credentials,
    /// Says which signing keys have expired, however long ago the document was read.
    #[serde(skip, default = "system_clock")]
    clock: Clock,
}

impl Keys {
    /// New keys.
    pub fn generate() -> Result<Self, KeyError> {
        let current = KeySet::generate(set::symmetric_key())?;
        Ok(Self {
            lookup: set::symmetric_key(),
            roots: Vec::new(),
            next: KeySet::generate(current.history.clone())?,
            current,
            previous: None,
            rotated_at: None,
            retired: Vec::new(),
            senders: Credentials::default(),
            clock: system_clock(),
        })
    }

    /// Reads the JSON document. Private keys are parsed only when a request first needs them.
    pub fn parse(document: &str) -> Result<Self, KeyError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        match serde_json::from_str(document).map_err(|_| KeyError::Damaged)? {
            Versioned { format: FIRST_FORMAT | FORMAT_WITH_ROOTS } => {
                serde_json::from_str(document).map_err(|_| KeyError::Damaged)
            }
            Versioned { format } => Err(KeyError::NewerFormat(format)),
        }
    }

    /// The JSON document.
    pub fn to_document(&self) -> Result<Secret, KeyError> {
        #[derive(Serialize)]
        struct Versioned<'a> {
            format: u32,
            #[serde(flatten)]
            keys: &'a Keys,
        }
        let format = if self.roots.is_empty() { FIRST_FORMAT } else { FORMAT_WITH_ROOTS };
        let document = serde_json::to_string(&Versioned { format, keys: self });
        document.map(Secret::from).map_err(|_| KeyError::Generation)
    }

    /// Moves on to the next set. Every token, history entry and cached public key still works.
    ///
    /// The history key is handed on. Every one that was ever used has to be kept, so a new one at
    /// each rotation would fill the secret.
    pub fn rotate(self, now: u64) -> Result<Self, KeyError> {
        let mut retired = self.retired;
        retired.extend(self.previous.map(|set| Retired::new(set, self.rotated_at.unwrap_or(now))));
        let previous = Some(self.current);
        let current = self.next;
        let next = KeySet::generate(current.history.clone())?;
        Self { current, next, previous, rotated_at: Some(now), retired, ..self }.pruned(now)
    }

    /// Replaces every key that could sign or decrypt, after a leak. Histories, sealed hashes and
    /// access keys still work, and new ones get new keys.
    pub fn revoke(self, now: u64) -> Result<Self, KeyError> {
        let mut retired = self.retired;
        let sets = self.previous.into_iter().chain([self.current, self.next]);
        retired.extend(sets.map(|set| Retired::new(set, now)));
        retired.iter_mut().for_each(Retired::stop_verifying);
        let mut roots = self.roots;
        roots.push(set::symmetric_key());
        Self { lookup: self.lookup, roots, senders: self.senders, retired, ..Self::generate()? }
            .pruned(now)
    }

    /// The set that signs, and whose public keys are handed out.
    pub fn current(&self) -> &KeySet {
        &self.current
    }

    /// The public signing keys that verify now, as a JSON Web Key Set, the current one first.
    pub fn jwks(&self) -> Value {
        let jwk = |(id, n)| json!({"kty": "RSA", "use": "sig", "alg": "RS256", "kid": id, "n": n, "e": "AQAB"});
        json!({"keys": self.moduli().map(jwk).collect::<Vec<Value>>()})
    }

    /// Whether reading the document again has brought nothing new.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.current.id == other.current.id
            && self.roots == other.roots
            && self.senders == other.senders
    }

    /// These keys, with `clock` to say which have expired.
    pub(crate) fn timed_by(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// If the document does not say when it last rotated, that was no later than its writing.
    pub(crate) fn written_at(self, time: Option<u64>) -> Self {
        Self { rotated_at: self.rotated_at.or(time), ..self }
    }

    /// A time at or after the last revocation that added a root key, if there was one.
    pub(crate) fn revoked_by(&self) -> Option<u64> {
        self.rotated_at.filter(|_| !self.roots.is_empty())
    }

    /// The modulus of the signing key with this id, in base64url.
    pub(crate) fn modulus(&self, id: &str) -> Option<&str> {
        self.moduli().find(|&(known, _)| known == id).map(|(_, modulus)| modulus)
    }

    pub(crate) fn rsa_keys(&self) -> impl Iterator<Item = &Pkcs1PrivateDecryptingKey> {
        self.sets().filter_map(KeySet::rsa_key)
    }

    pub(crate) fn sm2_keys(&self) -> impl Iterator<Item = &sm2::pke::DecryptingKey> {
        self.sets().filter_map(KeySet::sm2_key)
    }

    /// A new history entry.
    pub(crate) fn history_tag(&self, digest: &[u8]) -> Secret {
        tag(&self.current.history, digest).into()
    }

    /// Every entry that was ever made for this digest, under any key.
    pub(crate) fn history_tags(&self, digest: &[u8]) -> impl Iterator<Item = Secret> {
        let retired = self.retired.iter().map(|old| &old.history);
        self.sets().map(|set| &set.history).chain(retired).map(|key| tag(key, digest).into())
    }

    /// A stand-in for text that belongs in no table: what people type as a name may be a password.
    pub fn pseudonym(&self, text: &str) -> String {
        tag(&self.lookup, text.as_bytes())
    }

    fn sets(&self) -> impl Iterator<Item = &KeySet> {
        [&self.current, &self.next].into_iter().chain(&self.previous)
    }
}

fn system_clock() -> Clock {
    Clock::System
}

/// HMAC-SHA-256 cut to 128 bits, under the text of a symmetric key.
fn tag(key: &Secret, message: &[u8]) -> String {
    let key = hmac::Key::new(hmac::HMAC_SHA256, key.expose().as_bytes());
    short_text(hmac::sign(&key, message).as_ref())
}
