//! The account's item as a whole, and what becomes of it when its names and contacts change.

use serde::{Deserialize, Serialize};

use crate::model::account::Account;
use crate::model::kept::Kept;
use crate::model::marks::Marks;
use crate::model::verification::{Channel, Destination};
use crate::values::digest::short_digest;
use crate::values::identity::{CountryCode, LookupKey, Name, Phone};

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
}

/// The `origin` of an account that no old service has a say in.
pub(crate) const HERE: &str = "passmux";

impl AccountItem {
    pub fn new(account: Account) -> Self {
        let (kept, marks, origin, contacts_edited, revision) = Default::default();
        Self { account, kept, marks, origin, contacts_edited, revision }
    }

    /// Its contact under one of these keys, if nobody has proved that.
    pub fn claim_to(&self, keys: &[LookupKey]) -> Option<Destination> {
        let mut contacts = Destination::of(&self.account);
        contacts.find(|own| keys.contains(&own.key()) && !self.marks.has_proved(own))
    }

    /// Gives it a contact in place of the one of that kind. One that it has already stays as it is
    /// spelled, and stays proved.
    pub fn set_contact(&mut self, contact: &Destination, is_proved: bool) {
        if let Some(own) = self.account.contact(contact.channel()).filter(|it| it.is_same(contact))
        {
            if is_proved {
                self.marks.unproved.set(&own.key(), false);
            }
            return;
        }
        self.drop_contact(contact.channel());
        match contact.clone() {
            Destination::Email(email) => self.account.email = Some(email),
            Destination::Phone(phone) => self.account.phone = Some(phone),
        }
        self.marks.unproved.set(&contact.key(), !is_proved);
    }

    /// Takes a contact away. If it was only claimed, so was a user name that reads as it.
    pub fn drop_contact(&mut self, channel: Channel) {
        let Some(contact) = self.account.contact(channel) else { return };
        if !self.marks.has_proved(&contact) {
            self.account.username.take_if(|name| reads_as(name, &contact));
        }
        self.marks.unproved.set(&contact.key(), false);
        match channel {
            Channel::Email => self.account.email = None,
            Channel::Sms => self.account.phone = None,
        }
    }

    /// The user name that it keeps with the contacts of `after`. As in [`Self::drop_contact`], one that
    /// reads as a claim goes with that.
    pub fn name_beside(&self, after: &Account) -> Option<Name> {
        let own = Destination::of(&self.account);
        let mut lost = own.filter(|it| !self.marks.has_proved(it) && !after.is_reached_at(it));
        self.account.username.clone().filter(|name| !lost.any(|claim| reads_as(name, &claim)))
    }

    pub fn end_sessions(&mut self) {
        self.account.generation += 1;
        (self.account.kept_session, self.kept) = (None, None);
    }
}

impl Account {
    /// Its address or its number.
    pub fn contact(&self, channel: Channel) -> Option<Destination> {
        Destination::of(self).find(|own| own.channel() == channel)
    }

    /// What differs as soon as one of its contacts does.
    pub(crate) fn contacts_digest(&self) -> String {
        let contacts: Vec<Destination> = Destination::of(self).collect();
        short_digest(
            contacts.iter().map(Destination::as_str).collect::<Vec<_>>().join(" ").as_bytes(),
        )
    }

    /// Whether it has this very mailbox or phone.
    pub(crate) fn is_reached_at(&self, contact: &Destination) -> bool {
        Destination::of(self).any(|own| own.is_same(contact))
    }

    /// This contact as the account has it, if it does in some spelling.
    pub fn own_form(&self, contact: &Destination) -> Option<Destination> {
        self.contact(contact.channel()).filter(|own| contact.spellings().contains(&own.key()))
    }
}

/// Whether a field for any login would take this name for that contact.
pub(crate) fn reads_as(name: &Name, contact: &Destination) -> bool {
    match contact {
        Destination::Email(email) => name.spellings().contains(&email.key()),
        Destination::Phone(phone) => {
            let country = CountryCode::parse(phone.split().0);
            let number = country.and_then(|country| Phone::parse(name.as_str(), &country));
            number.is_ok_and(|number| number.spellings().contains(&phone.key()))
        }
    }
}
