//! Errors, which use the HTTP status.

use std::fmt::Display;

use axum::http::StatusCode;
use passmux_shared::edge::web::{Call, Reply};
use passmux_shared::flows::refusal::{Refusal, TokenProblem};
use serde::Serialize;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Error {
    error: Detail,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Detail {
    code: u16,
    title: &'static str,
    message: String,
}

pub fn refusal(call: &Call, refusal: &Refusal) -> Reply {
    match refusal {
        Refusal::Token(TokenProblem::TooLong) => error(call, 401, refusal),
        Refusal::MustChange(id) => {
            let message =
                format!("The password is expired and needs to be changed for user: {id}.");
            error(call, 401, message)
        }
        Refusal::Token(_)
        | Refusal::Refresh(_)
        | Refusal::Sudo(_)
        | Refusal::Code(_)
        | Refusal::SignIn { .. }
        | Refusal::WrongPassword
        | Refusal::Locked
        | Refusal::LostRace => unauthorized(call),
        Refusal::Policy(_) | Refusal::OldPasswordNeeded => error(call, 400, refusal),
        Refusal::Moving => error(call, 403, refusal),
        Refusal::TooManySends { .. } => error(call, 429, refusal),
        Refusal::NoSender(_) | Refusal::Internal(_) => error(call, 500, refusal),
        Refusal::Unavailable(_) => error(call, 503, refusal),
    }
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
    let reply = Reply::of(status, &Error { error });
    match status {
        401 => reply.header("www-authenticate", format!("Keystone uri=\"{}/v3\"", call.base_url())),
        _ => reply,
    }
}
