//! The details of a refused token, code or login.

use crate::model::contact::Channel;
use crate::types::limits::Limit;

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
pub enum OtpProblem {
    /// The code is wrong, expired or used, or none was sent to that contact.
    #[error("The verification code is wrong, expired or already used")]
    Code,
    /// The token is forged, expired, used or another account's.
    #[error("The verification token is invalid, expired or already used")]
    Token,
    /// The token is past [`Limit::Token`].
    #[error("{}", Limit::Token)]
    TooLong,
    /// The code is right, and its contact is no evidence of owning any account.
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

/// A kind of login. If several are taken, the first in this order is reported.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, thiserror::Error)]
pub enum LoginKind {
    /// The name.
    #[error("user name")]
    Name,
    /// The number.
    #[error("phone number")]
    Phone,
    /// The address.
    #[error("e-mail address")]
    Email,
}

impl From<Channel> for LoginKind {
    fn from(channel: Channel) -> Self {
        match channel {
            Channel::Email => Self::Email,
            Channel::Sms => Self::Phone,
        }
    }
}
