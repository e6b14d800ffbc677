//! Errors. The SDK ignores the HTTP status and takes any reply without `error` for a success, and
//! on `unauthenticated` it drops its session.

use std::fmt::Display;

use passmux_shared::edge::web::{BadRequest, Reply, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Declined, Taken};
use passmux_shared::model::policy::Violation;
use passmux_shared::settings::self_service::Part;
use serde::Serialize;

use crate::CloudBase;

const WEAK: &str = "Password strength insufficient, please use combination of uppercase and \
    lowercase letters, numbers and special characters";

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Error {
    error: &'static str,
    #[cfg_attr(feature = "describe", schemars(range(min = 1)))]
    error_code: u16,
    error_description: String,
}

pub fn refusal(refusal: &Refusal) -> Reply {
    let (status, error, code) = match refusal {
        Refusal::WrongPassword => {
            return reply(400, "invalid_password", 4003, "Old password error, please re-enter");
        }
        Refusal::Policy(violation) if is_too_simple(*violation) => {
            return reply(400, "weak_password", 4005, WEAK);
        }
        Refusal::OldPasswordNeeded => {
            let description = "old_password is required, or a sudo token earned with the password";
            return reply(400, "invalid_argument", 3, description);
        }
        Refusal::Policy(Violation::TooRecent(_)) => (400, "failed_precondition", 9),
        Refusal::Policy(_) => (400, "weak_password", 4005),
        Refusal::Code(_) => (400, "invalid_argument", 3),
        Refusal::Token(_) => (401, "unauthenticated", 16),
        Refusal::Sudo(_) => (403, "permission_denied", 7),
        Refusal::SignIn { .. } => (400, "invalid_username_or_password", 4043),
        Refusal::Refresh(_) => (400, "invalid_grant", 3),
        Refusal::MustChange(_) | Refusal::NoSender(_) | Refusal::Moving => {
            (400, "failed_precondition", 9)
        }
        Refusal::Locked | Refusal::TooManySends { .. } => (429, "resource_exhausted", 8),
        Refusal::LostRace => (409, "aborted", 10),
        Refusal::Unavailable(_) => (503, "unavailable", 14),
        Refusal::Internal(_) => (500, "internal", 13),
    };
    reply(status, error, code, refusal)
}

pub fn declined(declined: &Declined) -> Reply {
    let (status, error, code) = match declined {
        Declined::Refused(why) => return refusal(why),
        Declined::Closed(Part::SignUp | Part::CodeSignIn) => (400, "login_type_disabled", 4045),
        Declined::Closed(_) | Declined::SignInAgain => (403, "permission_denied", 7),
        Declined::Taken(Taken::Name) | Declined::Leaving(Taken::Name) => {
            (409, "username_already_exists", 409)
        }
        Declined::Taken(Taken::Email | Taken::Phone)
        | Declined::Leaving(Taken::Email | Taken::Phone)
        | Declined::NoAccount
        | Declined::NoContact(_)
        | Declined::LastContact
        | Declined::Country => (400, "failed_precondition", 9),
        Declined::BadName
        | Declined::TwinAddress
        | Declined::UndeliverableAddress
        | Declined::ExternalIdTaken
        | Declined::ExternalIdAssigned
        | Declined::TooLong(_) => (400, "invalid_argument", 3),
        Declined::TooMany { .. } => (429, "resource_exhausted", 8),
    };
    reply(status, error, code, declined)
}

pub fn rejection(problem: &BadRequest) -> Reply {
    match problem {
        BadRequest::Malformed(_) | BadRequest::TooLarge(_) => {
            reply(400, "invalid_argument", 3, problem)
        }
        BadRequest::NotFound => reply(404, "not_found", 5, problem),
        BadRequest::WrongMethod => reply(405, "unimplemented", 12, problem),
    }
}

pub fn forbidden(description: &str) -> Reply {
    reply(403, "permission_denied", 7, description)
}

/// The vendor has one sentence for these. It would not explain an operator's longer minimum.
fn is_too_simple(violation: Violation) -> bool {
    matches!(violation, Violation::Classes(_))
        || violation == Violation::TooShort(CloudBase::RULE.min_length)
}

pub fn reply(
    status: u16,
    error: &'static str,
    error_code: u16,
    description: impl Display,
) -> Reply {
    Reply::of(status, &Error { error, error_code, error_description: description.to_string() })
}
