//! Making every refused password take the same time.
//!
//! Some accounts are slower to check than others. An imported hash may cost far more than ours, and a
//! user who has not been adopted is checked by the old service. The time of a refusal would then show
//! that a name has an account. So a refusal makes up for whatever its own check did not cost.
//!
//! That happens after the wrong password has been counted. Otherwise a right one could overtake it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout_at};

use super::Flows;
use crate::flows::refusal::Refusal;
use crate::model::circle::Circle;
use crate::store::Subject;
use crate::values::clock::MINUTE;
use crate::values::password::Presented;
use crate::values::secret::Secret;

/// No refusal is held past this time into its request, so that it does not become a fault.
const LATEST: Duration = Duration::from_secs(6);
/// What an old service is taken to need while nothing is known of it.
const USUAL_UPSTREAM_TIME: Duration = Duration::from_millis(200);
/// How long its slowest refusal is remembered.
const REMEMBERED_SECONDS: u64 = 10 * MINUTE;

/// What the check of one password has cost.
#[derive(Default)]
pub(super) struct Effort {
    /// The stored hash that it was checked against. Without one, it cost a hash of ours.
    hash: Option<Secret>,
    upstream_time: Duration,
}

/// The old service's slowest recent refusal, and when this process saw it.
#[derive(Default)]
pub(super) struct UpstreamPace(Mutex<Option<(Duration, u64)>>);

impl Flows {
    /// Runs a flow that checks `password`. If it is refused after the check, the refusal takes as long
    /// as it would for any other name.
    pub(super) async fn in_even_time<T>(
        &self,
        password: &Presented,
        flow: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Refusal> {
        let result = flow.await;
        let is_refused = result.as_ref().is_err_and(|refusal| refusal.cause().is_none());
        let effort = lock(&self.effort).take();
        if let Some(effort) = effort.filter(|_| is_refused) {
            let latest = Instant::from_std(self.started) + LATEST;
            // The verdict stands, whatever becomes of this.
            let _ = timeout_at(latest, Box::pin(self.make_up_for(effort, password))).await;
        }
        result
    }

    /// Notes the hash that a password was checked against.
    pub(super) fn note_hash(&self, subject: &Subject, hash: Option<Secret>) {
        self.note(subject, |effort| effort.hash = hash);
    }

    /// Notes how long the old service took. A success says little about a refusal, so it counts only
    /// while nothing else is known.
    pub(super) fn note_upstream_time(&self, subject: &Subject, time: Duration, is_refusal: bool) {
        self.note(subject, |effort| effort.upstream_time = time);
        if self.slowest_upstream_time().is_none_or(|slowest| is_refusal && time > slowest) {
            *lock(&self.service.upstream_pace.0) = Some((time, self.now()));
        }
    }

    /// A caller who is no stranger to the account knows that it exists.
    fn note(&self, subject: &Subject, change: impl FnOnce(&mut Effort)) {
        if subject.circle() == Circle::Strangers {
            change(lock(&self.effort).get_or_insert_default());
        }
    }

    fn slowest_upstream_time(&self) -> Option<Duration> {
        let (time, seen_at) = (*lock(&self.service.upstream_pace.0))?;
        (self.now() < seen_at + REMEMBERED_SECONDS).then_some(time)
    }

    async fn make_up_for(&self, effort: Effort, password: &Presented) -> Result<(), Refusal> {
        if self.old_service.is_some() {
            let slowest = self.slowest_upstream_time().unwrap_or(USUAL_UPSTREAM_TIME);
            sleep(slowest.saturating_sub(effort.upstream_time)).await;
        }
        let costs = self.service.store.hash_costs().await?;
        Ok(self.service.hasher.even_out(password, effort.hash.as_ref(), costs).await?)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
