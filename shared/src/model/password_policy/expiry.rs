//! When a password is due for a change, and whether its user may make one.

use super::{Policy, Violation};
use crate::model::account::Account;

impl Account {
    /// When the password expires, if it does.
    pub fn password_expires_at(&self, policy: &Policy) -> Option<u64> {
        let can_expire = self.password_hash.is_some() && !self.password_options.never_expires;
        let max_age = policy.max_age_seconds.filter(|_| can_expire)?;
        Some(self.password_changed_at.saturating_add(max_age))
    }

    /// Whether the password must be changed before the next sign-in.
    pub fn needs_new_password(&self, policy: &Policy, now: u64) -> bool {
        self.must_change || self.password_expires_at(policy).is_some_and(|expiry| expiry <= now)
    }

    /// Has to pass before its user changes or resets the password.
    pub(crate) fn allow_change(&self) -> Result<(), Violation> {
        super::require(!self.password_options.is_locked, Violation::Locked)
    }
}
