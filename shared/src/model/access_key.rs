//! Access keys, by which a back end administers accounts, and the tokens that they earn.

use serde::{Deserialize, Serialize};

use crate::crypto::keys::{DamagedKey, Keys};
use crate::model::token::{ISSUER, Payload};
use crate::types::clock::HOUR;
use crate::types::random;
use crate::types::secret::Secret;

/// How long a management token lasts.
pub const TOKEN_SECONDS: u64 = 2 * HOUR;

/// An access key as it is stored. Its secret is not: that takes both this and the service's keys.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct AccessKey {
    key_id: String,
    salt: Secret,
    created_at: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    root_id: Option<String>,
}

/// What a management token says. It has no account and no [`Purpose`](crate::model::token::Purpose),
/// so no user's route takes one, and no user's token is one. Like those, it reads the same in both
/// base64 alphabets.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct ManagementClaims {
    iss: String,
    aud: Kind,
    purpose: Kind,
    iat: u64,
    pub exp: u64,
    /// The key, where Authing's SDKs look for the id that they then send as their pool's.
    #[serde(rename = "scoped_userpool_id")]
    pub key_id: String,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Management,
}

impl Payload for ManagementClaims {}

impl AccessKey {
    /// Its id, of 24 hex digits.
    pub fn id(&self) -> &str {
        &self.key_id
    }

    /// When it was made.
    pub fn created_at(&self) -> u64 {
        self.created_at
    }

    /// The id of the root key from which its secret is derived, unless that is the first.
    pub fn root_id(&self) -> Option<&str> {
        self.root_id.as_deref()
    }

    pub(crate) fn new(keys: &Keys, now: u64) -> Self {
        Self {
            key_id: hex::encode(random::bytes::<12>()),
            salt: random::id().into(),
            created_at: now,
            root_id: keys.current_root_id(),
        }
    }

    /// Whether any key could have this id.
    pub(crate) fn is_id(text: &str) -> bool {
        text.len() == 24 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
    }

    pub(crate) fn secret(&self, keys: &Keys) -> Result<Secret, DamagedKey> {
        keys.access_secret(self.root_id(), &self.key_id, &self.salt).ok_or(DamagedKey("root"))
    }

    pub(crate) fn claims(&self, now: u64) -> ManagementClaims {
        ManagementClaims {
            iss: ISSUER.to_owned(),
            aud: Kind::Management,
            purpose: Kind::Management,
            iat: now,
            exp: now + TOKEN_SECONDS,
            key_id: self.key_id.clone(),
        }
    }
}
