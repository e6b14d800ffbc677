//! The envelope. Under `/api/v3` failures too are HTTP 200; elsewhere they are OAuth's.

use std::fmt::Display;

use passmux_shared::error::{AdminProblem, Challenge, Error};
use passmux_shared::http::{Call, Reply};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::common::codes;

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
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Error"))]
#[serde(rename_all = "camelCase")]
pub struct ErrorBody {
    #[serde(flatten)]
    envelope: Envelope,
    #[serde(skip_serializing_if = "Option::is_none")]
    api_code: Option<u16>,
    /// Only with the `apiCode` 1635, which asks for the second factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<ChallengeBody>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
struct ChallengeBody {
    mfa_token: Secret,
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

pub fn error_reply(call: &Call, error: &Error) -> Reply {
    match error {
        Error::Admin(AdminProblem::Gone) => error_reply(call, &Error::NoAccount),
        Error::Refresh(_) => oauth_error(400, "invalid_grant", error),
        Error::Challenge(challenge) => challenge_reply(call, challenge),
        _ => {
            let (status, api_code) = codes::of(error);
            failure(call, status, api_code, error)
        }
    }
}

/// The vendor publishes this reply only for its version 2.
fn challenge_reply(call: &Call, challenge: &Challenge) -> Reply {
    let envelope = envelope(call, 403, "请输入二次认证安全码");
    let data = Some(ChallengeBody { mfa_token: challenge.token.clone() });
    Reply::of(200, &ErrorBody { envelope, api_code: Some(1635), data })
}

pub fn failure(call: &Call, status: u16, api_code: Option<u16>, message: impl Display) -> Reply {
    let envelope = envelope(call, status, &message);
    if !["/oidc", "/.well-known"].iter().any(|mount| call.path().starts_with(mount)) {
        return Reply::of(200, &ErrorBody { envelope, api_code, data: None });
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
