//! The account's item as a whole.

use serde::{Deserialize, Serialize};

use crate::model::account::Account;
use crate::model::kept::Kept;
use crate::model::marks::Marks;

/// The account's item.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct AccountItem {
    #[serde(flatten)]
    pub account: Account,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept: Option<Kept>,
    #[serde(flatten)]
    pub marks: Marks,
    /// The service whose id it has, if that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
    /// Its contacts were set here. One that it lacks may have been taken away.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub contacts_edited: bool,
    /// Unique to an administrator's last write, so that two at once do not undo each other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<String>,
    /// The digest of the external id that is reserved for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external_key: Option<String>,
}

/// The `origin` of an account that no old service has a say in.
pub(crate) const HERE: &str = "passmux";
/// The `origin` of an account that was imported from a system which is none of the five vendors.
pub const OTHER: &str = "other";

impl AccountItem {
    pub fn new(account: Account) -> Self {
        Self {
            account,
            kept: None,
            marks: Marks::default(),
            origin: None,
            contacts_edited: false,
            revision: None,
            external_key: None,
        }
    }

    pub fn end_sessions(&mut self) {
        self.account.generation += 1;
        (self.account.kept_session, self.kept) = (None, None);
    }
}
