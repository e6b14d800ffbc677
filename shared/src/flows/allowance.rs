//! The limits on one source, over all accounts.
//!
//! A guess reserves one of its source's wrong passwords before it is hashed or passed on, and keeps it
//! only if it turns out wrong. So no burst gets more hashes than the limit. A guess that a lock overtakes
//! is kept too, or what the source has left would show whether it was right. The reservation of a
//! request that times out or dies is given back by a later one.

use std::net::IpAddr;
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
/// No request lasts so long. What one has not kept by then is given back.
const STAKE_SECONDS: u64 = 10;

/// What is counted for each source.
#[derive(Clone, Copy)]
pub(super) enum SourceLimit {
    Failures,
    /// Passwords that went to an old service and got no verdict.
    Unanswered,
    Sends,
    Texts,
    SignUps,
    Questions,
}

impl SourceLimit {
    const ALL: [Self; 6] = [
        Self::Failures,
        Self::Unanswered,
        Self::Sends,
        Self::Texts,
        Self::SignUps,
        Self::Questions,
    ];

    /// What its counter and the log call it.
    fn name(self) -> &'static str {
        match self {
            Self::Failures => "failures",
            Self::Unanswered => "unanswered",
            Self::Sends => "sends",
            Self::Texts => "texts",
            Self::SignUps => "sign_ups",
            Self::Questions => "questions",
        }
    }

    fn setting(self) -> &'static str {
        match self {
            Self::Failures | Self::Unanswered => "SOURCE_FAILURES",
            Self::Sends => "SOURCE_SENDS",
            Self::Texts => "SMS_PER_DAY",
            Self::SignUps | Self::Questions => "SOURCE_SIGN_UPS",
        }
    }
}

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
    /// The name of the counter that the caller's source has for this `limit`.
    pub(super) async fn source_quota(&self, limit: SourceLimit) -> Result<String, Refusal> {
        self.quota_of(self.origin.source.as_deref(), limit).await
    }

    /// Starts every counter of a source anew.
    pub(super) async fn clear_source(&self, source: IpAddr) -> Result<(), Refusal> {
        for limit in SourceLimit::ALL {
            let quota = self.quota_of(Some(&source.to_string()), limit).await?;
            self.service.store.clear_quota(&quota).await?;
        }
        Ok(())
    }

    /// Takes one of the source's wrong passwords for a guess at `subject`. Many can share one address,
    /// so the limit binds strangers alone.
    pub(super) async fn try_stake(&self, subject: &Subject) -> Result<Admission, Refusal> {
        self.refuse_if_barred(subject)?;
        let Some(most) = self.most_failures(subject)? else { return Ok(Admission::Now(None)) };
        let (store, quota) = (&self.service.store, self.source_quota(SourceLimit::Failures).await?);
        let seen = store.quota(&quota, self.now()).await?;
        if seen.kept >= most {
            self.log_source_limit(SourceLimit::Failures);
            return Err(Refusal::Locked);
        } else if seen.used > seen.kept && seen.used_at + STAKE_SECONDS <= self.now() {
            store.reclaim_uses(&quota, seen.used_at).await?;
        } else if seen.used >= most {
            return Ok(Admission::Later);
        }
        let taken = store.take_quota(&quota, most, HOUR, self.now()).await?;
        Ok(taken.map_or(Admission::Later, |span| Admission::Now(Some(Stake { quota, span }))))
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

    /// Gives a stake back, unless it `counts`. If that fails, the request goes on.
    pub(super) async fn end_stake(&self, stake: Option<Stake>, counts: bool) {
        let Some(Stake { quota, span }) = stake else { return };
        if let Err(fault) = self.service.store.end_use(&quota, span, counts).await {
            let details = json!({"cause": fault.to_string()});
            self.log("fault", "source_limit", "unavailable", details, &[]);
        }
    }

    /// Refuses to pass on another password from a source that has had its share of unanswered ones.
    /// Those are no wrong passwords, so this is a fault and no lock.
    pub(super) async fn refuse_if_source_is_unanswered(
        &self,
        subject: &Subject,
    ) -> Result<(), Refusal> {
        let Some(most) = self.most_failures(subject)? else { return Ok(()) };
        let quota = self.source_quota(SourceLimit::Unanswered).await?;
        if self.service.store.quota(&quota, self.now()).await?.used < most {
            return Ok(());
        }
        self.log_source_limit(SourceLimit::Unanswered);
        Err(Refusal::unavailable(
            "the old service gave no verdict on too many passwords of this source",
        ))
    }

    /// Counts a password of this source that the old service has left unanswered.
    pub(super) async fn count_unanswered(&self, subject: &Subject) -> Result<(), Refusal> {
        let Some(most) = self.most_failures(subject)? else { return Ok(()) };
        let quota = self.source_quota(SourceLimit::Unanswered).await?;
        Ok(self.service.store.take_quota(&quota, most, HOUR, self.now()).await.map(drop)?)
    }

    /// The limit on the source's guesses at `subject`, if one applies.
    fn most_failures(&self, subject: &Subject) -> Result<Option<u32>, Refusal> {
        Ok(self.setting(&SOURCE_FAILURES)?.filter(|_| subject.circle() == Circle::Strangers))
    }

    /// Counts a code that the source asks for, unless it has had its share.
    pub(super) async fn count_send(&self) -> Result<(), Refusal> {
        let Some(most) = self.setting(&SOURCE_SENDS)? else { return Ok(()) };
        let quota = self.source_quota(SourceLimit::Sends).await?;
        let taken = self.service.store.take_quota(&quota, most, HOUR, self.now()).await?;
        taken.map(drop).map_err(|wait_seconds| {
            self.log_source_limit(SourceLimit::Sends);
            Refusal::TooManySends { wait_seconds }
        })
    }

    /// Logs that the caller's source is refused for being over a `limit`.
    pub(super) fn log_source_limit(&self, limit: SourceLimit) {
        let hint = "if this source is a back end of yours, list it in TRUSTED_SOURCES";
        let details = json!({"limit": limit.name(), "setting": limit.setting(), "hint": hint});
        self.record("security", "source_limit", "refused", details, &[Count::SourceRefusal]);
    }

    async fn quota_of(&self, source: Option<&str>, limit: SourceLimit) -> Result<String, Refusal> {
        Ok(self.keys().await?.pseudonym(&format!("{}#{}", limit.name(), network(source))))
    }
}
