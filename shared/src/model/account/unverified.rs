//! How an account records which of its contacts are unverified.

use serde::{Deserialize, Serialize};

use crate::types::digest::short_digest;
use crate::types::identity::LookupKey;

/// The unverified contacts of an account. Each entry is the digest of a contact, so it says nothing
/// about a contact that takes that one's place.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Unverified(Vec<String>);

impl Unverified {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has(&self, contact: &LookupKey) -> bool {
        self.0.contains(&digest(contact))
    }

    pub(super) fn mark(&mut self, contact: &LookupKey, is_verified: bool) {
        let entry = digest(contact);
        self.0.retain(|listed| *listed != entry);
        self.0.extend((!is_verified).then_some(entry));
    }
}

fn digest(contact: &LookupKey) -> String {
    short_digest(contact.as_str().as_bytes())
}
