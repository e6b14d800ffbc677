//! How a reply spells a status, a gender and a time.

use passmux_shared::model::account::Status;
use passmux_shared::model::profile::{Gender, Profile};
use passmux_shared::types::clock::rfc3339;

/// Such as `Activated`.
pub fn status_word(status: Status) -> &'static str {
    match status {
        Status::Active => "Activated",
        Status::Disabled => "Suspended",
        Status::Deactivated => "Deactivated",
        Status::Resigned => "Resigned",
        Status::Archived => "Archived",
    }
}

/// `M`, `F` or `U`.
pub fn gender_letter(profile: &Profile) -> &'static str {
    match profile.gender() {
        Some(Gender::Male) => "M",
        Some(Gender::Female) => "F",
        Some(Gender::Private) | None => "U",
    }
}

/// A time as JavaScript writes it.
pub fn iso_time(seconds: u64) -> String {
    rfc3339(seconds).replace('Z', ".000Z")
}
