//! Making every refused password take the same time.
//!
//! Some accounts are slower to check than others. An imported hash may cost far more than ours, and a
//! user who has not been adopted is checked by the old service. The time of a refusal would then show
//! that a name has an account. So a refusal makes up for whatever its own check did not cost.
//!
//! That happens after the wrong password has been counted. Otherwise a right one could overtake it.

use std::time::Duration;

use tokio::time::{Instant, sleep, timeout_at};

use crate::error::Error;
use crate::model::lockout::LockoutScope;
use crate::service::context::{PasswordWork, RequestContext, locked};
use crate::store::Subject;
use crate::types::clock::MINUTE;
use crate::types::password::Presented;
use crate::types::secret::Secret;

/// No refusal is held past this time into its request, so that it does not become a fault.
const LATEST: Duration = Duration::from_secs(6);
/// What an old service is taken to need while nothing is known of it.
const USUAL_UPSTREAM_TIME: Duration = Duration::from_millis(200);
/// How long its slowest refusal is remembered.
const REMEMBERED_SECONDS: u64 = 10 * MINUTE;

/// Runs an `operation` that checks `password`. If it is refused after the check, the refusal takes as
/// long as it would for any other name.
pub(crate) async fn run<T>(
    ctx: &RequestContext,
    password: &Presented,
    operation: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    let result = operation.await;
    // A challenge follows a right password, so it has nothing to hide.
    let is_refused = (result.as_ref())
        .is_err_and(|error| error.cause().is_none() && !matches!(error, Error::Challenge(_)));
    let work = locked(&ctx.password_work).take();
    if let Some(work) = work.filter(|_| is_refused) {
        let latest = Instant::from_std(ctx.started) + LATEST;
        // The refusal stands, whatever becomes of this.
        let _ = timeout_at(latest, Box::pin(make_up_for(ctx, work, password))).await;
    }
    result
}

/// Notes the hash that a password was checked against.
pub(super) fn note_hash(ctx: &RequestContext, subject: &Subject, hash: Option<Secret>) {
    note(ctx, subject, |work| work.hash = hash);
}

/// Notes how long the old service took. A success says little about a refusal, so it counts only while
/// nothing else is known.
pub(crate) fn note_upstream_time(
    ctx: &RequestContext,
    subject: &Subject,
    time: Duration,
    is_refusal: bool,
) {
    note(ctx, subject, |work| work.upstream_time = time);
    if slowest_upstream_time(ctx).is_none_or(|slowest| is_refusal && time > slowest) {
        *locked(&ctx.state.slowest_upstream_refusal) = Some((time, ctx.now()));
    }
}

/// A caller whom the account knows also knows that it exists.
fn note(ctx: &RequestContext, subject: &Subject, change: impl FnOnce(&mut PasswordWork)) {
    if subject.scope() == LockoutScope::Unfamiliar {
        change(locked(&ctx.password_work).get_or_insert_default());
    }
}

fn slowest_upstream_time(ctx: &RequestContext) -> Option<Duration> {
    let (time, seen_at) = (*locked(&ctx.state.slowest_upstream_refusal))?;
    (ctx.now() < seen_at + REMEMBERED_SECONDS).then_some(time)
}

async fn make_up_for(
    ctx: &RequestContext,
    work: PasswordWork,
    password: &Presented,
) -> Result<(), Error> {
    if ctx.upstream.is_some() {
        let slowest = slowest_upstream_time(ctx).unwrap_or(USUAL_UPSTREAM_TIME);
        sleep(slowest.saturating_sub(work.upstream_time)).await;
    }
    let costs = ctx.store().hash_costs().await?;
    Ok(ctx.hasher().even_out(password, work.hash.as_ref(), costs).await?)
}
