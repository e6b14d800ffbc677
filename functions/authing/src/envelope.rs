//! The envelope and its codes. Under `/api/v3` failures too are HTTP 200; elsewhere they are OAuth's.

use std::fmt::Display;

use passmux_shared::edge::web::{BadRequest, Call, Reply};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::model::policy::Violation;
use serde_json::{Value, json};

/// The reply to a request that succeeded.
pub fn success(call: &Call, data: Option<Value>) -> Reply {
    Reply::json(200, envelope(call, 200, "操作成功", [("data", data)]))
}

pub fn refusal(call: &Call, refusal: &Refusal) -> Reply {
    let (status, api_code) = match refusal {
        Refusal::Token(_) => (401, Some(2020)),
        Refusal::Refresh(_) => return oauth_error(400, "invalid_grant", refusal),
        Refusal::OldPasswordNeeded => (400, Some(2201)),
        Refusal::WrongPassword => (403, Some(2203)),
        Refusal::Policy(Violation::TooRecent(_)) => (400, None),
        Refusal::Policy(_) => (400, Some(2029)),
        Refusal::SignIn { .. } => (403, Some(2333)),
        Refusal::Locked => (403, Some(2005)),
        Refusal::MustChange(_) => (403, Some(1639)),
        Refusal::Code(_) => (400, Some(2001)),
        Refusal::Sudo(_) => (403, None),
        Refusal::LostRace => (409, None),
        Refusal::TooManySends { .. } => (429, None),
        Refusal::NoSender(_) => (501, None),
        Refusal::Unavailable(_) | Refusal::Internal(_) => (500, None),
    };
    failure(call, status, api_code, refusal)
}

pub fn rejection(call: &Call, problem: &BadRequest) -> Reply {
    let status = if matches!(problem, BadRequest::TooLarge(_)) { 400 } else { problem.status() };
    failure(call, status, None, problem)
}

pub fn failure(call: &Call, status: u16, api_code: Option<u16>, message: impl Display) -> Reply {
    let message = message.to_string();
    if !["/oidc", "/.well-known"].iter().any(|mount| call.path().starts_with(mount)) {
        return Reply::json(
            200,
            envelope(call, status, &message, [("apiCode", api_code.map(Value::from))]),
        );
    }
    // An OAuth client reads the status and `error`, and an Authing one the envelope.
    let error = if status < 500 { "invalid_request" } else { "server_error" };
    let oauth =
        [("error", Some(error.into())), ("error_description", Some(message.as_str().into()))];
    Reply::json(status, envelope(call, status, &message, oauth))
}

pub fn oauth_error(status: u16, error: &str, description: impl Display) -> Reply {
    Reply::json(status, json!({"error": error, "error_description": description.to_string()}))
}

fn envelope<const N: usize>(
    call: &Call,
    status: u16,
    message: &str,
    optional: [(&str, Option<Value>); N],
) -> Value {
    let always = [
        ("statusCode", status.into()),
        ("message", message.into()),
        ("requestId", call.request_id().into()),
    ];
    let present = optional.into_iter().filter_map(|(name, value)| Some((name, value?)));
    always.into_iter().chain(present).collect()
}
