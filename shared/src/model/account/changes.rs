//! The records that an account keeps of its last changes. The notifier reads them from the table's
//! stream, and tells the owner.

use serde::{Deserialize, Serialize};

use crate::types::random;

/// The record of one password change. It also lets a writer recognise its own write after a lost reply.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct PasswordChange {
    /// Unique to this change.
    pub id: String,
    /// Who made it.
    pub by: ChangedBy,
}

/// Who changed a password.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangedBy {
    /// The owner, through a change route.
    Owner,
    /// Whoever received a verification code.
    Reset,
    /// An operator or an administrator.
    Operator,
}

/// The record of a change of an account's contacts, user name or second factor.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct EditRecord {
    /// Unique to this change.
    pub id: String,
    /// Who made it.
    pub by: EditedBy,
}

/// Who made such a change.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EditedBy {
    /// One of its sessions.
    Owner,
    /// Somebody else, who has shown that one of its unverified contacts is theirs.
    #[serde(rename = "prover")]
    ContactOwner,
    /// An operator or an administrator.
    Operator,
}

impl PasswordChange {
    pub(crate) fn by(by: ChangedBy) -> Self {
        Self { id: random::id(), by }
    }
}

impl EditRecord {
    pub(crate) fn by(by: EditedBy) -> Self {
        Self { id: random::id(), by }
    }
}
