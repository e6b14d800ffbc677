//! The limits on messages to contacts that no account has verified. Anybody can type anybody's contact,
//! and text messages cost money.

use serde_json::json;

use super::per_source::{self, SourceLimit};
use super::take;
use crate::error::Error;
use crate::model::contact::Contact;
use crate::service::context::RequestContext;
use crate::telemetry::Metric;
use crate::types::clock::DAY;
use crate::types::identity::Phone;

/// One source gets this fraction of the day's text messages, but no fewer than one user may need.
const TEXT_SHARES: u32 = 20;
const SMALLEST_TEXT_SHARE: u32 = 3;

/// What a text message is.
#[derive(Clone, Copy)]
pub(crate) enum TextKind {
    /// A code that the caller has asked for.
    Code,
    /// The source behind a notice is not known. So all notices together get the share of one source.
    Notice,
}

/// Counts a notice, unless it may not go out. A contact gets no more notices than codes.
pub(crate) async fn count_notice(ctx: &RequestContext, to: &Contact) -> Result<(), Error> {
    let counter = format!("notices#{}", to.pseudonym(&*ctx.keys().await?));
    let most = u32::try_from(ctx.config().send_limits.per_day).unwrap_or(u32::MAX);
    take(ctx, &counter, most, DAY).await?;
    match to {
        Contact::Phone(number) => count_text(ctx, number, TextKind::Notice).await,
        Contact::Email(_) => Ok(()),
    }
}

/// Counts a text message, unless it may not go out.
pub(crate) async fn count_text(
    ctx: &RequestContext,
    to: &Phone,
    kind: TextKind,
) -> Result<(), Error> {
    let (country, _) = to.split();
    let counted = take_text(ctx, country, kind).await;
    if let Err(error @ (Error::CountryNotServed | Error::RateLimited { .. })) = &counted {
        let details = json!({"country": country});
        ctx.log("security", "text_message", error.name(), details, &[Metric::WithheldText]);
    }
    counted
}

async fn take_text(ctx: &RequestContext, country: &str, kind: TextKind) -> Result<(), Error> {
    let config = &ctx.config().self_service;
    if config.sms_countries.iter().all(|listed| listed.as_str() != country) {
        return Err(Error::CountryNotServed);
    }
    if ctx.config().per_source.sends.is_some() {
        let share = SMALLEST_TEXT_SHARE.max(config.sms_per_day / TEXT_SHARES);
        match kind {
            TextKind::Code => {
                per_source::reserve(ctx, SourceLimit::Texts, share, DAY).await.map(drop)
            }
            TextKind::Notice => take(ctx, "notice_texts", share, DAY).await.map(drop),
        }?;
    }
    take(ctx, "texts", config.sms_per_day, DAY).await.map(drop)
}
