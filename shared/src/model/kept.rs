//! What a change leaves alive of the session that made it.
//!
//! [`Account::kept_session`] names the session, and [`Kept`] narrows that to two of its tokens. It is
//! an attribute of the same item, so it commits with the change. Release 0.1.0 neither reads nor
//! writes it, so it says only what is dead for good: that stays true whoever makes the next change.

use serde::{Deserialize, Serialize};

use crate::model::account::Account;
use crate::model::token::Claims;

/// The last change that kept a session.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Kept {
    /// The generation that it began.
    generation: u64,
    /// The `jti` of the access token that made it.
    token: String,
    /// The `seq` of the refresh token that was handed out with that one.
    seq: Option<u64>,
}

impl Kept {
    /// For a change of `account`, as it was read, by the access token with these claims.
    pub fn new(account: &Account, by: &Claims) -> Self {
        Self { generation: account.generation + 1, token: by.jti.clone(), seq: by.seq }
    }

    /// Whether something done in this `generation` came before the change.
    pub fn follows(&self, generation: u64) -> bool {
        generation < self.generation
    }

    /// Whether the change ended this access token.
    pub fn ended(&self, access: &Claims) -> bool {
        self.follows(access.generation) && access.jti != self.token
    }

    /// Whether whoever made the change had been handed the refresh token `seq`.
    pub fn had(&self, seq: u64) -> bool {
        self.seq == Some(seq)
    }
}
