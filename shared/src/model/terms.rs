//! What an administrator has laid down for one account's password.

use serde::{Deserialize, Serialize};

/// How an account's password departs from the operator's policy.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default)]
pub struct PasswordTerms {
    is_locked: bool,
    never_expires: bool,
}

impl PasswordTerms {
    /// Whether only an operator can replace the password.
    pub fn is_locked(self) -> bool {
        self.is_locked
    }

    /// Whether it has no maximum age.
    pub fn never_expires(self) -> bool {
        self.never_expires
    }

    /// These terms, with those that are given in place of their own.
    #[must_use]
    pub fn with(self, is_locked: Option<bool>, never_expires: Option<bool>) -> Self {
        Self {
            is_locked: is_locked.unwrap_or(self.is_locked),
            never_expires: never_expires.unwrap_or(self.never_expires),
        }
    }

    /// Every departure from the policy that these or the `other` terms have.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            is_locked: self.is_locked || other.is_locked,
            never_expires: self.never_expires || other.never_expires,
        }
    }

    pub(crate) fn are_usual(&self) -> bool {
        *self == Self::default()
    }
}
