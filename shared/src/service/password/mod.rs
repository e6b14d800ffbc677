//! Replacing a password: a change by its owner, a forced change during a sign-in, or a reset by a code.

mod change;
mod forced_change;
mod reset;

pub use change::{
    CallerSession, change, change_and_renew, change_if_expired, change_without_token,
};
pub use forced_change::{ForcedChange, forced_change};
pub use reset::reset;
