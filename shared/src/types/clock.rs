//! The one place that reads the wall clock, so that tests can step time and never sleep.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use time::OffsetDateTime;
use time::format_description::well_known::{Rfc2822, Rfc3339};

/// Seconds in a minute.
pub const MINUTE: u64 = 60;
/// Seconds in an hour.
pub const HOUR: u64 = 60 * MINUTE;
/// Seconds in a day.
pub const DAY: u64 = 24 * HOUR;

/// A source of the time since the Unix epoch.
#[derive(Clone, Debug)]
pub enum Clock {
    /// The machine's clock.
    System,
    /// A clock that shows the seconds it is given, and moves only when they are changed.
    Manual(Arc<AtomicU64>),
}

impl Clock {
    /// The time in seconds.
    pub fn now(&self) -> u64 {
        self.now_ms() / 1000
    }

    /// The time in milliseconds.
    #[expect(clippy::disallowed_methods, reason = "the one reading of the wall clock")]
    pub fn now_ms(&self) -> u64 {
        match self {
            Self::System => SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .map_or(0, |since| u64::try_from(since.as_millis()).unwrap_or(u64::MAX)),
            Self::Manual(seconds) => seconds.load(Ordering::SeqCst).saturating_mul(1000),
        }
    }
}

/// Writes a time as `2026-01-02T03:04:05Z`.
pub fn rfc3339(seconds: u64) -> String {
    i64::try_from(seconds)
        .ok()
        .and_then(|seconds| OffsetDateTime::from_unix_timestamp(seconds).ok())
        .and_then(|time| time.format(&Rfc3339).ok())
        .unwrap_or_else(|| "9999-12-31T23:59:59Z".to_owned())
}

/// Reads an RFC 3339 time from 1970 on.
pub fn parse_rfc3339(text: &str) -> Option<u64> {
    u64::try_from(OffsetDateTime::parse(text, &Rfc3339).ok()?.unix_timestamp()).ok()
}

/// Reads the time of an HTTP header, such as `Thu, 01 Jan 2026 00:00:00 GMT`.
pub fn parse_http_date(text: &str) -> Option<u64> {
    u64::try_from(OffsetDateTime::parse(text, &Rfc2822).ok()?.unix_timestamp()).ok()
}
