//! The second factor (rule 16): asking for it at a sign-in, verifying it, and changing it.
//!
//! A passcode is looked at only after the password or the code has passed, so it cannot be guessed alone.
//! Until it has passed too, the caller's source does not become familiar, and no deletion is cancelled.

mod challenge;
mod change;
mod verify;

pub(super) use challenge::ask_for_factor;
pub use challenge::{PendingSignIn, pending_sign_in};
pub use change::FactorChange;
pub use verify::{TypedFactor, VerifiedFactor, verify_own};
pub(super) use verify::{open_secret, verify};
