//! Action tokens. One allows a single change of contact, or the deletion of the account, to a session
//! that has just reauthenticated.
//!
//! Its `purpose` is none of [`Purpose`](crate::model::token::Purpose), so no other route takes it, and
//! no other token passes for it.

use serde::{Deserialize, Serialize};

use super::contact::Contact;
use super::otp::SessionRef;
use super::token::Payload;
use crate::types::clock::MINUTE;
use crate::types::random;

/// How long an action token lasts.
pub const ACTION_TOKEN_SECONDS: u64 = MINUTE;

/// What an action token says.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct ActionClaims {
    purpose: Kind,
    pub exp: u64,
    pub jti: String,
    #[serde(rename = "holder")]
    pub session: SessionRef,
    /// A digest of the contacts that the account had. A code from one that has gone counts no more.
    pub contacts: String,
    #[serde(rename = "to")]
    pub action: Action,
}

/// What an action token allows. The token has the contact, or `null` for a deletion.
#[derive(Clone, Deserialize, Serialize)]
#[serde(untagged)]
pub(crate) enum Action {
    SetContact(Contact),
    DeleteAccount,
}

#[derive(Clone, Deserialize, Serialize)]
enum Kind {
    #[serde(rename = "permit")]
    Action,
}

impl Payload for ActionClaims {}

impl ActionClaims {
    pub fn new(session: SessionRef, contacts: String, action: Action, now: u64) -> Self {
        Self {
            purpose: Kind::Action,
            exp: now + ACTION_TOKEN_SECONDS,
            jti: random::id(),
            session,
            contacts,
            action,
        }
    }
}
