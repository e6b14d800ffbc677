//! The counters of wrong passcodes, and when they amount to a lock.
//!
//! Whoever tries passcodes has the password, and one in about 333,000 of their tries is right. So these
//! counters are stricter than those of wrong passwords. Neither time nor a new password clears one, and
//! each lock lasts twice as long as the one before. There is one for each [`LockoutScope`], so that the
//! thief of a password cannot lock the owner out.

use serde::Deserialize;

use crate::model::lockout::{Lockout, LockoutScope};
use crate::types::clock::DAY;

/// The wrong passcodes of each scope since its last right one.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct WrongPasscodes {
    passcode_failures: u32,
    passcode_until_ms: u64,
    passcode_failure_id: String,
    familiar_passcode_failures: u32,
    familiar_passcode_until_ms: u64,
    familiar_passcode_failure_id: String,
    session_passcode_failures: u32,
    session_passcode_until_ms: u64,
    session_passcode_failure_id: String,
}

/// The counter of one scope.
pub(crate) struct PasscodeCounter<'a> {
    pub count: u32,
    /// When its lock ends, if the count is high enough for one.
    until_ms: u64,
    /// The attempt that was counted last, so that a retried write does not count it again.
    pub last_id: &'a str,
}

impl WrongPasscodes {
    /// The count of the scope that has the most.
    pub fn count(&self) -> u32 {
        LockoutScope::ALL.into_iter().map(|scope| self.of(scope).count).max().unwrap_or(0)
    }

    /// The second at which the last lock ends, if there is any.
    pub fn locked_until(&self, lockout: Lockout, now_ms: u64) -> Option<u64> {
        let counters = LockoutScope::ALL.into_iter().map(|scope| self.of(scope));
        let locked = counters.filter(|counter| counter.is_locked(lockout, now_ms));
        locked.map(|counter| counter.until_ms.div_ceil(1000)).max()
    }

    pub(crate) fn of(&self, scope: LockoutScope) -> PasscodeCounter<'_> {
        let (count, until_ms, last_id) = match scope {
            LockoutScope::Familiar => (
                self.familiar_passcode_failures,
                self.familiar_passcode_until_ms,
                &self.familiar_passcode_failure_id,
            ),
            LockoutScope::Session => (
                self.session_passcode_failures,
                self.session_passcode_until_ms,
                &self.session_passcode_failure_id,
            ),
            LockoutScope::Unfamiliar => {
                (self.passcode_failures, self.passcode_until_ms, &self.passcode_failure_id)
            }
        };
        PasscodeCounter { count, until_ms, last_id }
    }
}

impl PasscodeCounter<'_> {
    pub fn is_locked(&self, lockout: Lockout, now_ms: u64) -> bool {
        self.count >= lockout.attempts && now_ms < self.until_ms
    }

    /// How long the lock lasts if the next wrong passcode leads to one. The doubling stops at a day.
    pub fn next_lock_seconds(&self, lockout: Lockout) -> u64 {
        let earlier_locks = self.count.saturating_add(1).saturating_sub(lockout.attempts);
        let doubled = lockout.seconds.saturating_mul(2u64.saturating_pow(earlier_locks));
        doubled.min(DAY).max(lockout.seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lock_lasts_twice_as_long_as_the_one_before_up_to_a_day() {
        let next_lock = |count, seconds| {
            let counter = PasscodeCounter { count, until_ms: 0, last_id: "" };
            counter.next_lock_seconds(Lockout { attempts: 5, seconds })
        };
        assert_eq!([4, 5, 6, 10].map(|count| next_lock(count, 900)), [900, 1800, 3600, 57_600]);
        assert_eq!([11, u32::MAX].map(|count| next_lock(count, 900)), [DAY; 2]);
        assert_eq!(next_lock(7, 2 * DAY), 2 * DAY);
    }
}
