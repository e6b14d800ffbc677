//! What is known of an account beyond the fields of [`Account`], which are released and so are fixed.

use serde::{Deserialize, Serialize};

use crate::model::account::Account;
use crate::model::profile::Profile;
use crate::model::status::Status;
use crate::values::random;

/// Attributes of the account's item. Release 0.1.0 neither reads nor writes them.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Marks {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) signed_up: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) delete_at: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) contact_edit: Option<ContactEdit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) disabled_as: Option<Status>,
    /// Its user had a second factor at the old system, and so came in disabled.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) second_factor: bool,
    /// No account is stored with it: only the operator's grant writes it.
    #[serde(skip_serializing)]
    pub(crate) is_admin: bool,
}

/// The last change of an account's contacts or user name. It is the notice that the notifier reads from the stream.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct ContactEdit {
    id: String,
    by: EditedBy,
}

/// Who changed an account's contacts.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EditedBy {
    /// One of its sessions.
    Owner,
    /// Somebody else, who has shown that one of its unverified contacts is theirs.
    Prover,
    /// An operator.
    Operator,
}

/// An account's marks and its profile.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    pub(crate) marks: Marks,
    pub(crate) profile: Profile,
}

impl Marks {
    /// Whether its user made the account here.
    pub fn signed_up(&self) -> bool {
        self.signed_up
    }

    /// When it is deleted, unless its user signs in before.
    pub fn delete_at(&self) -> Option<u64> {
        self.delete_at
    }

    /// The last change of its contacts.
    pub fn contact_edit(&self) -> Option<&ContactEdit> {
        self.contact_edit.as_ref()
    }

    /// Whether an operator has made the account an administrator.
    pub fn is_admin(&self) -> bool {
        self.is_admin
    }

    /// Whether its user had a second factor at the old system.
    pub fn had_second_factor(&self) -> bool {
        self.second_factor
    }

    /// The status of their `account`.
    pub fn status(&self, account: &Account) -> Status {
        Status::of(account.disabled, self.disabled_as)
    }

    /// Such an account is gone, although its items are still there for some minutes.
    pub(crate) fn is_due(&self, now: u64) -> bool {
        self.delete_at.is_some_and(|at| at <= now)
    }
}

impl ContactEdit {
    pub(crate) fn new(by: EditedBy) -> Self {
        Self { id: random::id(), by }
    }

    /// Unique to this change.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Who made it.
    pub fn by(&self) -> EditedBy {
        self.by
    }
}

impl Extras {
    /// Those of an account that is imported with this profile and this time for its deletion.
    pub fn new(profile: Profile, delete_at: Option<u64>) -> Self {
        let marks = Marks { delete_at, ..Marks::default() };
        Self { marks, profile }
    }

    /// The same, for an account that has this status if it is disabled.
    #[must_use]
    pub fn disabled_as(mut self, status: Status) -> Self {
        self.marks.disabled_as = status.beyond_disabled();
        self
    }

    /// The same, for a user who had a second factor or not.
    #[must_use]
    pub fn with_second_factor(mut self, had_one: bool) -> Self {
        self.marks.second_factor = had_one;
        self
    }

    /// The marks.
    pub fn marks(&self) -> &Marks {
        &self.marks
    }

    /// The profile.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }
}
