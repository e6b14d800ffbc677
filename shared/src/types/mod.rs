//! The small types that every layer handles. Each is checked once, when it is made.

pub mod clock;
pub mod digest;
pub mod identity;
pub mod language;
pub mod limits;
pub mod password;
pub mod random;
pub mod secret;
