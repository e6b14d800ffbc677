//! The second factor: the second step of a sign-in, and the user's own factors.

pub mod factors;
mod qr_code;
pub mod verify;
