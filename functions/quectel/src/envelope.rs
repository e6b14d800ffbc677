//! The envelope and its codes. Every reply is HTTP 200.

use std::fmt::Display;

use passmux_shared::config::self_service::Feature;
use passmux_shared::crypto::cipher::signature::DomainError;
use passmux_shared::error::{Error, LoginKind, PasscodeProblem, TokenProblem};
use passmux_shared::http::{Call, Failure, Reply};
use passmux_shared::model::contact::Channel;
use passmux_shared::model::password_policy::Violation;
use passmux_shared::model::profile::Detail;
use serde::Serialize;

/// A `code` and its `msg`.
#[derive(Clone, Copy)]
pub struct Code(u32, &'static str);

#[rustfmt::skip]
impl Code {
    pub const PHONE_TAKEN: Self = Self(5002, "Phone number is already registered");
    pub const WRONG_OLD: Self = Self(5008, "Original password is incorrect");
    pub const UNKNOWN_DOMAIN: Self = Self(5015, "User domain does not exist");
    pub const BAD_PHONE: Self = Self(5019, "Phone number format is incorrect");
    pub const NO_PHONE: Self = Self(5021, "Please enter phone number");
    pub const NO_PASSWORD: Self = Self(5022, "Please enter password");
    pub const NO_DOMAIN: Self = Self(5023, "Please enter user domain");
    pub const NO_EMAIL: Self = Self(5026, "Please enter email address");
    pub const BAD_TOKEN: Self = Self(5032, "Token verification failed");
    pub const MALFORMED: Self = Self(5034, "Parameter format is incorrect");
    pub const WRONG_CODE: Self = Self(5037, "Verification code verification failed");
    pub const EMAIL_TAKEN: Self = Self(5039, "Email is already registered");
    pub const BAD_EMAIL: Self = Self(5040, "Email format is incorrect");
    pub const NOT_EDITED: Self = Self(5042, "User information modification failed");
    pub const NOT_CHANGED: Self = Self(5043, "User password modification failed");
    pub const NOT_SIGNED_OUT: Self = Self(5045, "Logout failed");
    pub const WRONG_EMAIL_CODE: Self = Self(5046, "Email verification code verification failed");
    pub const BAD_RESET_PASSWORD: Self = Self(5056, "Password format is incorrect");
    pub const TOO_OFTEN: Self = Self(5058, "Verification codes are requested too frequently");
    pub const NOT_SENT: Self = Self(5059, "Failed to send verification code");
    pub const LONG_NICKNAME: Self = Self(5060, "Nickname cannot exceed 50 characters");
    pub const BAD_SEX: Self = Self(5061, "Gender is incorrect");
    pub const SAME: Self = Self(5063, "New password cannot be the same as original password");
    pub const NO_CODE: Self = Self(5064, "Please enter verification code");
    pub const LONG_ADDRESS: Self = Self(5076, "Address cannot exceed 254 characters");
    pub const NO_TOKEN: Self = Self(5106, "Please enter token");
    pub const NOT_DELETED: Self = Self(5129, "User deletion failed");
    pub const LOCKED: Self = Self(5147, "Too many incorrect passwords, the account is locked");
    pub const BAD_DELETION: Self = Self(5152, "Deletion type is incorrect");
    pub const NO_OLD_COUNTRY: Self = Self(5162, "Please enter original international code");
    pub const NO_OLD_PHONE: Self = Self(5163, "Please enter original phone number");
    pub const NO_OLD_CODE: Self = Self(5164, "Please enter verification code of original phone number");
    pub const NO_NEW_COUNTRY: Self = Self(5165, "Please enter new international code");
    pub const NO_NEW_PHONE: Self = Self(5166, "Please enter new phone number");
    pub const NO_NEW_CODE: Self = Self(5167, "Please enter verification code of new phone number");
    pub const WRONG_OLD_CODE: Self = Self(5168, "Verification code of original phone number is incorrect");
    pub const WRONG_NEW_CODE: Self = Self(5169, "Verification code of new phone number is incorrect");
    pub const PHONE_NOT_CHANGED: Self = Self(5170, "Phone number modification failed");
    pub const BAD_TIMEZONE: Self = Self(5171, "Time zone is incorrect");
    pub const BAD_NATIONALITY: Self = Self(5172, "Nationality is incorrect");
    pub const BAD_LANGUAGE: Self = Self(5173, "Language is incorrect");
    pub const OTHER_PHONE: Self = Self(5174, "Original phone number is not that of the user");
    pub const NEW_PHONE_LEAVING: Self = Self(5175, "New phone number is awaiting deletion");
    pub const NEW_PHONE_TAKEN: Self = Self(5176, "New phone number is already registered");
    pub const UNREADABLE_PASSWORD: Self = Self(5353, "Password decryption failed");
    pub const NO_LINKED_PHONE: Self = Self(5384, "No phone number is linked");
    pub const NO_LINKED_EMAIL: Self = Self(5385, "No email is linked");
    pub const ONLY_LOGIN: Self = Self(5396, "The only login method cannot be unlinked");
    pub const WRONG_SIGNATURE: Self = Self(5420, "Signature verification failed");
    pub const LONG_PROVINCE: Self = Self(5473, "Province is too long");
    pub const LONG_CITY: Self = Self(5474, "City is too long");
    pub const LONG_MOTTO: Self = Self(5475, "Signature is too long");
    pub const LONG_REMARK: Self = Self(5476, "Remark is too long");
    pub const NO_OLD: Self = Self(5505, "Please enter original password");
    pub const UNREADABLE_OLD: Self = Self(5506, "Original password decryption failed");
    pub const NO_NEW: Self = Self(5507, "Please enter new password");
    pub const UNREADABLE_NEW: Self = Self(5508, "New password decryption failed");
    pub const BAD_OLD: Self = Self(5509, "Original password format incorrect, please enter 6-20 characters including letters, numbers, or special characters");
    pub const BAD_NEW: Self = Self(5510, "New password format incorrect, please enter 6-20 characters including letters, numbers, or special characters");
    pub const NO_SIGNATURE: Self = Self(5550, "Please enter signature");
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Envelope<T> {
    /// 200 is success.
    code: u32,
    msg: &'static str,
    data: T,
    /// The detail of a refusal.
    ext_msg: String,
}

/// The reply to a request that succeeded.
pub fn success<T>(msg: &'static str, data: T) -> Envelope<T> {
    Envelope { code: 200, msg, data, ext_msg: String::new() }
}

impl<T> Envelope<T> {
    pub fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Envelope<U> {
        success(self.msg, wrap(self.data))
    }
}

impl Code {
    /// The reply with this code, and `detail` as its `extMsg`.
    pub fn because(self, detail: impl Display) -> Reply {
        let Self(code, msg) = self;
        Reply::of(200, &Envelope { code, msg, data: (), ext_msg: detail.to_string() })
    }

    pub fn of_error(call: &Call, error: &Error) -> Self {
        let is_change = call.action() == "change_password";
        let is_move = call.action() == "set_phone";
        match error {
            Error::BadRequest(problem) => Self::failure(call, problem.status()),
            Error::ProxyBypassed => Self::failure(call, 403),
            Error::Token(TokenProblem::Missing) | Error::Refresh(TokenProblem::Missing)
                if !is_change =>
            {
                Self::NO_TOKEN
            }
            Error::Token(_) | Error::Refresh(_) => Self::BAD_TOKEN,
            Error::SignIn { tries_left: 0 } | Error::Locked => Self::LOCKED,
            Error::SignIn { tries_left } => {
                let none_left = if call.action() == "sign_in_by_phone" { 5578 } else { 5582 };
                Self(none_left + (*tries_left).min(4), "Incorrect account or password")
            }
            Error::WrongPassword => Self::WRONG_OLD,
            Error::OldPasswordNeeded => Self::NO_OLD,
            Error::Policy(Violation::TooRecent(_) | Violation::Locked) => Self::NOT_CHANGED,
            Error::Policy(_) if !is_change => Self::BAD_RESET_PASSWORD,
            Error::Policy(Violation::SameAsOld | Violation::Reused(_)) => Self::SAME,
            Error::Policy(_) => Self::BAD_NEW,
            Error::Otp(_) if call.action().ends_with("_email") => Self::WRONG_EMAIL_CODE,
            Error::Otp(_) => Self::WRONG_CODE,
            Error::Passcode(PasscodeProblem::Wrong | PasscodeProblem::Used) => Self::WRONG_CODE,
            Error::Passcode(PasscodeProblem::Missing) | Error::Challenge(_) => Self::NO_CODE,
            Error::Passcode(PasscodeProblem::Locked) => Self::LOCKED,
            Error::Passcode(PasscodeProblem::SecretMissing)
            | Error::Enrolment(_)
            | Error::MustChange { .. }
            | Error::Sudo(_) => Self::failure(call, 403),
            Error::LostRace => Self::failure(call, 409),
            Error::TooManySends { .. } => Self::failure(call, 429),
            Error::Internal(_) | Error::AccessKey(_) | Error::Admin(_) => Self::failure(call, 500),
            Error::AwaitsAdoption => Self::failure(call, 403),
            Error::NoSender(_) => Self::failure(call, 501),
            Error::Unavailable(_) => Self::failure(call, 503),
            Error::Taken(_) if is_move => Self::NEW_PHONE_TAKEN,
            Error::TakenUntilDeletion(_) if is_move => Self::NEW_PHONE_LEAVING,
            Error::Taken(what) | Error::TakenUntilDeletion(what) => match what {
                LoginKind::Phone => Self::PHONE_TAKEN,
                LoginKind::Email | LoginKind::Name => Self::EMAIL_TAKEN,
            },
            Error::TooLong(problem) => match problem.detail() {
                Detail::Nickname => Self::LONG_NICKNAME,
                Detail::Address => Self::LONG_ADDRESS,
                Detail::Province => Self::LONG_PROVINCE,
                Detail::City => Self::LONG_CITY,
                Detail::Bio => Self::LONG_MOTTO,
                Detail::Remark => Self::LONG_REMARK,
                _ => Self::MALFORMED,
            },
            Error::UndeliverableAddress => Self::BAD_EMAIL,
            Error::BadName
            | Error::TwinAddress
            | Error::ExternalIdTaken
            | Error::ExternalIdAssigned => Self::MALFORMED,
            Error::SignInAgain => Self::BAD_TOKEN,
            Error::NoAccount => Self::WRONG_CODE,
            Error::NoContact(Channel::Sms) => Self::NO_LINKED_PHONE,
            Error::NoContact(Channel::Email) => Self::NO_LINKED_EMAIL,
            Error::LastContact => Self::ONLY_LOGIN,
            Error::RateLimited { .. } => Self::failure(call, 429),
            Error::FeatureOff(_) | Error::CountryNotServed => Self::failure(call, 403),
        }
    }

    pub fn of_domain_error(error: DomainError) -> Self {
        match error {
            DomainError::NoDomain => Self::NO_DOMAIN,
            DomainError::UnknownDomain => Self::UNKNOWN_DOMAIN,
            DomainError::NoSignature => Self::NO_SIGNATURE,
            DomainError::WrongSignature => Self::WRONG_SIGNATURE,
        }
    }

    /// The route's general failure. Where the vendor gives none, the code is an HTTP `status`.
    pub fn failure(call: &Call, status: u16) -> Self {
        match call.path().rsplit('/').next() {
            Some("setUserPwd" | "userPwdReset") => Self::NOT_CHANGED,
            Some("userLogout") => Self::NOT_SIGNED_OUT,
            Some("setUserInfo") if status == 400 => Self::MALFORMED,
            Some("setUserInfo") => Self::NOT_EDITED,
            Some("setPhone") => Self::PHONE_NOT_CHANGED,
            Some("userDelete") => Self::NOT_DELETED,
            // Without self-service, the routes that send a code answer with the HTTP status too.
            _ if call.action() == "send_code" && status > 400 && call.ctx.offers(Feature::Any) => {
                if status == 429 {
                    Self::TOO_OFTEN
                } else {
                    Self::NOT_SENT
                }
            }
            _ => Self(status.into(), "Request failed"),
        }
    }
}

impl From<Code> for Failure {
    fn from(code: Code) -> Self {
        code.because(code.1).into()
    }
}
