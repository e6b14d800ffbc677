//! The lockout (rule 5): the counters of wrong passwords, and when they amount to a lock.
//!
//! An account has one counter for each [`LockoutScope`]. Nobody can fill another scope's counter, so an
//! attacker cannot lock out the owner.

use serde::{Deserialize, Serialize};

/// When wrong passwords lock an account.
#[derive(Clone, Copy, Debug)]
pub struct Lockout {
    /// How many wrong passwords are answered before the lock.
    pub attempts: u32,
    /// How long they are remembered after the last one, and so how long a lock lasts.
    pub seconds: u64,
}

/// The callers who share a counter of wrong passwords, and also a quota of codes. A caller is in the
/// first scope that fits.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LockoutScope {
    /// Callers at a source from which the account has signed in lately. This comes before the session,
    /// so that the thief of a token cannot keep the owner from changing the password.
    Familiar,
    /// Callers elsewhere who hold a live session of the account.
    Session,
    /// All other callers, and everybody who tries a name that has no account.
    #[default]
    #[serde(rename = "strangers")]
    Unfamiliar,
}

/// The counters of an account, or of a name that has no account.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Failures {
    failures: u32,
    failures_until_ms: u64,
    failure_id: String,
    // A new account has no familiar callers and no sessions, so only updates write these.
    #[serde(skip_serializing)]
    familiar_failures: u32,
    #[serde(skip_serializing)]
    familiar_failures_until_ms: u64,
    #[serde(skip_serializing)]
    familiar_failure_id: String,
    #[serde(skip_serializing)]
    session_failures: u32,
    #[serde(skip_serializing)]
    session_failures_until_ms: u64,
    #[serde(skip_serializing)]
    session_failure_id: String,
}

/// The counter of one scope.
#[derive(Clone, Copy)]
pub(crate) struct Counter<'a> {
    /// The stored number, also when its time is over.
    pub stored: u32,
    until_ms: u64,
    /// The attempt that was counted last, so that a retried write does not count it again.
    pub last_id: &'a str,
}

impl LockoutScope {
    pub const ALL: [Self; 3] = [Self::Familiar, Self::Session, Self::Unfamiliar];

    /// What the log and `passmux user show` call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Familiar => "familiar",
            Self::Session => "session",
            Self::Unfamiliar => "strangers",
        }
    }

    /// The scope whose quota of codes a caller of this scope uses at one of the account's contacts.
    /// Anybody can type somebody else's address, so the familiar quota is only for a verified one.
    pub(crate) fn at_contact(self, is_verified: bool) -> Self {
        if is_verified { self } else { self.max(Self::Session) }
    }
}

impl Failures {
    /// How many wrong passwords still count, in the scope that has the most.
    pub fn count(&self, now_ms: u64) -> u32 {
        LockoutScope::ALL.into_iter().map(|scope| self.of(scope).count(now_ms)).max().unwrap_or(0)
    }

    pub(crate) fn of(&self, scope: LockoutScope) -> Counter<'_> {
        let (stored, until_ms, last_id) = match scope {
            LockoutScope::Familiar => {
                (self.familiar_failures, self.familiar_failures_until_ms, &self.familiar_failure_id)
            }
            LockoutScope::Session => {
                (self.session_failures, self.session_failures_until_ms, &self.session_failure_id)
            }
            LockoutScope::Unfamiliar => (self.failures, self.failures_until_ms, &self.failure_id),
        };
        Counter { stored, until_ms, last_id }
    }
}

impl Counter<'_> {
    /// How many wrong passwords still count.
    pub fn count(self, now_ms: u64) -> u32 {
        if now_ms < self.until_ms { self.stored } else { 0 }
    }
}

impl Lockout {
    /// The second at which the last lock ends, if there is any.
    pub fn locked_until(self, failures: &Failures, now_ms: u64) -> Option<u64> {
        let locked = self.locked_scopes(failures, now_ms);
        locked.map(|scope| failures.of(scope).until_ms.div_ceil(1000)).max()
    }

    /// Who is locked out: some of `familiar`, `session` and `strangers`.
    pub fn locked_out(self, failures: &Failures, now_ms: u64) -> Vec<&'static str> {
        self.locked_scopes(failures, now_ms).map(LockoutScope::name).collect()
    }

    pub(crate) fn is_locked(self, scope: LockoutScope, failures: &Failures, now_ms: u64) -> bool {
        failures.of(scope).count(now_ms) >= self.attempts
    }

    fn locked_scopes(self, failures: &Failures, now_ms: u64) -> impl Iterator<Item = LockoutScope> {
        LockoutScope::ALL.into_iter().filter(move |&scope| self.is_locked(scope, failures, now_ms))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOCKOUT: Lockout = Lockout { attempts: 5, seconds: 900 };
    const UNTIL_MS: u64 = 900_500;

    /// The counters as the table holds them, after `count` wrong passwords in the scope with this prefix.
    fn stored(prefix: &str, count: u32) -> Failures {
        serde_json::from_value(serde_json::json!({
            format!("{prefix}failures"): count,
            format!("{prefix}failures_until_ms"): UNTIL_MS,
            format!("{prefix}failure_id"): "0123456789ab",
        }))
        .unwrap()
    }

    #[test]
    fn the_fifth_wrong_password_locks() {
        assert!(!LOCKOUT.is_locked(LockoutScope::Unfamiliar, &stored("", 4), 0));
        assert!(LOCKOUT.is_locked(LockoutScope::Unfamiliar, &stored("", 5), 0));
        assert_eq!(LOCKOUT.locked_until(&stored("", 4), 0), None);
    }

    #[test]
    fn a_lock_holds_for_its_own_scope_alone() {
        for (prefix, name) in
            [("familiar_", "familiar"), ("session_", "session"), ("", "strangers")]
        {
            assert_eq!(LOCKOUT.locked_out(&stored(prefix, 5), 0), [name]);
        }
    }

    #[test]
    fn a_lock_and_its_count_end_at_the_same_millisecond() {
        let failures = stored("session_", 5);
        assert!(LOCKOUT.is_locked(LockoutScope::Session, &failures, UNTIL_MS - 1));
        assert!(!LOCKOUT.is_locked(LockoutScope::Session, &failures, UNTIL_MS));
        assert_eq!([failures.count(UNTIL_MS - 1), failures.count(UNTIL_MS)], [5, 0]);
    }

    #[test]
    fn the_end_that_is_shown_is_never_before_the_real_one() {
        assert_eq!(LOCKOUT.locked_until(&stored("", 5), 0), Some(901));
    }

    #[test]
    fn an_unverified_contact_never_gives_the_familiar_quota() {
        use LockoutScope::{Familiar, Session, Unfamiliar};
        assert_eq!(LockoutScope::ALL.map(|scope| scope.at_contact(true)), LockoutScope::ALL);
        let at_unverified = [Familiar, Session, Unfamiliar].map(|scope| scope.at_contact(false));
        assert_eq!(at_unverified, [Session, Session, Unfamiliar]);
    }
}
