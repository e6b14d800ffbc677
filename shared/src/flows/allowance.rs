//! The limits on one source, over all accounts.
//!
//! A guess takes one of its source's wrong passwords before it is hashed or passed on, and gives that
//! back if it passes or meets a fault. So no burst gets more hashes than the limit, and nothing that
//! the source has left shows whether a guess that a lock overtook was right.

use std::time::Duration;

use serde_json::json;

use super::Flows;
use crate::flows::refusal::Refusal;
use crate::model::circle::{Circle, SourceTag, network};
use crate::settings::sources::{SOURCE_FAILURES, SOURCE_SENDS};
use crate::store::{Span, Subject};
use crate::values::clock::HOUR;
use crate::values::log::Count;
use crate::values::random;

/// How often, and how long at most each time, a guess waits for others to give theirs back.
const WAITS: usize = 50;
const WAIT_MS: u64 = 200;
/// No request lasts so long. What one has not given back by then stays counted.
const STAKE_SECONDS: u64 = 10;

/// One use of a source's counter, which can be given back.
pub(super) struct Stake {
    pub quota: String,
    pub span: Span,
}

/// Whether a guess can go ahead.
pub(super) enum Admission {
    /// With a stake, if the limit applies to it.
    Now(Option<Stake>),
    /// Guesses that are under way have all that the source has left.
    Later,
}

impl Flows {
    /// The name of the counter that the caller's source has for `what`.
    pub(super) async fn source_quota(&self, what: &str) -> Result<String, Refusal> {
        let source = network(self.origin.source.as_deref());
        Ok(self.keys().await?.pseudonym(&format!("{what}#{source}")))
    }

    /// Takes one of the source's wrong passwords for a guess at `subject`. Many can share one address,
    /// so the limit binds strangers alone.
    pub(super) async fn try_stake(&self, subject: &Subject) -> Result<Admission, Refusal> {
        self.refuse_if_barred(subject)?;
        let limit = self.setting(&SOURCE_FAILURES)?;
        let Some(most) = limit.filter(|_| subject.circle() == Circle::Strangers) else {
            return Ok(Admission::Now(None));
        };
        let (store, quota) = (&self.service.store, self.source_quota("failures").await?);
        let seen = store.quota(&quota, self.now()).await?;
        if seen.used < most {
            let taken = store.take_quota(&quota, most, HOUR, self.now()).await?;
            Ok(taken.map_or(Admission::Later, |span| Admission::Now(Some(Stake { quota, span }))))
        } else if seen.kept >= most || seen.used_at + STAKE_SECONDS <= self.now() {
            Err(self.over("failures", Refusal::Locked))
        } else {
            Ok(Admission::Later)
        }
    }

    /// The same, with the waiting. A guess whose `source` becomes familiar meanwhile needs no stake.
    pub(super) async fn stake(
        &self,
        subject: &Subject,
        source: Option<&SourceTag>,
    ) -> Result<Option<Stake>, Refusal> {
        for _ in 0..WAITS {
            if let Admission::Now(stake) = self.try_stake(subject).await? {
                return Ok(stake);
            }
            tokio::time::sleep(Duration::from_millis(random::below(WAIT_MS))).await;
            let familiar = self.service.store.failures(subject).await?.sources;
            if source.is_some_and(|source| familiar.has(source, self.now())) {
                return Ok(None);
            }
        }
        Err(Refusal::unavailable("other sign-ins from this source have all that it has left"))
    }

    /// Gives a stake back, unless it `counts`. If that fails it stays counted, and the request goes on.
    pub(super) async fn end_stake(&self, stake: Option<Stake>, counts: bool) {
        let Some(Stake { quota, span }) = stake else { return };
        if let Err(fault) = self.service.store.end_use(&quota, span, counts).await {
            let details = json!({"cause": fault.to_string()});
            self.log("fault", "source_limit", "unavailable", details, &[]);
        }
    }

    /// Counts a code that the source asks for, unless it has had its share.
    pub(super) async fn count_send(&self) -> Result<(), Refusal> {
        let Some(most) = self.setting(&SOURCE_SENDS)? else { return Ok(()) };
        let quota = self.source_quota("sends").await?;
        let taken = self.service.store.take_quota(&quota, most, HOUR, self.now()).await?;
        let refusal = |wait_seconds| self.over("sends", Refusal::TooManySends { wait_seconds });
        taken.map(drop).map_err(refusal)
    }

    fn over(&self, limit: &str, refusal: Refusal) -> Refusal {
        let details = json!({"limit": limit});
        self.record("security", "source_limit", "refused", details, &[Count::SourceRefusal]);
        refusal
    }
}
