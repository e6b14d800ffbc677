//! Where a refresh token stands in its session's sequence.
//!
//! Each refresh token has a number, and only the one in [`Session::refreshes`] is current. A retry
//! that voids a token skips a number, so that release 0.1.0, which takes the current number and the
//! one before it, refuses the voided token too.

use serde::{Deserialize, Serialize};

use crate::crypto::keys::Keys;
use crate::model::session::Session;

/// For how long after a refresh the same token counts as presented at once, and voids nothing.
const AT_ONCE_SECONDS: u64 = 10;

/// A session's item.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SessionItem {
    #[serde(flatten)]
    pub session: Session,
    /// Release 0.1.0 leaves this absent, or renews the session and leaves it as it was.
    issue: Option<Issue>,
}

/// How a session's newest tokens came about.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Issue {
    /// Their number.
    pub seq: u64,
    /// The number of the refresh token that was traded for them.
    replaced: Option<u64>,
    /// The account's generation then.
    generation: u64,
    /// The id of the key that signed them.
    key: String,
}

/// What a refresh token is to its session.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Standing {
    Current,
    /// It was traded for the current one, whose reply may have been lost.
    Replaced,
    /// It is older, or was voided. Somebody has a copy.
    Spent,
}

impl SessionItem {
    pub fn new(session: Session, keys: &Keys) -> Self {
        let (seq, generation) = (session.refreshes, session.generation);
        let issue = Issue { seq, replaced: None, generation, key: keys.current().id().to_owned() };
        Self { session, issue: Some(issue) }
    }

    pub fn standing(&self, seq: u64) -> Standing {
        let current = self.session.refreshes;
        if seq == current {
            Standing::Current
        } else if Some(seq) == self.issue().map_or(current.checked_sub(1), |it| it.replaced) {
            Standing::Replaced
        } else {
            Standing::Spent
        }
    }

    /// Whether a request at this time is at once with the last refresh.
    pub fn was_just_refreshed(&self, now: u64) -> bool {
        now <= self.session.refreshed_at + AT_ONCE_SECONDS
    }

    /// The issue that comes of trading the token `seq`, which is current or replaced.
    pub fn next(&self, seq: u64, generation: u64, keys: &Keys) -> Issue {
        let step = if self.standing(seq) == Standing::Current { 1 } else { 2 };
        let key = keys.current().id().to_owned();
        Issue { seq: self.session.refreshes + step, replaced: Some(seq), generation, key }
    }

    /// The account's generation at the last refresh, or else an earlier one.
    pub fn refreshed_in(&self) -> u64 {
        self.issue().map_or(self.session.generation, |issue| issue.generation)
    }

    /// Whether the key that signed its newest tokens still verifies.
    pub fn is_verifiable(&self, keys: &Keys) -> bool {
        match self.issue() {
            Some(issue) => keys.modulus(&issue.key).is_some(),
            None => keys.verifies_what_was_signed_at(self.session.refreshed_at),
        }
    }

    fn issue(&self) -> Option<&Issue> {
        self.issue.as_ref().filter(|issue| issue.seq == self.session.refreshes)
    }
}
