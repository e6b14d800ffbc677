//! What is kept of old key sets, and for how long.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::{KeyError, KeySet, Keys};
use crate::types::clock::DAY;
use crate::types::secret::Secret;

/// No token may last longer, or it would outlive the key that verifies it.
pub(crate) const LONGEST_TOKEN_SECONDS: u64 = 30 * DAY;

/// How long a signing key verifies once it has stopped signing: a day more than the longest token
/// lasts, since functions follow a rotation late.
const VERIFY_SECONDS: u64 = LONGEST_TOKEN_SECONDS + DAY;

/// How many retired signing keys verify at once. Two rotations a day stay under it.
const MAX_VERIFYING: usize = 64;

/// Secrets Manager takes 64 KiB.
const MAX_DOCUMENT_BYTES: usize = 63 * 1024;

/// What is still needed of an old set.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Retired {
    id: String,
    /// When it stopped signing, or later.
    retired_at: u64,
    /// The public half of its signing key, while tokens that it signed may be alive.
    modulus: Option<String>,
    /// The key of its private tokens, for as long. Not every stored document has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    token_key: Option<Secret>,
    /// History entries do not expire, so this stays for as long as there is room.
    pub history: Secret,
}

impl Retired {
    pub fn new(set: KeySet, retired_at: u64) -> Self {
        let token_key = set.private_token_key();
        Self { id: set.id, retired_at, modulus: Some(set.modulus), token_key, history: set.history }
    }

    pub(crate) fn stop_verifying(&mut self) {
        self.modulus = None;
        self.token_key = None;
    }
}

impl Keys {
    /// The id and modulus of each signing key that verifies now, the current one first.
    pub(super) fn moduli(&self) -> impl Iterator<Item = (&str, &str)> {
        let now = self.clock.now();
        let previous_verifies = self.rotated_at.is_none_or(|at| verifies(at, now));
        let previous = self.previous.iter().filter(move |_| previous_verifies);
        let sets = [&self.current, &self.next].into_iter().chain(previous);
        let retired = self.retired.iter().filter(move |old| verifies(old.retired_at, now));
        let retired = retired.filter_map(|old| Some((&*old.id, old.modulus.as_deref()?)));
        sets.map(|set| (set.id(), set.modulus.as_str())).chain(retired)
    }

    /// The key of the private tokens of the set with this id. It lasts as long as the set's signing key.
    pub(crate) fn private_token_key(&self, id: &str) -> Option<Secret> {
        self.modulus(id)?;
        match self.sets().find(|set| set.id == id) {
            Some(set) => set.private_token_key(),
            None => self.retired.iter().find(|old| old.id == id)?.token_key.clone(),
        }
    }

    /// Whether no key that was signing at this time has been dropped.
    pub(crate) fn verifies_what_was_signed_at(&self, time: u64) -> bool {
        !self.retired.iter().any(|old| old.modulus.is_none() && time <= old.retired_at)
    }

    /// What other keys need of these in order to read the histories that were made under them.
    pub(super) fn into_history_keys(self) -> impl Iterator<Item = Retired> {
        let sets = self.previous.into_iter().chain([self.current]);
        let all = self.retired.into_iter().chain(sets.map(|set| Retired::new(set, 0)));
        all.map(|old| Retired { retired_at: 0, modulus: None, token_key: None, ..old })
    }

    /// Drops what is of no more use, and then the oldest of the rest until the document fits. No root
    /// key is ever dropped here.
    pub(super) fn pruned(mut self, now: u64) -> Result<Self, KeyError> {
        let mut held: HashSet<[u8; 32]> = self.sets().map(|set| digest(&set.history)).collect();
        self.retired.reverse();
        for (newer, old) in self.retired.iter_mut().enumerate() {
            if newer >= MAX_VERIFYING || !verifies(old.retired_at, now) {
                old.stop_verifying();
            }
        }
        self.retired.retain(|old| held.insert(digest(&old.history)) || old.modulus.is_some());
        self.retired.reverse();
        while !self.retired.is_empty() && self.to_document()?.expose().len() > MAX_DOCUMENT_BYTES {
            self.retired.remove(0);
        }
        Ok(self)
    }
}

fn verifies(retired_at: u64, now: u64) -> bool {
    now < retired_at.saturating_add(VERIFY_SECONDS)
}

fn digest(key: &Secret) -> [u8; 32] {
    crate::types::digest::sha256(key.expose().as_bytes())
}
