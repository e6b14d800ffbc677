//! Permits: tokens for one change of an account, whose proof was shown a moment ago.
//!
//! [`Purpose`](crate::model::token::Purpose) is released and so is fixed. A permit has none of its
//! values, so no other route takes one, and no other token is one.

use serde::{Deserialize, Serialize};

use crate::model::errand::{Asker, PERMIT_SECONDS};
use crate::model::token::ISSUER;
use crate::model::verification::Destination;
use crate::values::random;

/// What a permit says.
#[derive(Clone, Deserialize, Serialize)]
pub struct Permit {
    iss: String,
    aud: Kind,
    purpose: Kind,
    pub exp: u64,
    pub jti: String,
    pub holder: Asker,
    /// A digest of the contacts that the account had. A proof by one that has gone counts no more.
    pub contacts: String,
    /// The contact that it gives the account. Without one, it deletes the account.
    pub to: Option<Destination>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Permit,
}

impl Permit {
    pub fn new(holder: Asker, contacts: String, to: Option<Destination>, now: u64) -> Self {
        let (iss, exp, jti) = (ISSUER.to_owned(), now + PERMIT_SECONDS, random::id());
        Self { iss, aud: Kind::Permit, purpose: Kind::Permit, exp, jti, holder, contacts, to }
    }
}
