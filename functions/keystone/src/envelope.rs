//! Errors, which use the HTTP status.

use std::fmt::Display;

use axum::http::StatusCode;
use passmux_shared::error::{
    AdminProblem, BadRequest, EnrolmentProblem, Error, KeystoneProblem, TokenProblem,
};
use passmux_shared::http::{Call, Reply};
use serde::Serialize;

use crate::{Keystone, missing_routes, receipt};

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Error"))]
pub struct ErrorBody {
    error: Detail,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Detail {
    code: u16,
    title: &'static str,
    message: String,
}

pub fn error_reply(api: &Keystone, call: &Call, cause: &Error) -> Reply {
    match cause {
        Error::BadRequest(BadRequest::NotFound)
            if call.ctx.config().has_admin_routes && missing_routes::includes(call.path()) =>
        {
            error(call, 501, "Passmux does not have this route of Keystone.")
        }
        Error::BadRequest(problem) => error(call, problem.status(), cause),
        Error::Token(TokenProblem::TooLong) => error(call, 401, cause),
        Error::MustChange { account: id, .. } => {
            let message =
                format!("The password is expired and needs to be changed for user: {id}.");
            error(call, 401, message)
        }
        Error::Challenge(challenge) => receipt::reply(api, challenge),
        Error::Enrolment(problem) => enrolment_reply(call, *problem),
        Error::Token(_)
        | Error::Passcode(_)
        | Error::Refresh(_)
        | Error::Sudo(_)
        | Error::Otp(_)
        | Error::AccessKey(_)
        | Error::SignIn { .. }
        | Error::WrongPassword
        | Error::Locked
        | Error::LostRace => unauthorized(call),
        Error::Policy(_)
        | Error::OldPasswordNeeded
        | Error::RateLimited { .. }
        | Error::CountryNotServed
        | Error::Taken(_)
        | Error::TakenUntilDeletion(_)
        | Error::BadName
        | Error::TwinAddress
        | Error::UndeliverableAddress
        | Error::ExternalIdTaken
        | Error::ExternalIdAssigned
        | Error::TooLong(_)
        | Error::NoAccount
        | Error::NoContact(_)
        | Error::LastContact => error(call, 400, cause),
        Error::ProxyBypassed
        | Error::AwaitsAdoption
        | Error::FeatureOff(_)
        | Error::SignInAgain => error(call, 403, cause),
        Error::TooManySends { .. } => error(call, 429, cause),
        Error::Admin(problem) => admin_reply(call, *problem),
        Error::NoSender(_) | Error::Internal(_) => error(call, 500, cause),
        Error::Unavailable(_) => error(call, 503, cause),
    }
}

fn enrolment_reply(call: &Call, problem: EnrolmentProblem) -> Reply {
    match problem {
        EnrolmentProblem::AlreadyEnrolled => conflict(call, "credential", problem),
        EnrolmentProblem::NoSuchFactor => not_found(call, "credential", call.path_id()),
        EnrolmentProblem::UnverifiedContacts
        | EnrolmentProblem::Required
        | EnrolmentProblem::BadToken => error(call, 403, problem),
    }
}

fn admin_reply(call: &Call, problem: AdminProblem) -> Reply {
    match problem {
        AdminProblem::Gone => {
            not_found(call, "user", call.path_value("user_id").unwrap_or_default())
        }
        AdminProblem::Conflict(_) | AdminProblem::ExternalIdTaken => {
            conflict(call, "user", problem)
        }
        AdminProblem::Keystone(problem) => keystone_reply(call, problem),
        AdminProblem::Nameless => error(call, 400, problem),
        AdminProblem::Unfinished => error(call, 503, problem),
        AdminProblem::Disabled
        | AdminProblem::NoSuchSession
        | AdminProblem::NoPassword
        | AdminProblem::UnverifiedContact
        | AdminProblem::NoSuchKey => error(call, 500, problem),
    }
}

fn keystone_reply(call: &Call, problem: KeystoneProblem) -> Reply {
    match problem {
        KeystoneProblem::ProjectNameTaken => conflict(call, "project", problem),
        KeystoneProblem::RoleNameTaken => conflict(call, "role", problem),
        KeystoneProblem::NotAssigned => {
            error(call, 404, format_args!("Could not find role assignment: {problem}."))
        }
        KeystoneProblem::HomeProject
        | KeystoneProblem::AdministratorsRole
        | KeystoneProblem::TooManyRoles(_) => error(call, 403, format_args!("Refused: {problem}.")),
    }
}

pub fn not_found(call: &Call, kind: &str, id: &str) -> Reply {
    error(call, 404, format_args!("Could not find {kind}: {id}."))
}

pub fn conflict(call: &Call, kind: &str, details: impl Display) -> Reply {
    error(call, 409, format_args!("Conflict occurred attempting to store {kind} - {details}."))
}

/// The 401 that gives no reason.
pub fn unauthorized(call: &Call) -> Reply {
    error(call, 401, "The request you have made requires authentication.")
}

pub fn forbidden(call: &Call) -> Reply {
    error(call, 403, "You are not authorized to perform the requested action.")
}

pub fn error(call: &Call, status: u16, message: impl Display) -> Reply {
    let title = match status {
        413 => Some("Request Entity Too Large"),
        _ => StatusCode::from_u16(status).ok().and_then(|status| status.canonical_reason()),
    };
    let error =
        Detail { code: status, title: title.unwrap_or_default(), message: message.to_string() };
    let reply = Reply::of(status, &ErrorBody { error });
    match status {
        401 => reply.header("www-authenticate", format!("Keystone uri=\"{}/v3\"", call.base_url())),
        _ => reply,
    }
}
