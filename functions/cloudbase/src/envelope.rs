//! Errors. The SDK ignores the HTTP status and takes any reply without `error` for a success, and
//! on `unauthenticated` it drops its session.

use std::fmt::Display;

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::{BadRequest, Error, LoginKind, PasscodeProblem};
use passmux_shared::http::{Reply, Vendor};
use passmux_shared::model::password_policy::Violation;
use serde::Serialize;

use crate::CloudBase;

const WEAK: &str = "Password strength insufficient, please use combination of uppercase and \
    lowercase letters, numbers and special characters";

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Error"))]
pub struct ErrorBody {
    error: &'static str,
    #[cfg_attr(feature = "describe", schemars(range(min = 1)))]
    error_code: u16,
    error_description: String,
}

pub fn error_reply(cause: &Error) -> Reply {
    let (status, error, code) = match cause {
        Error::BadRequest(BadRequest::Malformed(_) | BadRequest::TooLarge(_)) => {
            (400, "invalid_argument", 3)
        }
        Error::BadRequest(BadRequest::NotFound) => (404, "not_found", 5),
        Error::BadRequest(BadRequest::WrongMethod) => (405, "unimplemented", 12),
        Error::ProxyBypassed => (403, "permission_denied", 7),
        Error::WrongPassword => {
            return reply(400, "invalid_password", 4003, "Old password error, please re-enter");
        }
        Error::Policy(violation) if is_too_simple(*violation) => {
            return reply(400, "weak_password", 4005, WEAK);
        }
        Error::OldPasswordNeeded => {
            let description = "old_password is required, or a sudo token earned with the password";
            return reply(400, "invalid_argument", 3, description);
        }
        Error::Policy(Violation::TooRecent(_) | Violation::Locked) => {
            (400, "failed_precondition", 9)
        }
        Error::Policy(_) => (400, "weak_password", 4005),
        Error::Otp(_) => (400, "invalid_argument", 3),
        Error::Passcode(PasscodeProblem::Missing | PasscodeProblem::SecretMissing)
        | Error::Challenge(_) => (400, "two_factor_required", 9),
        Error::Passcode(PasscodeProblem::Wrong | PasscodeProblem::Used) => {
            (400, "invalid_two_factor", 3)
        }
        Error::Token(_) => (401, "unauthenticated", 16),
        Error::Sudo(_) => (403, "permission_denied", 7),
        Error::SignIn { .. } => (400, "invalid_username_or_password", 4043),
        Error::Refresh(_) => (400, "invalid_grant", 3),
        Error::MustChange { .. }
        | Error::NoSender(_)
        | Error::AwaitsAdoption
        | Error::Enrolment(_) => (400, "failed_precondition", 9),
        Error::Locked | Error::Passcode(PasscodeProblem::Locked) | Error::TooManySends { .. } => {
            (429, "resource_exhausted", 8)
        }
        Error::LostRace => (409, "aborted", 10),
        Error::Unavailable(_) => (503, "unavailable", 14),
        Error::Internal(_) | Error::AccessKey(_) | Error::Admin(_) => (500, "internal", 13),
        Error::FeatureOff(Feature::SignUp | Feature::CodeSignIn) => {
            (400, "login_type_disabled", 4045)
        }
        Error::FeatureOff(_) | Error::SignInAgain => (403, "permission_denied", 7),
        Error::Taken(LoginKind::Name) | Error::TakenUntilDeletion(LoginKind::Name) => {
            (409, "username_already_exists", 409)
        }
        Error::Taken(LoginKind::Email | LoginKind::Phone)
        | Error::TakenUntilDeletion(LoginKind::Email | LoginKind::Phone)
        | Error::NoAccount
        | Error::NoContact(_)
        | Error::LastContact
        | Error::CountryNotServed => (400, "failed_precondition", 9),
        Error::BadName
        | Error::TwinAddress
        | Error::UndeliverableAddress
        | Error::ExternalIdTaken
        | Error::ExternalIdAssigned
        | Error::TooLong(_) => (400, "invalid_argument", 3),
        Error::RateLimited { .. } => (429, "resource_exhausted", 8),
    };
    reply(status, error, code, cause)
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
    Reply::of(status, &ErrorBody { error, error_code, error_description: description.to_string() })
}
