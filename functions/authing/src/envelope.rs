//! The envelope and its codes. Under `/api/v3` failures too are HTTP 200; elsewhere they are OAuth's.

use std::fmt::Display;

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::{
    AdminProblem, BadRequest, Challenge, Conflict, EnrolmentProblem, Error, LoginKind,
    PasscodeProblem,
};
use passmux_shared::http::{Call, Reply};
use passmux_shared::model::contact::Channel;
use passmux_shared::model::password_policy::Violation;
use passmux_shared::types::secret::Secret;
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
    let (status, api_code) = match error {
        Error::BadRequest(BadRequest::TooLarge(_)) => (400, None),
        Error::BadRequest(problem) => (problem.status(), None),
        Error::ProxyBypassed => (403, None),
        Error::AccessKey(_) => (401, Some(2020)),
        Error::Admin(AdminProblem::Gone) => return error_reply(call, &Error::NoAccount),
        Error::Admin(problem) => admin_codes(*problem),
        Error::Token(_) => (401, Some(2020)),
        Error::Refresh(_) => return oauth_error(400, "invalid_grant", error),
        Error::OldPasswordNeeded => (400, Some(2201)),
        Error::WrongPassword => (403, Some(2203)),
        Error::Policy(Violation::TooRecent(_) | Violation::Locked) => (400, None),
        Error::Policy(_) => (400, Some(2029)),
        Error::SignIn { .. } => (403, Some(2333)),
        Error::Locked | Error::Passcode(PasscodeProblem::Locked) => (403, Some(2005)),
        Error::Challenge(challenge) => return challenge_reply(call, challenge),
        Error::Passcode(PasscodeProblem::Wrong | PasscodeProblem::Used) => (400, Some(6001)),
        Error::Passcode(PasscodeProblem::Missing) => (403, Some(6003)),
        Error::Passcode(PasscodeProblem::SecretMissing)
        | Error::Enrolment(EnrolmentProblem::UnverifiedContacts | EnrolmentProblem::Required) => {
            (403, Some(1001))
        }
        Error::Enrolment(EnrolmentProblem::NoSuchFactor) => (404, None),
        Error::Enrolment(EnrolmentProblem::AlreadyEnrolled | EnrolmentProblem::BadToken) => {
            (400, None)
        }
        Error::MustChange(_) => (403, Some(1639)),
        Error::Otp(_) => (400, Some(2001)),
        Error::Sudo(_) => (403, None),
        Error::LostRace => (409, None),
        Error::TooManySends { .. } => (429, None),
        Error::AwaitsAdoption => (403, Some(1001)),
        Error::NoSender(_) => (501, None),
        Error::Unavailable(_) | Error::Internal(_) => (500, None),
        Error::FeatureOff(Feature::SignUp) => (403, Some(2031)),
        Error::FeatureOff(_) | Error::CountryNotServed => (403, Some(1001)),
        Error::Taken(what) | Error::TakenUntilDeletion(what) => match what {
            LoginKind::Name => (400, Some(2034)),
            LoginKind::Phone => (400, Some(2035)),
            LoginKind::Email => (400, Some(2200)),
        },
        Error::SignInAgain => (401, Some(2020)),
        Error::NoAccount => (404, Some(2004)),
        Error::NoContact(Channel::Email) => (400, Some(2219)),
        Error::LastContact => (400, Some(2217)),
        Error::RateLimited { .. } => (429, Some(2100)),
        Error::TwinAddress | Error::UndeliverableAddress => (400, Some(2003)),
        Error::NoContact(Channel::Sms)
        | Error::BadName
        | Error::ExternalIdTaken
        | Error::ExternalIdAssigned
        | Error::TooLong(_) => (400, None),
    };
    failure(call, status, api_code, error)
}

/// The vendor publishes this reply only for its version 2.
fn challenge_reply(call: &Call, challenge: &Challenge) -> Reply {
    let envelope = envelope(call, 403, "请输入二次认证安全码");
    let data = Some(ChallengeBody { mfa_token: challenge.token.clone() });
    Reply::of(200, &ErrorBody { envelope, api_code: Some(1635), data })
}

/// The `statusCode` and `apiCode` of a refusal at the management API.
fn admin_codes(problem: AdminProblem) -> (u16, Option<u16>) {
    match problem {
        AdminProblem::Gone => (404, Some(2004)),
        AdminProblem::Conflict(Conflict::Id) => (400, Some(2026)),
        AdminProblem::Conflict(Conflict::Name) => (400, Some(2034)),
        AdminProblem::Conflict(Conflict::Phone) => (400, Some(2035)),
        AdminProblem::Conflict(Conflict::Email) => (400, Some(2200)),
        AdminProblem::Conflict(Conflict::Changed) => (409, None),
        AdminProblem::Nameless | AdminProblem::ExternalIdTaken => (400, None),
        AdminProblem::Unfinished
        | AdminProblem::Disabled
        | AdminProblem::NoSuchSession
        | AdminProblem::NoPassword
        | AdminProblem::UnverifiedContact
        | AdminProblem::NoSuchKey
        | AdminProblem::Keystone(_) => (500, None),
    }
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
