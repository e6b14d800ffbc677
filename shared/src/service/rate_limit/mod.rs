//! The rate limits that hold over all accounts. The limits of one account are the lockout and the
//! quotas of its codes.

pub(super) mod per_source;
pub(super) mod unverified_messages;

use super::context::RequestContext;
use crate::error::Error;
use crate::store::Window;

/// Takes one of the `most` uses that the counter `name` has in so many `seconds`.
async fn take(ctx: &RequestContext, name: &str, most: u32, seconds: u64) -> Result<Window, Error> {
    let taken = ctx.store().take_use(name, most, seconds, ctx.now()).await?;
    taken.map_err(|wait_seconds| Error::RateLimited { wait_seconds })
}
