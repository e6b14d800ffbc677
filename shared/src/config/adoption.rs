//! Whether accounts are adopted from an old service, and whose.

use super::common::{UPSTREAM_APPS, UPSTREAM_LISTED};
use super::env::{Env, SettingError};
use crate::model::account::Account;

/// The settings of adoption that all vendors share.
#[derive(Clone, Debug)]
pub struct AdoptionConfig {
    /// Whether any vendor has an old service.
    pub has_upstream: bool,
    /// The only apps whose sign-ins go on to an old service.
    pub(crate) apps: Vec<String>,
    are_all_users_listed: bool,
}

impl AdoptionConfig {
    pub(super) fn read(env: &Env) -> Result<Self, SettingError> {
        Ok(Self {
            // A function is given only its own vendor's address, and `ANY_UPSTREAM`.
            has_upstream: env.variables().any(|(name, _)| name.ends_with("_UPSTREAM")),
            apps: UPSTREAM_APPS.read(env)?.unwrap_or_default(),
            are_all_users_listed: UPSTREAM_LISTED.read(env)?,
        })
    }

    /// Whether the account's password is still with an old service.
    pub(crate) fn is_waiting(&self, account: &Account) -> bool {
        self.has_upstream && account.can_be_adopted()
    }

    /// Whether an old service may have users of whom nothing is known here.
    pub(crate) fn may_lack_users(&self) -> bool {
        self.has_upstream && !self.are_all_users_listed
    }
}
