//! The reauthentication that a change of the second factor needs.
//!
//! No vendor's route for such a change has a field for a password, so it takes a recent sign-in. That holds
//! for a privileged account too, since neither change brings a thief any nearer to its password.

use super::is_session_recent;
use crate::error::Error;
use crate::model::second_factor::Totp;
use crate::service::context::RequestContext;
use crate::service::session::Caller;
use crate::types::clock::MINUTE;

/// For how long a sign-in is recent here even with `RECENT_MINUTES=0`, which would leave no way to enrol.
const SHORTEST_RECENT_SECONDS: u64 = 5 * MINUTE;
/// For how long a session that has shown the factor may replace or remove it.
const SHOWN_SECONDS: u64 = 15 * MINUTE;

/// Refuses a caller who may not give the account a factor.
pub(in crate::service) fn check_for_new_factor(
    ctx: &RequestContext,
    caller: &Caller,
) -> Result<(), Error> {
    let is_just_opened = ctx.now() < caller.session.created_at + SHORTEST_RECENT_SECONDS;
    match is_just_opened || is_session_recent(ctx, caller) {
        true => Ok(()),
        false => Err(Error::SignInAgain),
    }
}

/// Refuses a caller who may not replace or remove the account's factor. That needs the factor too. A
/// session has shown it by signing in with it, or by storing it, so that a mistyped secret can be undone.
pub(in crate::service) fn check_for_stored_factor(
    ctx: &RequestContext,
    caller: &Caller,
    totp: &Totp,
) -> Result<(), Error> {
    let session = &caller.session;
    let shown_at = match totp.enrolled_by.as_ref() == Some(&session.sid) {
        true => Some(totp.created_at),
        false => session.with_second_factor.then_some(session.created_at),
    };
    match shown_at.is_some_and(|time| ctx.now() < time + SHOWN_SECONDS) {
        true => check_for_new_factor(ctx, caller),
        false => Err(Error::SignInAgain),
    }
}
