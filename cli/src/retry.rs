//! Riding out a busy table, for the commands that make many calls.

use std::time::Duration;

use passmux_shared::error::{Cause, Error};
use passmux_shared::store::{Outage, StoreError};
use passmux_shared::types::random;

/// How often a call is tried. The waits in between add up to about a minute.
const TRIES: u32 = 16;

/// An error that the table may have caused.
pub trait MayBeTransient {
    /// Whether the same call may well succeed later.
    fn is_transient(&self) -> bool;
}

impl MayBeTransient for StoreError {
    fn is_transient(&self) -> bool {
        matches!(self, Self::Unavailable { kind: Outage::Transient, .. })
    }
}

impl MayBeTransient for Error {
    fn is_transient(&self) -> bool {
        matches!(self.cause(), Some(Cause::Store(error)) if error.is_transient())
    }
}

/// Makes a call, and backs off for as long as DynamoDB throttles or fails. Each attempt has
/// already had the SDK's own quick retries.
pub async fn patiently<T, E: MayBeTransient, F>(call: impl Fn() -> F) -> Result<T, E>
where
    F: Future<Output = Result<T, E>>,
{
    for tried in 1..TRIES {
        match call().await {
            Err(error) if error.is_transient() => {
                let longest_ms = (50 << tried).min(12_000);
                tokio::time::sleep(Duration::from_millis(random::below(longest_ms))).await;
            }
            result => return result,
        }
    }
    call().await
}
