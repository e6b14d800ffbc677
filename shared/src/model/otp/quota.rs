//! The quotas of a contact: how many codes are sent to it, and how many tries each code allows.
//!
//! Each [`LockoutScope`] has quotas of its own, so an attacker cannot use up the owner's.
//!
//! A new code leaves the earlier ones alive, because the first message may arrive late. An answer is
//! compared with all of them, whichever scope asked: it may come from another network than the request
//! did. A scope's tries are counted from the latest code on, and an earlier code keeps how many it had
//! by then. So no code ever faces more than [`CODE_TRIES`] wrong tries from one scope.

use serde::{Deserialize, Serialize};

use super::{CODE_TRIES, OtpRecord};
use crate::model::lockout::LockoutScope;
use crate::types::clock::DAY;

/// How many of one scope's codes can be live at once. It bounds the size of the item.
const LIVE_CODES: usize = 5;

/// How often codes may be sent to one contact.
#[derive(Clone, Copy, Debug)]
pub struct SendLimits {
    /// The least time between two codes.
    pub interval_seconds: u64,
    /// The most codes in any 24 hours.
    pub per_day: usize,
}

/// A contact has had its quota of codes for now.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct TooSoon {
    pub wait_seconds: u64,
}

/// The attributes of an [`OtpRecord`] that hold its quotas. Those without a prefix are the unfamiliar
/// callers'.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Quotas {
    /// The scope that asked for the latest code, unless that is the unfamiliar one.
    #[serde(skip_serializing_if = "Option::is_none")]
    asked_by: Option<LockoutScope>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<IssuedOtp>,
    sends: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    familiar_sends: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    session_sends: Vec<u64>,
    // Only a try writes these.
    #[serde(skip_serializing)]
    tries: u32,
    #[serde(skip_serializing)]
    try_id: String,
    #[serde(skip_serializing)]
    familiar_tries: u32,
    #[serde(skip_serializing)]
    familiar_try_id: String,
    #[serde(skip_serializing)]
    session_tries: u32,
    #[serde(skip_serializing)]
    session_try_id: String,
}

/// What one scope has used of its quotas.
pub(crate) struct Usage<'a> {
    /// When it was sent codes in the last 24 hours, oldest first.
    pub sends: &'a [u64],
    pub tries: u32,
    /// The try that was counted last, so that a retried write does not count it again.
    pub try_id: &'a str,
}

/// One of a record's codes.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct IssuedOtp {
    pub id: String,
    expires_at: u64,
    pub(super) sealed: String,
    asked_by: LockoutScope,
    /// The tries that each of [`LockoutScope::ALL`] has had at it.
    tries: [u32; 3],
}

impl SendLimits {
    /// The times of the sends that count if one more is made now, unless it is too soon for that.
    pub(crate) fn add_send(self, earlier: &[u64], now: u64) -> Result<Vec<u64>, TooSoon> {
        let mut sends: Vec<u64> = earlier.iter().copied().filter(|&at| now < at + DAY).collect();
        let after_interval = sends.last().filter(|_| self.interval_seconds > 0);
        let after_interval = after_interval.map(|last| last + self.interval_seconds);
        let after_quota = sends.iter().rev().nth(self.per_day.saturating_sub(1)).map(|at| at + DAY);
        if let Some(allowed_at) = after_interval.max(after_quota).filter(|&at| now < at) {
            return Err(TooSoon { wait_seconds: allowed_at - now });
        }
        sends.push(now);
        Ok(sends)
    }
}

impl OtpRecord {
    pub(crate) fn usage(&self, scope: LockoutScope) -> Usage<'_> {
        let all = &self.quotas;
        let (sends, tries, try_id) = match scope {
            LockoutScope::Familiar => {
                (&all.familiar_sends, all.familiar_tries, &all.familiar_try_id)
            }
            LockoutScope::Session => (&all.session_sends, all.session_tries, &all.session_try_id),
            LockoutScope::Unfamiliar => (&all.sends, all.tries, &all.try_id),
        };
        Usage { sends, tries, try_id }
    }

    /// Its codes that have not expired, newest first, each with all its tries so far.
    pub(crate) fn live_codes(&self, now: u64) -> impl Iterator<Item = IssuedOtp> {
        let latest = IssuedOtp {
            id: self.code_id.clone(),
            expires_at: self.code_expires_at,
            sealed: self.sealed.clone(),
            asked_by: self.quotas.asked_by.unwrap_or_default(),
            tries: [0; 3],
        };
        let codes = std::iter::once(latest).chain(self.quotas.earlier.iter().cloned());
        codes.filter(move |code| now < code.expires_at).map(|mut code| {
            for (tries, scope) in code.tries.iter_mut().zip(LockoutScope::ALL) {
                *tries += self.usage(scope).tries;
            }
            code
        })
    }

    /// This new record as the successor of `previous`. The `scope` that asked for it has had these
    /// `sends`, the new one included.
    pub(crate) fn succeeding(
        mut self,
        previous: Option<&Self>,
        scope: LockoutScope,
        sends: Vec<u64>,
        now: u64,
    ) -> Self {
        let sends_of = |other: LockoutScope| match previous {
            _ if other == scope => sends.clone(),
            Some(previous) => previous.usage(other).sends.to_vec(),
            None => Vec::new(),
        };
        let mut earlier: Vec<IssuedOtp> =
            previous.iter().flat_map(|previous| previous.live_codes(now)).collect();
        let mut live_in_scope = 1;
        earlier.retain(|code| {
            live_in_scope += usize::from(code.asked_by == scope);
            code.asked_by != scope || live_in_scope <= LIVE_CODES
        });
        *self.quotas = Quotas {
            asked_by: Some(scope).filter(|&scope| scope != LockoutScope::Unfamiliar),
            earlier,
            sends: sends_of(LockoutScope::Unfamiliar),
            familiar_sends: sends_of(LockoutScope::Familiar),
            session_sends: sends_of(LockoutScope::Session),
            ..Quotas::default()
        };
        self
    }

    pub(crate) fn has_earlier_codes(&self) -> bool {
        !self.quotas.earlier.is_empty()
    }
}

impl IssuedOtp {
    /// Whether `scope` could take another try at this code.
    pub(crate) fn has_tries_left(&self, scope: LockoutScope) -> bool {
        self.tries.get(scope as usize).is_some_and(|&tries| tries < CODE_TRIES)
    }

    /// Whether the try that `scope` has just taken is within its quota at this code.
    pub(crate) fn allows_last_try(&self, scope: LockoutScope) -> bool {
        self.tries.get(scope as usize).is_some_and(|&tries| tries <= CODE_TRIES)
    }
}

#[cfg(test)]
mod tests {
    use LockoutScope::{Familiar, Unfamiliar};

    use super::*;

    const NOW: u64 = 10 * DAY;
    const LIMITS: SendLimits = SendLimits { interval_seconds: 60, per_day: 3 };

    fn send(previous: Option<&OtpRecord>, id: &str, scope: LockoutScope, now: u64) -> OtpRecord {
        let new = OtpRecord {
            code_id: id.into(),
            sealed: String::new(),
            code_expires_at: now + 600,
            quotas: Box::default(),
            expires_at: now + DAY,
        };
        new.succeeding(previous, scope, vec![now], now)
    }

    fn live(record: &OtpRecord, now: u64) -> Vec<String> {
        record.live_codes(now).map(|code| code.id).collect()
    }

    #[test]
    fn a_second_code_waits_for_the_interval() {
        assert_eq!(LIMITS.add_send(&[NOW], NOW + 59), Err(TooSoon { wait_seconds: 1 }));
        assert_eq!(LIMITS.add_send(&[NOW], NOW + 60), Ok(vec![NOW, NOW + 60]));
    }

    #[test]
    fn the_daily_quota_holds_in_any_24_hours() {
        let sends = [NOW, NOW + 100, NOW + 200];
        assert_eq!(LIMITS.add_send(&sends, NOW + 300), Err(TooSoon { wait_seconds: DAY - 300 }));
        assert_eq!(LIMITS.add_send(&sends, NOW + DAY), Ok(vec![NOW + 100, NOW + 200, NOW + DAY]));
    }

    #[test]
    fn one_scopes_sends_do_not_count_for_another() {
        let owners = send(None, "a", Familiar, NOW);
        let record = send(Some(&owners), "b", Unfamiliar, NOW + 1);
        let sends = LockoutScope::ALL.map(|scope| record.usage(scope).sends);
        assert_eq!(sends, [&[NOW][..], &[], &[NOW + 1]]);
    }

    #[test]
    fn an_earlier_code_lives_until_its_own_end() {
        let record = send(Some(&send(None, "a", Unfamiliar, NOW)), "b", Unfamiliar, NOW + 60);
        assert_eq!(live(&record, NOW + 599), ["b", "a"]);
        assert_eq!(live(&record, NOW + 600), ["b"]);
    }

    #[test]
    fn a_flood_of_codes_pushes_out_only_those_of_its_own_scope() {
        let mut record = send(None, "owner", Familiar, NOW);
        for id in ["1", "2", "3", "4", "5", "6", "7"] {
            record = send(Some(&record), id, Unfamiliar, NOW);
        }
        assert_eq!(live(&record, NOW), ["7", "6", "5", "4", "3", "owner"]);
    }

    #[test]
    fn a_new_code_gives_no_new_tries_at_an_earlier_one() {
        let mut first = send(None, "a", Unfamiliar, NOW);
        first.quotas.tries = 3;
        let mut second = send(Some(&first), "b", Unfamiliar, NOW);
        second.quotas.tries = 2;
        let open = |record: &OtpRecord, scope| -> Vec<bool> {
            record.live_codes(NOW).map(|code| code.has_tries_left(scope)).collect()
        };
        assert_eq!(open(&second, Unfamiliar), [true, false]);
        assert_eq!(open(&second, Familiar), [true, true]);

        let counts =
            |record: &OtpRecord| record.live_codes(NOW).last().unwrap().allows_last_try(Unfamiliar);
        assert!(counts(&second));
        second.quotas.tries = 3;
        assert!(!counts(&second));
    }
}
