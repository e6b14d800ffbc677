//! A message, and what a sender may want to know beside its text.

use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::types::identity::AccountId;
use passmux_shared::types::secret::Secret;

/// A message to a person.
#[derive(Clone, Debug)]
pub struct Message {
    /// Where it goes, in the form that a sender takes.
    pub to: Contact,
    /// The subject, if it goes by e-mail.
    pub subject: String,
    /// The text.
    pub text: Secret,
    /// The verification code in the text. Without one, it is a notice.
    pub code: Option<Secret>,
}

/// A message, with its parts as fields for a sender that writes its own text.
pub(crate) struct Delivery<'a> {
    pub message: Message,
    pub job: Job<'a>,
    /// When the code ends, or the time in the notice.
    pub time: u64,
    pub purpose: Option<OtpPurpose>,
    pub link: Option<Secret>,
}

/// One thing that is to go out once.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    /// The same at every try.
    pub cause: &'a str,
    /// What the log calls it.
    pub kind: &'a str,
    pub account_id: Option<&'a AccountId>,
}

impl Job<'_> {
    pub fn receipt(&self) -> String {
        format!("{}#{}", self.cause, self.kind)
    }

    /// What a receiver can tell a repeat by.
    pub fn id(&self) -> String {
        passmux_shared::types::digest::short_digest(self.receipt().as_bytes())
    }
}
