//! The per-source limits: how many wrong passwords, codes and sign-ups one IP address gets, over all
//! accounts.
//!
//! An attempt *reserves* one of its source's wrong passwords before it is hashed or passed on, and keeps
//! it only if it turns out wrong. So no burst gets more hashes than the limit. An attempt that a lock
//! overtakes is kept too, or what the source has left would show whether it was right. The reservation
//! of a request that times out or dies is given back by a later one.

use std::net::IpAddr;
use std::time::Duration;

use serde_json::json;

use crate::error::Error;
use crate::model::familiar_sources::{SourceTag, source_of};
use crate::model::lockout::LockoutScope;
use crate::service::context::RequestContext;
use crate::service::lockout;
use crate::store::{Subject, Window};
use crate::telemetry::Metric;
use crate::types::clock::HOUR;
use crate::types::random;

/// How often, and how long at most each time, an attempt waits for others to give theirs back.
const WAITS: usize = 50;
const WAIT_MS: u64 = 200;
/// No request lasts so long. A reservation that has not been kept by then is given back.
const RESERVATION_SECONDS: u64 = 10;
const EXISTENCE_CHECKS_PER_SIGN_UP: u32 = 10;

/// What is counted for each source.
#[derive(Clone, Copy)]
pub(super) enum SourceLimit {
    Failures,
    /// Passwords that went to an old service and got no answer.
    Unanswered,
    Sends,
    Texts,
    SignUps,
    ExistenceChecks,
}

/// One use of a source's counter, which can be given back.
pub(crate) struct Reservation {
    counter: String,
    window: Window,
}

/// Whether an attempt can go ahead.
pub(crate) enum Reserved {
    /// It has a reservation, if the limit applies to it.
    Now(Option<Reservation>),
    /// Attempts that are under way have all that the source has left.
    Later,
}

impl SourceLimit {
    const ALL: [Self; 6] = [
        Self::Failures,
        Self::Unanswered,
        Self::Sends,
        Self::Texts,
        Self::SignUps,
        Self::ExistenceChecks,
    ];

    /// What its counter and the log call it.
    fn name(self) -> &'static str {
        match self {
            Self::Failures => "failures",
            Self::Unanswered => "unanswered",
            Self::Sends => "sends",
            Self::Texts => "texts",
            Self::SignUps => "sign_ups",
            Self::ExistenceChecks => "questions",
        }
    }

    fn setting(self) -> &'static str {
        match self {
            Self::Failures | Self::Unanswered => "SOURCE_FAILURES",
            Self::Sends => "SOURCE_SENDS",
            Self::Texts => "SMS_PER_DAY",
            Self::SignUps | Self::ExistenceChecks => "SOURCE_SIGN_UPS",
        }
    }
}

/// Reserves one of the source's wrong passwords for an attempt at `subject`, and waits if it has to. An
/// attempt whose `source` becomes familiar meanwhile needs no reservation.
pub(crate) async fn reserve_failure(
    ctx: &RequestContext,
    subject: &Subject,
    source: Option<&SourceTag>,
) -> Result<Option<Reservation>, Error> {
    for _ in 0..WAITS {
        if let Reserved::Now(reservation) = try_reserve_failure(ctx, subject).await? {
            return Ok(reservation);
        }
        tokio::time::sleep(Duration::from_millis(random::below(WAIT_MS))).await;
        let familiar = ctx.store().familiar_sources(subject).await?;
        if source.is_some_and(|source| familiar.has(source, ctx.now())) {
            return Ok(None);
        }
    }
    Err(Error::unavailable("other sign-ins from this source have all that it has left"))
}

/// The same without the waiting.
pub(crate) async fn try_reserve_failure(
    ctx: &RequestContext,
    subject: &Subject,
) -> Result<Reserved, Error> {
    lockout::check_subject(ctx, subject)?;
    let Some(most) = most_failures(ctx, subject) else { return Ok(Reserved::Now(None)) };
    let counter = own_counter(ctx, SourceLimit::Failures).await?;
    let seen = ctx.store().rate_counter(&counter, ctx.now()).await?;
    if seen.kept >= most {
        log_refusal(ctx, SourceLimit::Failures);
        return Err(Error::Locked);
    } else if seen.used > seen.kept && seen.used_at + RESERVATION_SECONDS <= ctx.now() {
        ctx.store().reclaim_uses(&counter, seen.used_at).await?;
    } else if seen.used >= most {
        return Ok(Reserved::Later);
    }
    Ok(match ctx.store().take_use(&counter, most, HOUR, ctx.now()).await? {
        Ok(window) => Reserved::Now(Some(Reservation { counter, window })),
        Err(_) => Reserved::Later,
    })
}

/// Keeps a reservation if it `counts`, and otherwise gives it back. If that fails, the request goes on.
pub(crate) async fn settle(ctx: &RequestContext, reservation: Option<Reservation>, counts: bool) {
    let Some(Reservation { counter, window }) = reservation else { return };
    let settled = match counts {
        true => ctx.store().keep_use(&counter, window).await,
        false => ctx.store().return_use(&counter, window).await,
    };
    if let Err(fault) = settled {
        ctx.log("fault", "source_limit", "unavailable", json!({"cause": fault.to_string()}), &[]);
    }
}

/// Refuses to pass on another password from a source that has had its quota of unanswered ones. Those
/// are no wrong passwords, so this is a fault and no lock.
pub(crate) async fn check_unanswered(ctx: &RequestContext, subject: &Subject) -> Result<(), Error> {
    let Some(most) = most_failures(ctx, subject) else { return Ok(()) };
    let counter = own_counter(ctx, SourceLimit::Unanswered).await?;
    if ctx.store().rate_counter(&counter, ctx.now()).await?.used < most {
        return Ok(());
    }
    log_refusal(ctx, SourceLimit::Unanswered);
    Err(Error::unavailable("the old service gave no verdict on too many passwords of this source"))
}

/// Counts a password of this source that the old service has left unanswered.
pub(crate) async fn count_unanswered(ctx: &RequestContext, subject: &Subject) -> Result<(), Error> {
    let Some(most) = most_failures(ctx, subject) else { return Ok(()) };
    let counter = own_counter(ctx, SourceLimit::Unanswered).await?;
    Ok(ctx.store().take_use(&counter, most, HOUR, ctx.now()).await.map(drop)?)
}

/// Counts a code that the source asks for, unless it has had its quota.
pub(crate) async fn count_send(ctx: &RequestContext) -> Result<(), Error> {
    let Some(most) = ctx.config().per_source.sends else { return Ok(()) };
    match reserve(ctx, SourceLimit::Sends, most, HOUR).await {
        Err(Error::RateLimited { wait_seconds }) => Err(Error::TooManySends { wait_seconds }),
        reserved => reserved.map(drop),
    }
}

/// Has to pass before any reply that shows whether a login is taken.
pub(crate) async fn count_existence_check(ctx: &RequestContext) -> Result<(), Error> {
    let Some(sign_ups) = ctx.config().self_service.source_sign_ups else { return Ok(()) };
    let most = sign_ups * EXISTENCE_CHECKS_PER_SIGN_UP;
    reserve(ctx, SourceLimit::ExistenceChecks, most, HOUR).await.map(drop)
}

pub(crate) async fn reserve_sign_up(ctx: &RequestContext) -> Result<Option<Reservation>, Error> {
    let Some(most) = ctx.config().self_service.source_sign_ups else { return Ok(None) };
    reserve(ctx, SourceLimit::SignUps, most, HOUR).await.map(Some)
}

/// Starts every counter of a source anew.
pub(crate) async fn clear(ctx: &RequestContext, address: IpAddr) -> Result<(), Error> {
    for limit in SourceLimit::ALL {
        ctx.store().clear_rate_counter(&counter_name(ctx, Some(address), limit).await?).await?;
    }
    Ok(())
}

pub(super) async fn reserve(
    ctx: &RequestContext,
    limit: SourceLimit,
    most: u32,
    seconds: u64,
) -> Result<Reservation, Error> {
    let counter = own_counter(ctx, limit).await?;
    let window = super::take(ctx, &counter, most, seconds).await;
    if let Err(Error::RateLimited { .. }) = window {
        log_refusal(ctx, limit);
    }
    Ok(Reservation { window: window?, counter })
}

/// Many people can share one address, so the limit binds only callers who are unfamiliar to the account.
fn most_failures(ctx: &RequestContext, subject: &Subject) -> Option<u32> {
    ctx.config().per_source.failures.filter(|_| subject.scope() == LockoutScope::Unfamiliar)
}

fn log_refusal(ctx: &RequestContext, limit: SourceLimit) {
    let hint = "if this source is a back end of yours, list it in TRUSTED_SOURCES";
    let details = json!({"limit": limit.name(), "setting": limit.setting(), "hint": hint});
    ctx.log("security", "source_limit", "refused", details, &[Metric::SourceRefusal]);
}

async fn own_counter(ctx: &RequestContext, limit: SourceLimit) -> Result<String, Error> {
    counter_name(ctx, ctx.origin().source, limit).await
}

async fn counter_name(
    ctx: &RequestContext,
    address: Option<IpAddr>,
    limit: SourceLimit,
) -> Result<String, Error> {
    Ok(ctx.keys().await?.pseudonym(&format!("{}#{}", limit.name(), source_of(address))))
}
