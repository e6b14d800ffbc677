//! An account's contacts: its e-mail address and its phone number, and which of them are verified.
//!
//! A contact is unverified if it was given without a code, or if an old system had not verified it.
//! It may be somebody else's, so it serves as a login name and is never evidence of who owns the account.

use crate::model::account::Account;
use crate::model::contact::{Channel, Contact};
use crate::types::digest::short_digest;
use crate::types::identity::{CountryCode, Email, Login, LookupKey, Name, Phone};

impl Account {
    /// Its contacts, the address first.
    pub fn contacts(&self) -> impl Iterator<Item = Contact> + use<> {
        let email = self.email.clone().map(Contact::Email);
        email.into_iter().chain(self.phone.clone().map(Contact::Phone))
    }

    /// Its address or its number, verified or not.
    pub fn contact(&self, channel: Channel) -> Option<Contact> {
        self.contacts().find(|own| own.channel() == channel)
    }

    /// This contact as the account has it, if it does in some spelling.
    pub fn own_form(&self, contact: &Contact) -> Option<Contact> {
        self.contact(contact.channel()).filter(|own| contact.spellings().contains(&own.key()))
    }

    /// Whether this contact of the account is known to be its owner's.
    pub fn is_verified(&self, contact: &Contact) -> bool {
        !self.unverified.has(&contact.key())
    }

    /// Its address or its number, if that is unverified.
    pub fn unverified_contact(&self, channel: Channel) -> Option<Contact> {
        self.contact(channel).filter(|own| !self.is_verified(own))
    }

    /// Its address, if that is verified. A reply that cannot mark an unverified address shows this.
    pub fn verified_email(&self) -> Option<&Email> {
        self.email.as_ref().filter(|email| !self.unverified.has(&email.key()))
    }

    /// Its number, if that is verified.
    pub fn verified_phone(&self) -> Option<&Phone> {
        self.phone.as_ref().filter(|phone| !self.unverified.has(&phone.key()))
    }

    /// Its user name, unless that is one of its unverified contacts. No reply can mark a name as such.
    pub fn shown_name(&self) -> Option<&Name> {
        let is_unverified_contact = |name: &Name| {
            self.contacts().any(|own| !self.is_verified(&own) && reads_as(name, &own))
        };
        self.username.as_ref().filter(|name| !is_unverified_contact(name))
    }

    /// Whether `login`, which has led to this account, is its id, its name or a verified contact.
    pub fn is_known_by(&self, login: Login<'_>, country: &CountryCode) -> bool {
        let name = self.shown_name().map(Name::key);
        let email = self.verified_email().map(Email::key);
        let phone = self.verified_phone().map(Phone::key);
        let (own, spellings) = match login {
            Login::Id(_) => return true,
            Login::Name(given) => (vec![name], given.spellings()),
            Login::Email(given) => (vec![email], given.spellings()),
            Login::Phone(given) => (vec![phone], vec![given.key()]),
            Login::Any(_) => (vec![name, email, phone], login.keys(country)),
        };
        own.iter().flatten().any(|key| spellings.contains(key))
    }

    /// Whether it has, unverified, the contact with this key.
    pub fn has_unverified(&self, key: &LookupKey) -> bool {
        self.unverified.has(key)
    }

    /// Marks its contact of this kind, if it has one, as verified or not.
    pub fn set_verified(&mut self, channel: Channel, is_verified: bool) {
        if let Some(own) = self.contact(channel) {
            self.unverified.mark(&own.key(), is_verified);
        }
    }

    pub(crate) fn has_verified_contact(&self) -> bool {
        self.contacts().any(|own| self.is_verified(&own))
    }

    /// Whether it has a contact, and none that is verified. Such an account may be a squatter's, and the
    /// contact's owner gets it by a password reset. A second factor would keep that owner out.
    pub(crate) fn has_only_unverified_contacts(&self) -> bool {
        self.contacts().next().is_some() && !self.has_verified_contact()
    }

    /// Whether it has this very mailbox or phone.
    pub(crate) fn is_reached_at(&self, contact: &Contact) -> bool {
        self.contacts().any(|own| own.is_same(contact))
    }

    /// A text that differs as soon as one of its contacts does.
    pub(crate) fn contacts_digest(&self) -> String {
        let contacts: Vec<Contact> = self.contacts().collect();
        let texts: Vec<&str> = contacts.iter().map(Contact::as_str).collect();
        short_digest(texts.join(" ").as_bytes())
    }

    /// Gives it a contact in place of the one of that kind. A contact that it has already keeps its
    /// spelling, and stays verified if it was.
    pub(crate) fn set_contact(&mut self, contact: &Contact, is_verified: bool) {
        if !self.is_reached_at(contact) {
            self.drop_contact(contact.channel());
            self.spell_contact(contact, is_verified);
        } else if is_verified {
            self.set_verified(contact.channel(), true);
        }
    }

    /// Stores an operator's contact exactly as it is spelled. A new one counts as verified. One that
    /// the account has already stays as it is marked, since a tool may only be writing it back.
    pub(crate) fn assign_contact(&mut self, contact: &Contact) {
        self.set_contact(contact, !self.is_reached_at(contact));
        self.spell_contact(contact, self.unverified_contact(contact.channel()).is_none());
    }

    /// Takes a contact away. A user name that reads as it goes too, or that name would keep the
    /// contact's next owner out.
    pub(crate) fn drop_contact(&mut self, channel: Channel) {
        let Some(contact) = self.contact(channel) else { return };
        self.username.take_if(|name| reads_as(name, &contact));
        self.set_verified(channel, true);
        match channel {
            Channel::Email => self.email = None,
            Channel::Sms => self.phone = None,
        }
    }

    /// Gives up `contact` if it has that unverified, because an operator or an old service says that
    /// it is somebody else's.
    pub(crate) fn drop_if_unverified(&mut self, contact: &Contact) {
        if self.own_form(contact).is_some_and(|own| !self.is_verified(&own)) {
            self.drop_contact(contact.channel());
        }
    }

    /// Gives up what stands in the way of another user who has verified `contact`: the same contact
    /// if it is unverified here, or a user name that reads as it.
    ///
    /// An account without a verified contact keeps the contact. The other user may well be its owner,
    /// who gets back in by a password reset. And no account gives up its last login.
    pub(crate) fn yield_to_user(&mut self, contact: &Contact) {
        let mut after = self.clone();
        match self.own_form(contact) {
            Some(own) if own.is_same(contact) && !self.has_verified_contact() => {}
            Some(_) => after.drop_if_unverified(contact),
            None => drop(after.username.take_if(|name| contact.spellings().contains(&name.key()))),
        }
        if !after.lookup_keys().is_empty() {
            *self = after;
        }
    }

    /// Whether another user who verifies `contact` would get it from this account.
    pub(crate) fn would_yield(&self, contact: &Contact) -> bool {
        let mut after = self.clone();
        after.yield_to_user(contact);
        !after.has_any(&contact.spellings())
    }

    /// Stores a contact exactly as it is spelled, and changes nothing else.
    pub(crate) fn spell_contact(&mut self, contact: &Contact, is_verified: bool) {
        self.set_verified(contact.channel(), true);
        match contact.clone() {
            Contact::Email(email) => self.email = Some(email),
            Contact::Phone(phone) => self.phone = Some(phone),
        }
        self.set_verified(contact.channel(), is_verified);
    }
}

/// Whether a field for any login would take this name for that contact.
pub(crate) fn reads_as(name: &Name, contact: &Contact) -> bool {
    match contact {
        Contact::Email(email) => name.spellings().contains(&email.key()),
        Contact::Phone(phone) => {
            let country = CountryCode::parse(phone.split().0);
            let number = country.and_then(|country| Phone::parse(name.as_str(), &country));
            number.is_ok_and(|number| number == *phone)
        }
    }
}
