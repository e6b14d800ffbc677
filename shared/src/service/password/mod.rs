//! Replacing a password: a change by its owner, or a reset by a code.

mod change;
mod reset;

pub use change::{
    CallerSession, change, change_and_renew, change_if_expired, change_without_token,
};
pub use reset::reset;
