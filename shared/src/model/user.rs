//! An account together with its profile, and the summary of an account that lists are searched by.

use serde::Deserialize;

use super::account::{Account, Status};
use super::contact::Channel;
use super::profile::{Detail, Profile};
use crate::model::account::label;
use crate::types::identity::{AccountId, Email, Name, Phone};

/// All that is stored about a user.
#[derive(Clone, Debug)]
pub struct User {
    /// The account.
    pub account: Account,
    /// The profile, which is an item of its own.
    pub profile: Profile,
}

/// What accounts can be searched and sorted by. The table's index holds these attributes.
#[derive(Debug, Deserialize)]
pub struct AccountSummary {
    id: AccountId,
    username: Option<Name>,
    email: Option<Email>,
    phone: Option<Phone>,
    disabled: bool,
    disabled_as: Option<Status>,
    created_at: u64,
    updated_at: u64,
    password_changed_at: u64,
    delete_at: Option<u64>,
    #[serde(skip)]
    pub(crate) profile: Profile,
    /// The index does not say which contacts are unverified. Only a summary that was made from the
    /// whole account has them here.
    #[serde(skip)]
    unverified: Vec<Channel>,
}

impl User {
    /// A user whose profile is empty.
    pub fn new(account: Account) -> Self {
        Self { account, profile: Profile::default() }
    }

    /// The user's entry in a list.
    pub fn summary(&self) -> AccountSummary {
        let account = &self.account;
        let unverified = account.contacts().filter(|contact| !account.is_verified(contact));
        AccountSummary {
            id: account.id.clone(),
            username: account.shown_name().cloned(),
            email: account.email.clone(),
            phone: account.phone.clone(),
            disabled: account.disabled,
            disabled_as: account.disabled_as,
            created_at: account.created_at,
            updated_at: account.updated_at,
            password_changed_at: account.password_changed_at,
            delete_at: account.delete_at,
            profile: self.profile.clone(),
            unverified: unverified.map(|contact| contact.channel()).collect(),
        }
    }
}

impl AccountSummary {
    /// The details that a summary has. The index that holds them cannot be altered, only replaced.
    pub const DETAILS: [Detail; 9] = [
        Detail::Nickname,
        Detail::RealName,
        Detail::GivenName,
        Detail::FamilyName,
        Detail::ExternalId,
        Detail::Company,
        Detail::Country,
        Detail::Province,
        Detail::City,
    ];

    /// The account's id.
    pub fn id(&self) -> &AccountId {
        &self.id
    }

    /// As [`Account::label`].
    pub fn label(&self) -> &str {
        let email = self.email().filter(|_| !self.is_unverified(Channel::Email));
        let phone = self.phone().filter(|_| !self.is_unverified(Channel::Sms));
        label(&self.id, self.name(), email, phone)
    }

    /// Whether its contact of this kind is known to be unverified.
    pub fn is_unverified(&self, channel: Channel) -> bool {
        self.unverified.contains(&channel)
    }

    /// Its user name.
    pub fn name(&self) -> Option<&Name> {
        self.username.as_ref()
    }

    /// Its address.
    pub fn email(&self) -> Option<&Email> {
        self.email.as_ref()
    }

    /// Its number.
    pub fn phone(&self) -> Option<&Phone> {
        self.phone.as_ref()
    }

    /// Its status.
    pub fn status(&self) -> Status {
        Status::of(self.disabled, self.disabled_as)
    }

    /// When it was made.
    pub fn created_at(&self) -> u64 {
        self.created_at
    }

    /// When it last changed.
    pub fn updated_at(&self) -> u64 {
        self.updated_at
    }

    /// When its password was set, if it has one. A summary does not tell whether it has.
    pub fn password_changed_at(&self) -> u64 {
        self.password_changed_at
    }

    /// One of [`Self::DETAILS`], in a search that has asked for them.
    pub fn detail(&self, detail: Detail) -> Option<&str> {
        self.profile.get(detail)
    }

    pub(crate) fn is_deletion_due(&self, now: u64) -> bool {
        self.delete_at.is_some_and(|time| time <= now)
    }
}
