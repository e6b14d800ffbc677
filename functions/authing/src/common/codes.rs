//! The numbers of the errors.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::{
    AdminProblem, BadRequest, Conflict, EnrolmentProblem, Error, LoginKind, PasscodeProblem,
};
use passmux_shared::model::contact::Channel;
use passmux_shared::model::password_policy::Violation;

/// The `statusCode` of an error, and its `apiCode` if it has one.
pub fn of(error: &Error) -> (u16, Option<u16>) {
    match error {
        Error::BadRequest(BadRequest::TooLarge(_)) => (400, None),
        Error::BadRequest(problem) => (problem.status(), None),
        Error::ProxyBypassed => (403, None),
        Error::AccessKey(_) => (401, Some(2020)),
        Error::Admin(problem) => admin_codes(*problem),
        Error::Token(_) | Error::Refresh(_) => (401, Some(2020)),
        Error::OldPasswordNeeded => (400, Some(2201)),
        Error::WrongPassword => (403, Some(2203)),
        Error::Policy(Violation::TooRecent(_) | Violation::Locked) => (400, None),
        Error::Policy(_) => (400, Some(2029)),
        Error::SignIn { .. } => (403, Some(2333)),
        Error::Locked | Error::Passcode(PasscodeProblem::Locked) => (403, Some(2005)),
        Error::Challenge(_) => (403, Some(1635)),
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
        Error::MustChange { .. } => (403, Some(1639)),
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
    }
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
