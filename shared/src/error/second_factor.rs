//! The details of a sign-in that lacks its second factor, and of a refused change of that factor.

use crate::types::identity::AccountId;
use crate::types::secret::Secret;

/// What a client needs for the second step of a sign-in.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Challenge {
    /// The token that the client sends back with the passcode. It opens nothing by itself.
    pub token: Secret,
    /// The account's id.
    pub account: AccountId,
    /// What the account is called.
    pub label: String,
    /// When the first step passed.
    pub issued_at: u64,
    /// When the token ends.
    pub expires_at: u64,
}

/// Why a second factor has not passed. Only a caller whose password or code was right is told.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum PasscodeProblem {
    /// None came, at an API that has no second step.
    #[error(
        "This account has a second factor. Sign in with the password, and type the six digits from \
         your authenticator app straight after it"
    )]
    Missing,
    /// It is wrong, or too old.
    #[error("The passcode of the second factor is wrong")]
    Wrong,
    /// It has let somebody in already, or a later one has.
    #[error("The passcode has been used already; wait for the next one")]
    Used,
    /// There were too many wrong ones.
    #[error("The account is locked after too many wrong passcodes; try again later")]
    Locked,
    /// The account needs a factor, and has no secret.
    #[error("This account needs a second factor that is not set up here; contact support")]
    SecretMissing,
}

/// Why a second factor was not added, replaced or removed.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum EnrolmentProblem {
    /// An account has one at most.
    #[error("The account already has a second factor")]
    AlreadyEnrolled,
    /// The request names a factor that the account does not have.
    #[error("There is no such second factor")]
    NoSuchFactor,
    /// The factor would keep the real owner of a contact out.
    #[error("An account with a second factor needs a verified contact, or no contact at all")]
    UnverifiedContacts,
    /// Without it, its user could not sign in.
    #[error("An administrator requires a second factor for this account, so it cannot be removed")]
    Required,
    /// The token of the enrolment is forged, expired or another session's.
    #[error("The enrolment token is invalid or expired; ask for a new one")]
    BadToken,
}

impl PasscodeProblem {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Missing => "passcode_needed",
            Self::Wrong => "wrong_passcode",
            Self::Used => "passcode_used",
            Self::Locked => "passcodes_locked",
            Self::SecretMissing => "secret_missing",
        }
    }
}

impl EnrolmentProblem {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::AlreadyEnrolled => "already_enrolled",
            Self::NoSuchFactor => "no_such_factor",
            Self::UnverifiedContacts => "needs_verified_contact",
            Self::Required => "factor_required",
            Self::BadToken => "enrolment_expired",
        }
    }
}
