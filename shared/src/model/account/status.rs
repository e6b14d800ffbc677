//! Whether an account may sign in.

use serde::{Deserialize, Serialize};

/// An account's status. All but the first are the same to every rule, and differ only in what an
/// administrator has called them.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// It may sign in.
    Active,
    /// It may not.
    Disabled,
    /// It may not, and is called deactivated.
    Deactivated,
    /// It may not, because its user has left.
    Resigned,
    /// It may not, and is kept for the record.
    Archived,
}

impl Status {
    /// Every one.
    pub const ALL: [Self; 5] =
        [Self::Active, Self::Disabled, Self::Deactivated, Self::Resigned, Self::Archived];

    pub(crate) fn of(disabled: bool, disabled_as: Option<Self>) -> Self {
        if disabled { disabled_as.unwrap_or(Self::Disabled) } else { Self::Active }
    }

    /// What has to be stored beside `disabled` to give this status.
    pub fn beyond_disabled(self) -> Option<Self> {
        Some(self).filter(|status| !matches!(status, Self::Active | Self::Disabled))
    }
}
