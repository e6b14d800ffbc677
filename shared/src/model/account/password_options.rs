//! The exceptions to the password policy that an administrator can make for one account.

use serde::{Deserialize, Serialize};

/// How an account's password departs from the operator's policy.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default)]
pub struct PasswordOptions {
    /// Only an administrator can replace the password.
    pub is_locked: bool,
    /// The password has no maximum age.
    pub never_expires: bool,
}

impl PasswordOptions {
    /// These options, with those that are given in place of their own.
    #[must_use]
    pub fn with(self, is_locked: Option<bool>, never_expires: Option<bool>) -> Self {
        Self {
            is_locked: is_locked.unwrap_or(self.is_locked),
            never_expires: never_expires.unwrap_or(self.never_expires),
        }
    }

    /// Every exception that these or the `other` options make.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            is_locked: self.is_locked || other.is_locked,
            never_expires: self.never_expires || other.never_expires,
        }
    }

    pub(super) fn are_default(&self) -> bool {
        *self == Self::default()
    }
}
