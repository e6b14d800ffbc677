//! The details of the errors that only an administrator or an operator can meet.

use crate::model::keystone::TooManyRoles;
use crate::store::Conflict;
use crate::types::clock::MINUTE;

/// How far the time of a signed request may be from ours.
pub(crate) const SKEW_SECONDS: u64 = 5 * MINUTE;

/// Why an access key, its token or its signature was refused.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum AccessKeyProblem {
    /// Nothing tells a key that is not there from a wrong secret.
    #[error("The access key, its signature or its token is missing, wrong, expired or removed")]
    Invalid,
    /// The signature is right, and its time is not ours.
    #[error("The request's date is more than {} minutes from the server's", SKEW_SECONDS / MINUTE)]
    Skewed,
    /// The signature is right, and has been used.
    #[error("The request's nonce has been used before")]
    Replayed,
}

/// Why an action on somebody's account was not carried out.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum AdminProblem {
    /// The account is not there any more.
    #[error("the account was deleted meanwhile")]
    Gone,
    /// Another account, or another change, is in the way.
    #[error(transparent)]
    Conflict(Conflict),
    /// An operator has given another account the external id.
    #[error("another account has this external id")]
    ExternalIdTaken,
    /// Nobody could sign in to the account, or find it by name.
    #[error("the account would have no name, address or number")]
    Nameless,
    /// A list took too long.
    #[error("the list could not be finished in time; look a user up by id, name or contact")]
    Unfinished,
    /// A disabled account gets no token.
    #[error("the account is disabled")]
    Disabled,
    /// The session is not one of the account's live ones.
    #[error("the account has no such session")]
    NoSuchSession,
    /// The account cannot be an administrator yet.
    #[error("the account has no password: set one, or let its user sign in first")]
    NoPassword,
    /// The account may not be the person's whom it was found by.
    #[error(
        "the account has an unverified contact: make sure whose account it is, then set or remove that"
    )]
    UnverifiedContact,
    /// No access key has the id.
    #[error("there is no such access key")]
    NoSuchKey,
    /// It is about Keystone's projects and roles.
    #[error(transparent)]
    Keystone(KeystoneProblem),
}

/// Why a project, a role or an account's roles were not changed.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum KeystoneProblem {
    /// Another project has the name.
    #[error("another project has this name")]
    ProjectNameTaken,
    /// Another role has the name.
    #[error("another role has this name")]
    RoleNameTaken,
    /// The project comes from a setting.
    #[error("the project that KEYSTONE_PROJECT names cannot be deleted")]
    HomeProject,
    /// The account does not have the role that is to be taken away.
    #[error("the user does not have this role there")]
    NotAssigned,
    /// The account has the role for being an administrator of Passmux.
    #[error("only `passmux user admin NAME off` takes this role from an administrator")]
    AdministratorsRole,
    /// The account would be over its limit.
    #[error(transparent)]
    TooManyRoles(TooManyRoles),
}

impl AccessKeyProblem {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Invalid => "key_refused",
            Self::Skewed => "skewed",
            Self::Replayed => "replayed",
        }
    }
}

impl AdminProblem {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gone => "gone",
            Self::Conflict(_) | Self::ExternalIdTaken => "conflict",
            Self::Nameless => "nameless",
            Self::Unfinished => "unfinished",
            Self::Disabled => "disabled",
            Self::NoSuchSession => "no_such_session",
            Self::NoPassword => "no_password",
            Self::UnverifiedContact => "unproved",
            Self::NoSuchKey => "no_such_key",
            Self::Keystone(problem) => match problem {
                KeystoneProblem::ProjectNameTaken | KeystoneProblem::RoleNameTaken => "conflict",
                KeystoneProblem::HomeProject | KeystoneProblem::AdministratorsRole => "protected",
                KeystoneProblem::NotAssigned => "not_assigned",
                KeystoneProblem::TooManyRoles(_) => "too_many_roles",
            },
        }
    }
}
