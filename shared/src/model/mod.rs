//! What is stored and what is signed, with the rules that need no call to apply.

pub mod account;
pub mod adoption;
pub(crate) mod kept;
pub mod lockout;
pub mod policy;
pub(crate) mod rotation;
pub mod session;
pub mod token;
pub mod verification;
