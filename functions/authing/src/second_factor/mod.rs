//! The second factor: the second step of a sign-in, and the user's own factors.

pub mod factors;
pub mod verify;
