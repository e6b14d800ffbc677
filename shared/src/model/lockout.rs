//! The one counter of wrong passwords, and when it amounts to a lock.

use serde::{Deserialize, Serialize};

/// When wrong passwords lock an account.
#[derive(Clone, Copy, Debug)]
pub struct Lockout {
    /// How many wrong passwords get a verdict.
    pub attempts: u32,
    /// How long they are remembered after the last one, and so how long a lock lasts.
    pub seconds: u64,
}

/// The wrong passwords presented for an account, or for a name that has none.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Failures {
    pub(crate) failures: u32,
    pub(crate) failures_until_ms: u64,
    /// The attempt counted last, so that a retried write does not count it again.
    pub(crate) failure_id: String,
}

impl Failures {
    /// How many still count.
    pub fn count(&self, now_ms: u64) -> u32 {
        if now_ms < self.failures_until_ms { self.failures } else { 0 }
    }
}

impl Lockout {
    /// The second at which the lock ends, if there is one.
    pub fn locked_until(self, failures: &Failures, now_ms: u64) -> Option<u64> {
        (failures.count(now_ms) >= self.attempts).then(|| failures.failures_until_ms.div_ceil(1000))
    }
}
