//! The two envelopes: GraphQL's, and that of the other routes. Every reply is HTTP 200, or the SDK would hide
//! its number from the app.

use passmux_authing::common::codes;
use passmux_shared::error::Error;
use passmux_shared::http::{Call, Failure, Reply};
use passmux_shared::types::secret::Secret;
use serde::Serialize;
use serde_json::{Value, json};

use crate::messages::{self, Words};

/// The `statusCode` by which Guard is sent on to another of its forms.
const NEXT_STEP: u16 = 300;
/// The `statusCode` of a fault. Guard shows nothing for a 5xx.
const SHOWN_FAULT: u16 = 499;
/// The only `apiCode` for which Guard shows why it cannot mail a code.
const TOO_MANY_SENDS: u16 = 2080;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Envelope {
    /// 200 is success. The SDK reports this one.
    code: u16,
    /// Guard goes by this one.
    status_code: u16,
    #[serde(skip_serializing_if = "Option::is_none")]
    api_code: Option<u16>,
    message: String,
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
    /// With the `statusCode` 300, Guard sends it to `/interaction/authFlow`.
    #[serde(skip_serializing_if = "Option::is_none")]
    flow_handle: Option<Secret>,
    /// With the `code` 1635, it has the `mfaToken`.
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct GraphqlError {
    data: (),
    errors: [Entry; 1],
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Entry {
    /// The SDK takes the number and the text out of this object.
    message: ErrorBody,
}

pub fn success(call: &Call) -> Envelope {
    let message = messages::pick(call, ["Success", "操作成功"]).to_owned();
    Envelope { code: 200, status_code: 200, api_code: None, message }
}

pub fn data<T>(call: &Call, data: T) -> WithData<T> {
    WithData { envelope: success(call), data }
}

/// A success that sends Guard on to the step with this `api_code`.
pub fn next_step<T>(call: &Call, api_code: u16, data: T) -> WithData<T> {
    let envelope = Envelope { status_code: NEXT_STEP, api_code: Some(api_code), ..success(call) };
    WithData { envelope, data }
}

pub fn error_reply(call: &Call, error: &Error) -> Reply {
    let (status, api_code) = match error {
        Error::TooManySends { .. } => (429, Some(TOO_MANY_SENDS)),
        _ => codes::of(error),
    };
    let mut body = ErrorBody::new(status, api_code, messages::of_error(call, error));
    match error {
        Error::Challenge(challenge) => {
            body.flow_handle = Some(challenge.token.clone());
            // Without the last two, Guard offers an enrolment or crashes.
            body.data = Some(json!({
                "mfaToken": challenge.token,
                "totpMfaEnabled": true,
                "applicationMfa": [{"mfaPolicy": "OTP", "status": 1, "sort": 0}],
            }));
        }
        Error::MustChange { token: Some(token), .. } => {
            body.flow_handle = Some(token.clone());
            body.data = Some(json!({}));
        }
        _ => {}
    }
    if body.flow_handle.is_some() {
        body.envelope.status_code = NEXT_STEP;
    }
    body.into_reply(call)
}

/// A refusal that only this API has.
pub fn refusal(call: &Call, api_code: u16, words: Words) -> Failure {
    let message = messages::pick(call, words).to_owned();
    ErrorBody::new(400, Some(api_code), message).into_reply(call).into()
}

impl ErrorBody {
    fn new(status: u16, api_code: Option<u16>, message: String) -> Self {
        let code = api_code.unwrap_or(status);
        let status_code = status.min(SHOWN_FAULT);
        let envelope = Envelope { code, status_code, api_code: Some(code), message };
        Self { envelope, flow_handle: None, data: None }
    }

    fn into_reply(self, call: &Call) -> Reply {
        match call.path().starts_with("/graphql") {
            true => Reply::of(200, &GraphqlError { data: (), errors: [Entry { message: self }] }),
            false => Reply::of(200, &self),
        }
    }
}
