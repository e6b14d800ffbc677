//! The operator's bounds on sessions.

use super::common::{CHANGE_ENDS, SESSION_MAX_DAYS};
use super::env::{Env, SettingError};
use crate::model::session::Session;
use crate::types::clock::DAY;

/// The settings `CHANGE_ENDS` and `SESSION_MAX_DAYS`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SessionConfig {
    /// Whether a password change ends the session that made it, at every vendor.
    pub change_ends_all: bool,
    max_seconds: Option<u64>,
}

impl SessionConfig {
    pub(super) fn read(env: &Env) -> Result<Self, SettingError> {
        let max_days = SESSION_MAX_DAYS.read(env)?;
        Ok(Self {
            change_ends_all: CHANGE_ENDS.read(env)?,
            max_seconds: max_days.map(|days| u64::from(days) * DAY),
        })
    }

    /// When a session ends that would otherwise end at `wanted`.
    pub fn end(self, session: &Session, wanted: u64) -> u64 {
        self.max_seconds.map_or(wanted, |max| wanted.min(session.created_at + max))
    }

    /// A stored session, if it is open. It may date from before the bound was set.
    pub(crate) fn if_open(self, mut session: Session, now: u64) -> Option<Session> {
        session.expires_at = self.end(&session, session.expires_at);
        session.is_open(now).then_some(session)
    }
}
