//! CloudFormation's dynamic references, such as `{{resolve:ssm:NAME}}`.
//!
//! CloudFormation resolves a reference in a function's environment. The preflight and `passmux --stack`
//! may be given only its text, so they cannot know the value.

use super::declare::Declared;
use super::env::PREFIX;
use super::senders::{EMAIL_FROM, SMTP_URL, WEBHOOK_URL};

/// Whether some or all of `value` is a reference.
pub fn is_reference(value: &str) -> bool {
    value.contains("{{resolve:")
}

/// What to read in place of a reference in the setting with this full name.
///
/// For most settings that is nothing, which gives the default. A sender gets a made-up value, because
/// it matters that one is set: `SMTP_URL` is refused without `EMAIL_FROM`, for example.
pub fn placeholder(variable: &str) -> &'static str {
    let senders = [
        (EMAIL_FROM.name(), "unknown@unknown.invalid"),
        (SMTP_URL.name(), "smtps://unknown.invalid"),
        (WEBHOOK_URL.name(), "https://unknown.invalid"),
    ];
    let sender = senders.into_iter().find(|&(name, _)| variable.strip_prefix(PREFIX) == Some(name));
    sender.map_or("", |(_, value)| value)
}
