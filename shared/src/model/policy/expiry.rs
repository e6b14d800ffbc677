//! When the operator's policy makes a password due for a change.

use super::Policy;
use crate::model::account::Account;

impl Account {
    /// When the password expires, if passwords do.
    pub fn password_expires_at(&self, policy: &Policy) -> Option<u64> {
        let max_age = policy.max_age_seconds.filter(|_| self.password_hash.is_some())?;
        Some(self.password_changed_at.saturating_add(max_age))
    }

    /// Whether the password must be changed before the next sign-in.
    pub fn needs_new_password(&self, policy: &Policy, now: u64) -> bool {
        self.must_change || self.password_expires_at(policy).is_some_and(|expiry| expiry <= now)
    }
}
