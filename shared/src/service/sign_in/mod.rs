//! Signing in: by a password, by a code, or by a link in an e-mail.

mod by_code;
mod by_password;
mod credentials;
pub mod email_link;

pub use by_code::{split_passcode, with_otp, with_verification_token};
pub use by_password::log_refusal;
pub(crate) use by_password::{validate_password, with_password};
pub use credentials::Credentials;
