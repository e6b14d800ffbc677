//! The envelope and its codes. Under `/api/v3` failures too are HTTP 200; elsewhere they are OAuth's.

use std::fmt::Display;

use passmux_shared::edge::web::{BadRequest, Call, Reply};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Declined, Taken};
use passmux_shared::model::policy::Violation;
use passmux_shared::model::verification::Channel;
use passmux_shared::settings::self_service::Part;
use serde::Serialize;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Envelope {
    /// 200 is success.
    status_code: u16,
    message: String,
    #[cfg_attr(feature = "describe", schemars(extend("format" = "uuid")))]
    request_id: String,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct WithData<T> {
    #[serde(flatten)]
    envelope: Envelope,
    data: T,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Error {
    #[serde(flatten)]
    envelope: Envelope,
    #[serde(skip_serializing_if = "Option::is_none")]
    api_code: Option<u16>,
}

// An OAuth client reads the status and `error`, and an Authing one the envelope.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct OAuthError {
    error: &'static str,
    error_description: String,
    #[serde(flatten)]
    envelope: Option<Envelope>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Done {
    success: bool,
}

pub fn done(call: &Call) -> WithData<Done> {
    data(call, Done { success: true })
}

/// The reply to a request that succeeded.
pub fn success(call: &Call) -> Envelope {
    envelope(call, 200, "操作成功")
}

pub fn data<T>(call: &Call, data: T) -> WithData<T> {
    WithData { envelope: success(call), data }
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
        Refusal::Moving => (403, Some(1001)),
        Refusal::NoSender(_) => (501, None),
        Refusal::Unavailable(_) | Refusal::Internal(_) => (500, None),
    };
    failure(call, status, api_code, refusal)
}

pub fn declined(call: &Call, declined: &Declined) -> Reply {
    let (status, api_code) = match declined {
        Declined::Refused(why) => return refusal(call, why),
        Declined::Closed(Part::SignUp) => (403, Some(2031)),
        Declined::Closed(_) | Declined::Country => (403, Some(1001)),
        Declined::Taken(what) | Declined::Leaving(what) => match what {
            Taken::Name => (400, Some(2034)),
            Taken::Phone => (400, Some(2035)),
            Taken::Email => (400, Some(2200)),
        },
        Declined::SignInAgain => (401, Some(2020)),
        Declined::NoAccount => (404, Some(2004)),
        Declined::NoContact(Channel::Email) => (400, Some(2219)),
        Declined::LastContact => (400, Some(2217)),
        Declined::TooMany { .. } => (429, Some(2100)),
        Declined::TwinAddress | Declined::UndeliverableAddress => (400, Some(2003)),
        Declined::NoContact(Channel::Sms)
        | Declined::BadName
        | Declined::ExternalIdTaken
        | Declined::ExternalIdAssigned
        | Declined::TooLong(_) => (400, None),
    };
    failure(call, status, api_code, declined)
}

pub fn rejection(call: &Call, problem: &BadRequest) -> Reply {
    let status = if matches!(problem, BadRequest::TooLarge(_)) { 400 } else { problem.status() };
    failure(call, status, None, problem)
}

pub fn failure(call: &Call, status: u16, api_code: Option<u16>, message: impl Display) -> Reply {
    let envelope = envelope(call, status, &message);
    if !["/oidc", "/.well-known"].iter().any(|mount| call.path().starts_with(mount)) {
        return Reply::of(200, &Error { envelope, api_code });
    }
    let error = if status < 500 { "invalid_request" } else { "server_error" };
    let error_description = message.to_string();
    Reply::of(status, &OAuthError { error, error_description, envelope: Some(envelope) })
}

pub fn oauth_error(status: u16, error: &'static str, description: impl Display) -> Reply {
    let error_description = description.to_string();
    Reply::of(status, &OAuthError { error, error_description, envelope: None })
}

fn envelope(call: &Call, status_code: u16, message: impl Display) -> Envelope {
    Envelope { status_code, message: message.to_string(), request_id: call.request_id().to_owned() }
}
