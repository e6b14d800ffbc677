//! How the flows of sign-in, change and reset say no. The variants are released and so are fixed:
//! a new flow has an enum of its own.

use crate::crypto::hashing::HashingError;
use crate::crypto::keys::DamagedKey;
use crate::model::policy::Violation;
use crate::model::verification::{Channel, TooSoon};
use crate::store::StoreError;
use crate::values::identity::AccountId;
use crate::values::limits::Limit;

/// Why a flow did not do what was asked. Its text is safe to show to the caller.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// The access token does not stand for a live session.
    #[error(transparent)]
    Token(TokenProblem),
    /// The refresh token does not stand for a live session, or was replayed.
    #[error(transparent)]
    Refresh(TokenProblem),
    /// The sudo token does not allow this change.
    #[error(transparent)]
    Sudo(SudoProblem),
    /// At sign-in, the password is wrong or the account is unknown or disabled.
    #[error("Wrong account or password")]
    SignIn {
        /// How many more wrong passwords get a verdict.
        tries_left: u32,
    },
    /// At a change or sudo, the password is wrong.
    #[error("The old password is wrong")]
    WrongPassword,
    /// The account has a password, and the caller has not proved it.
    #[error("The old password is required")]
    OldPasswordNeeded,
    /// Too many wrong passwords.
    #[error("The account is locked after too many wrong passwords; try again later")]
    Locked,
    /// The sign-in was right, but the password has to be changed first.
    #[error("The password must be changed before signing in")]
    MustChange(AccountId),
    /// The new password is not acceptable.
    #[error(transparent)]
    Policy(#[from] Violation),
    /// The verification code, or the token that it earned, is wrong, expired or spent.
    #[error(transparent)]
    Code(CodeProblem),
    /// The destination has had its share of codes.
    #[error("Too many verification codes were requested; try again in {wait_seconds} seconds")]
    TooManySends {
        /// How long until the next may be sent.
        wait_seconds: u64,
    },
    /// The operator has set up no sender for this channel.
    #[error("No {0} sender is configured, so no verification code can be sent")]
    NoSender(Channel),
    /// It could cost a user of the old service her account, or needs a password that only another
    /// vendor's old service can check.
    #[error(
        "This has to wait while accounts are being moved. If you have an account, sign in with its \
         password first"
    )]
    Moving,
    /// Another change of the same account came first.
    #[error("The account was changed by another request; try again")]
    LostRace,
    /// The store or the keys could not be reached in time. A write may or may not have applied.
    #[error("The service is temporarily unavailable; try again")]
    Unavailable(Cause),
    /// A fault of ours.
    #[error("An internal error stopped the request")]
    Internal(Cause),
}

/// What is wrong with an access or refresh token.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum TokenProblem {
    /// None was sent.
    #[error("The token is missing")]
    Missing,
    /// It is past [`Limit::Token`].
    #[error("{}", Limit::Token)]
    TooLong,
    /// It is forged, expired, revoked or made for another purpose.
    #[error("The token is invalid, expired or revoked")]
    Invalid,
}

/// What is wrong with a sudo token.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum SudoProblem {
    /// None was sent.
    #[error("The sudo token is missing")]
    Missing,
    /// It is past [`Limit::Token`].
    #[error("{}", Limit::Token)]
    TooLong,
    /// It is forged or made for another purpose.
    #[error("The sudo token is invalid")]
    Invalid,
    /// Its 15 minutes are over.
    #[error("The sudo token has expired")]
    Expired,
    /// The password has changed since it was earned.
    #[error("The sudo token is spent")]
    Spent,
    /// Another session earned it.
    #[error("The sudo token belongs to another session")]
    OtherSession,
}

/// What is wrong with a verification code or with the token that it earned.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum CodeProblem {
    /// The code is wrong, expired or used, or none was sent to that destination.
    #[error("The verification code is wrong, expired or already used")]
    Code,
    /// The token is forged, expired, used or another account's.
    #[error("The verification token is invalid, expired or already used")]
    Token,
    /// The token is past [`Limit::Token`].
    #[error("{}", Limit::Token)]
    TooLong,
    /// The code is right, and its destination is no evidence of owning any account.
    #[error(
        "The verification code went to a contact that no account has verified. If you have an \
         account, use its password or its verified contact"
    )]
    Unverified,
    /// The code is right, and went to an unverified contact by which only a reset gets in.
    #[error(
        "The verification code went to a contact that the account has not verified. Sign in with the \
         password, or reset the password"
    )]
    NeedsPassword,
}

/// The cause of a fault, for the log alone. It holds no secret and no part of an item.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Cause(pub String);

impl Refusal {
    /// A fault of ours.
    pub fn internal(cause: impl ToString) -> Self {
        Self::Internal(Cause(cause.to_string()))
    }

    /// Something that the service depends on is out of reach.
    pub fn unavailable(cause: impl ToString) -> Self {
        Self::Unavailable(Cause(cause.to_string()))
    }

    /// The cause, if this is a fault and not a verdict.
    pub fn cause(&self) -> Option<&Cause> {
        match self {
            Self::Unavailable(cause) | Self::Internal(cause) => Some(cause),
            _ => None,
        }
    }

    /// A stable word for logs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Token(_) => "token_refused",
            Self::Refresh(_) => "refresh_refused",
            Self::Sudo(_) => "sudo_refused",
            Self::SignIn { .. } | Self::WrongPassword => "wrong_password",
            Self::OldPasswordNeeded => "old_password_needed",
            Self::Locked => "locked",
            Self::MustChange(_) => "must_change",
            Self::Policy(_) => "password_refused",
            Self::Code(CodeProblem::Unverified | CodeProblem::NeedsPassword) => {
                "unverified_contact"
            }
            Self::Code(_) => "code_refused",
            Self::TooManySends { .. } => "too_many_sends",
            Self::NoSender(_) => "no_sender",
            Self::Moving => "moving",
            Self::LostRace => "lost_race",
            Self::Unavailable(_) => "unavailable",
            Self::Internal(_) => "internal_error",
        }
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable { .. } => Self::unavailable(error),
            StoreError::NewerFormat(_) | StoreError::Damaged => Self::internal(error),
        }
    }
}

impl From<HashingError> for Refusal {
    fn from(error: HashingError) -> Self {
        Self::internal(error)
    }
}

impl From<DamagedKey> for Refusal {
    fn from(error: DamagedKey) -> Self {
        Self::internal(error)
    }
}

impl From<TooSoon> for Refusal {
    fn from(TooSoon { wait_seconds }: TooSoon) -> Self {
        Self::TooManySends { wait_seconds }
    }
}
