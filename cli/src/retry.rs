//! Riding out a busy table, for the commands that make many calls.

use std::time::Duration;

use passmux_shared::store::StoreError;
use passmux_shared::values::random;

/// How often a call is tried. The waits in between add up to about a minute.
const TRIES: u32 = 16;

/// Makes a call, and backs off for as long as DynamoDB throttles or fails. Each attempt has
/// already had the SDK's own quick retries.
pub async fn patiently<T, F>(call: impl Fn() -> F) -> Result<T, StoreError>
where
    F: Future<Output = Result<T, StoreError>>,
{
    for tried in 1..TRIES {
        match call().await {
            Err(StoreError::Unavailable { may_pass: true, .. }) => {
                let longest_ms = (50 << tried).min(12_000);
                tokio::time::sleep(Duration::from_millis(random::below(longest_ms))).await;
            }
            result => return result,
        }
    }
    call().await
}
