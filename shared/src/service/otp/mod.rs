//! One-time passcodes (OTPs): sending a code to a contact, verifying it, and the tokens that it earns.
//!
//! A [`VerifiedOtp`] shows that the caller has received a code at some contact. An [`AccountOtp`] shows
//! that the contact is also an account's. Either is spent by the write that relies on it.

mod account_otp;
mod matching;
mod notes;
mod send;
mod tokens;
mod unverified_contact;
mod verify;

pub use account_otp::AccountOtp;
pub(super) use account_otp::{spend, spend_on_reset};
pub(super) use matching::{live_codes, match_code};
pub(super) use notes::has_deletion_note;
pub use notes::{noted_for, validate};
pub(super) use send::reset_quotas;
pub use send::{Audience, Sent, own_contact, send, send_link, send_open, send_sudo_code};
pub(super) use tokens::verify_account_token;
pub use tokens::{
    issue_reset_token, trade_for_token, verify_reset_token, verify_token, verify_token_for_reset,
};
pub(super) use unverified_contact::mark_verified;
pub use verify::{VerifiedOtp, verify_for_reset, verify_otp};
pub(super) use verify::{account_of, verify_link};

use super::context::RequestContext;
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::otp::OtpPurpose;

/// Refuses a code for something that the operator has not switched on.
pub fn require_purpose(ctx: &RequestContext, purpose: OtpPurpose) -> Result<(), Error> {
    ctx.require(match purpose {
        OtpPurpose::Reset | OtpPurpose::Any => return Ok(()),
        OtpPurpose::SignIn => Feature::CodeSignIn,
        OtpPurpose::SignUp => Feature::SignUp,
        OtpPurpose::Bind | OtpPurpose::Unbind | OtpPurpose::Replace => Feature::Contacts,
        OtpPurpose::Delete => Feature::Delete,
        OtpPurpose::Link | OtpPurpose::Sudo | OtpPurpose::Check => Feature::Any,
    })
}
