//! The two tokens that outlive a password change (rule 3): the access token that made the change, and
//! the current refresh token of its session. A change of the second factor keeps the same two.
//!
//! This is an attribute of the account's item, so it commits with the change.

use serde::{Deserialize, Serialize};

/// What the last password change kept of the session that made it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct KeptTokens {
    /// The generation that the change began.
    pub(crate) generation: u64,
    /// The `jti` of the access token that made the change.
    #[serde(rename = "token")]
    pub(crate) access_token: String,
    /// The number of the refresh token that was handed out with that access token.
    #[serde(rename = "seq")]
    pub(crate) refresh_number: Option<u64>,
}

impl KeptTokens {
    /// Whether the change came after something that was done in this `generation`.
    pub(crate) fn came_after(&self, generation: u64) -> bool {
        generation < self.generation
    }

    /// Whether the change ended the access token that has this generation and this `jti`.
    pub(crate) fn ended_access_token(&self, generation: u64, jti: &str) -> bool {
        self.came_after(generation) && jti != self.access_token
    }
}
