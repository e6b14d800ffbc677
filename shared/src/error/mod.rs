//! The one error type that users can meet. Each vendor's crate turns it into that vendor's reply with an
//! exhaustive `match`.

mod admin;
mod problems;
mod request;
mod second_factor;

pub(crate) use admin::SKEW_SECONDS;
pub use admin::{AccessKeyProblem, AdminProblem, KeystoneProblem};
pub use problems::{LoginKind, OtpProblem, SudoProblem, TokenProblem};
pub use request::BadRequest;
pub use second_factor::{Challenge, EnrolmentProblem, PasscodeProblem};

use crate::config::self_service::Feature;
use crate::crypto::hashing::HashingError;
use crate::crypto::keys::DamagedKey;
use crate::model::contact::Channel;
use crate::model::keystone::TooManyRoles;
use crate::model::otp::TooSoon;
use crate::model::password_policy::Violation;
use crate::model::profile::TooLong;
pub use crate::store::Conflict;
use crate::store::StoreError;
use crate::types::identity::AccountId;
use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// Why a request was not carried out. Its text is safe to show to the caller.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Error {
    /// The request could not be read or routed.
    #[error(transparent)]
    BadRequest(#[from] BadRequest),
    /// There is a proxy in front of the service, and the request has gone round it.
    #[error("Requests must come through the proxy")]
    ProxyBypassed,
    /// The operator has not switched this on.
    #[error("{0} is not enabled")]
    FeatureOff(Feature),

    /// The access token does not stand for a live session.
    #[error(transparent)]
    Token(TokenProblem),
    /// The refresh token does not stand for a live session, or was replayed.
    #[error(transparent)]
    Refresh(TokenProblem),
    /// The sudo token does not allow this change.
    #[error(transparent)]
    Sudo(SudoProblem),
    /// The caller has shown nothing but an access token, and that is not enough.
    #[error("This needs a recent sign-in at this app; sign in again")]
    SignInAgain,

    /// At sign-in, the password is wrong or the account is unknown or disabled.
    #[error("Wrong account or password")]
    SignIn {
        /// How many more wrong passwords are answered before the lock.
        tries_left: u32,
    },
    /// At a password change or at sudo, the password is wrong.
    #[error("The old password is wrong")]
    WrongPassword,
    /// The account has a password, and the caller has not shown it.
    #[error("The old password is required")]
    OldPasswordNeeded,
    /// There were too many wrong passwords.
    #[error("The account is locked after too many wrong passwords; try again later")]
    Locked,
    /// The sign-in was right, but the password has to be changed first.
    #[error("The password must be changed before signing in")]
    MustChange {
        /// Whose password it is.
        account: AccountId,
        /// What allows the change, at an API that has a step for it.
        token: Option<Secret>,
    },
    /// The new password breaks the password policy.
    #[error(transparent)]
    Policy(#[from] Violation),

    /// The password or the code was right, and the second factor has to follow in another request.
    #[error("The second factor has to follow")]
    Challenge(Box<Challenge>),
    /// The second factor has not passed.
    #[error(transparent)]
    Passcode(#[from] PasscodeProblem),
    /// The second factor was not changed.
    #[error(transparent)]
    Enrolment(#[from] EnrolmentProblem),

    /// The verification code, or the token that it earned, is wrong, expired or spent.
    #[error(transparent)]
    Otp(OtpProblem),
    /// The contact or the source has had its quota of codes.
    #[error("Too many verification codes were requested; try again in {wait_seconds} seconds")]
    TooManySends {
        /// How long until the next may be sent.
        wait_seconds: u64,
    },
    /// The source is over another rate limit, or the day's text messages are used up.
    #[error("Too many requests; try again in {wait_seconds} seconds")]
    RateLimited {
        /// How long until there is room again.
        wait_seconds: u64,
    },
    /// The operator has set up no sender for this channel.
    #[error("No {0} sender is configured, so no verification code can be sent")]
    NoSender(Channel),
    /// Text messages do not go to new numbers in that country.
    #[error("Text messages are not sent to this country")]
    CountryNotServed,

    /// Another account has this login.
    #[error("The {0} is already registered")]
    Taken(LoginKind),
    /// Another account has this login until its deletion is due.
    #[error("The {0} belongs to an account that awaits deletion")]
    TakenUntilDeletion(LoginKind),
    /// The name could pass for something that it is not.
    #[error(
        "A user name must not read as an address or number other than the account's own, or have \
         invisible or full-width letters"
    )]
    BadName,
    /// The address would keep the owner of another mailbox from theirs.
    #[error("The e-mail address has a letter, such as ß, that makes it match another address")]
    TwinAddress,
    /// No mail can arrive at the address.
    #[error("No mail can arrive at this e-mail address; check it for a slip")]
    UndeliverableAddress,
    /// Another account has the external id.
    #[error("Another account has this external id")]
    ExternalIdTaken,
    /// An operator has given the account its external id.
    #[error("The external id was set by an administrator, and cannot be changed")]
    ExternalIdAssigned,
    /// A detail of the profile is over its limit.
    #[error(transparent)]
    TooLong(#[from] TooLong),
    /// No account has the contact.
    #[error("There is no such user")]
    NoAccount,
    /// The caller's account has no contact of this kind.
    #[error("The account has no {0} contact")]
    NoContact(Channel),
    /// The account would have no contact left, no verified one, or no login.
    #[error("The account's only contact, or its only verified one, cannot be removed")]
    LastContact,
    /// It could cost a user of the old service her account, or needs a password that only another
    /// vendor's old service can check.
    #[error(
        "This has to wait while accounts are being moved. If you have an account, sign in with its \
         password first"
    )]
    AwaitsAdoption,

    /// An access key, its token or its signature was refused.
    #[error(transparent)]
    AccessKey(#[from] AccessKeyProblem),
    /// What an administrator or an operator asked for cannot be done.
    #[error(transparent)]
    Admin(#[from] AdminProblem),

    /// Another change of the same account came first.
    #[error("The account was changed by another request; try again")]
    LostRace,
    /// The store, the keys or an old service could not be reached in time. A write may have applied.
    #[error("The service is temporarily unavailable; try again")]
    Unavailable(Cause),
    /// A fault of ours.
    #[error("An internal error stopped the request")]
    Internal(Cause),
}

/// The cause of a fault, for the log and the operator alone. It holds no secret and no part of an item.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Cause {
    /// The table.
    #[error(transparent)]
    Store(StoreError),
    /// The hash was sealed for another account, or under other keys.
    #[error("a sealed hash does not open for its account under these keys")]
    UnopenedHash,
    /// The same for a TOTP secret.
    #[error("a TOTP secret does not open for its account under these keys")]
    UnopenedSecret,
    /// Anything else.
    #[error("{0}")]
    Other(String),
}

impl Error {
    /// A fault of ours.
    pub fn internal(cause: impl ToString) -> Self {
        Self::Internal(Cause::Other(cause.to_string()))
    }

    /// Something that the service depends on is out of reach.
    pub fn unavailable(cause: impl ToString) -> Self {
        Self::Unavailable(Cause::Other(cause.to_string()))
    }

    /// The cause, if this is a fault and not a refusal.
    pub fn cause(&self) -> Option<&Cause> {
        match self {
            Self::Unavailable(cause) | Self::Internal(cause) => Some(cause),
            _ => None,
        }
    }

    /// Its `outcome` in the log.
    pub fn name(&self) -> &'static str {
        match self {
            Self::BadRequest(problem) => problem.name(),
            Self::ProxyBypassed => "refused",
            Self::FeatureOff(_) => "closed",
            Self::Token(_) => "token_refused",
            Self::Refresh(_) => "refresh_refused",
            Self::Sudo(_) => "sudo_refused",
            Self::SignInAgain => "sign_in_again",
            Self::SignIn { .. } | Self::WrongPassword => "wrong_password",
            Self::OldPasswordNeeded => "old_password_needed",
            Self::Locked => "locked",
            Self::MustChange { .. } => "must_change",
            Self::Policy(_) => "password_refused",
            Self::Challenge(_) => PasscodeProblem::Missing.name(),
            Self::Passcode(problem) => problem.name(),
            Self::Enrolment(problem) => problem.name(),
            Self::Otp(OtpProblem::Unverified | OtpProblem::NeedsPassword) => "unverified_contact",
            Self::Otp(_) => "code_refused",
            Self::TooManySends { .. } => "too_many_sends",
            Self::RateLimited { .. } => "too_many",
            Self::NoSender(_) => "no_sender",
            Self::CountryNotServed => "country_refused",
            Self::Taken(_) | Self::TakenUntilDeletion(_) | Self::ExternalIdTaken => "taken",
            Self::BadName => "name_refused",
            Self::TwinAddress | Self::UndeliverableAddress => "address_refused",
            Self::ExternalIdAssigned => "external_id_assigned",
            Self::TooLong(_) => "too_large",
            Self::NoAccount => "no_account",
            Self::NoContact(_) => "no_contact",
            Self::LastContact => "last_contact",
            Self::AwaitsAdoption => "moving",
            Self::AccessKey(problem) => problem.name(),
            Self::Admin(problem) => problem.name(),
            Self::LostRace => "lost_race",
            Self::Unavailable(_) => "unavailable",
            Self::Internal(_) => "internal_error",
        }
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable { .. } => Self::Unavailable(Cause::Store(error)),
            StoreError::NewerFormat(_) | StoreError::Damaged => Self::Internal(Cause::Store(error)),
        }
    }
}

impl From<Conflict> for Error {
    fn from(conflict: Conflict) -> Self {
        AdminProblem::Conflict(conflict).into()
    }
}

impl From<KeystoneProblem> for Error {
    fn from(problem: KeystoneProblem) -> Self {
        AdminProblem::Keystone(problem).into()
    }
}

impl From<TooManyRoles> for Error {
    fn from(limit: TooManyRoles) -> Self {
        KeystoneProblem::TooManyRoles(limit).into()
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        BadRequest::TooLarge(limit).into()
    }
}

impl From<HashingError> for Error {
    fn from(error: HashingError) -> Self {
        Self::internal(error)
    }
}

impl From<DamagedKey> for Error {
    fn from(error: DamagedKey) -> Self {
        Self::internal(error)
    }
}

impl From<TooSoon> for Error {
    fn from(TooSoon { wait_seconds }: TooSoon) -> Self {
        Self::TooManySends { wait_seconds }
    }
}
