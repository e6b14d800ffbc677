//! What an old service says of one of its users, and what is kept of an adoption.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::account::{AccountOrigin, PasswordOptions};
use super::contact::{Channel, Contact};
use super::keystone::{Assignments, TooManyRoles};
use super::vendor::VendorId;
use crate::model::account::Account;
use crate::model::profile::{Profile, ProfileEdit};
use crate::types::identity::{AccountId, CountryCode, Email, Login, Name, Phone};

/// A user as an old service's profile has them. Text that is no name or contact here is left out.
#[derive(Debug)]
pub struct UpstreamUser {
    id: AccountId,
    name: Option<Name>,
    email: Option<Email>,
    /// A number is read only once it is known where the user signs in from.
    phone: Option<(String, Option<CountryCode>)>,
    email_is_unverified: bool,
    phone_is_unverified: bool,
    created_at: Option<u64>,
    password_changed_at: Option<u64>,
    password_options: PasswordOptions,
    profile: Profile,
    assignments: Option<Assignments>,
}

/// The record that an account was adopted. It outlives the account.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Adoption {
    /// The vendor whose old service it came from.
    vendor: VendorId,
    adopted_at: u64,
}

impl UpstreamUser {
    /// The user with this id.
    pub fn new(id: AccountId) -> Self {
        Self {
            id,
            name: None,
            email: None,
            phone: None,
            email_is_unverified: false,
            phone_is_unverified: false,
            created_at: None,
            password_changed_at: None,
            password_options: PasswordOptions::default(),
            profile: Profile::default(),
            assignments: None,
        }
    }

    /// The user of a listed account, of whom the old service says no more than that the password is right.
    pub(crate) fn as_listed(account: &Account) -> Self {
        Self {
            name: account.username.clone(),
            email: account.email.clone(),
            phone: account.phone.as_ref().map(|phone| (phone.as_str().to_owned(), None)),
            ..Self::new(account.id.clone())
        }
    }

    /// The name with which they sign in. A nickname is none.
    #[must_use]
    pub fn name(self, text: Option<&str>) -> Self {
        Self { name: text.and_then(|text| Name::parse(text).ok()), ..self }
    }

    /// Their address.
    #[must_use]
    pub fn email(self, text: Option<&str>) -> Self {
        Self { email: text.and_then(|text| Email::parse(text).ok()), ..self }
    }

    /// Their number, and its country code if the profile has that apart.
    #[must_use]
    pub fn phone(self, text: Option<&str>, country: Option<&str>) -> Self {
        // With a code that cannot be read, it would become a stranger's number in another country.
        let country = country.map(CountryCode::parse).transpose().ok();
        Self { phone: text.map(str::to_owned).zip(country), ..self }
    }

    /// Whether the old service has verified the address and the number, where it says.
    #[must_use]
    pub fn verified(self, email: Option<bool>, phone: Option<bool>) -> Self {
        let [email_is_unverified, phone_is_unverified] =
            [email, phone].map(|is_verified| is_verified == Some(false));
        Self { email_is_unverified, phone_is_unverified, ..self }
    }

    /// When the account was made and when its password was set, in seconds since the epoch.
    #[must_use]
    pub fn dates(self, created_at: Option<u64>, password_changed_at: Option<u64>) -> Self {
        Self { created_at, password_changed_at, ..self }
    }

    /// Whether only an administrator may replace their password, and whether it never expires.
    #[must_use]
    pub fn password_options(self, is_locked: Option<bool>, never_expires: Option<bool>) -> Self {
        Self { password_options: self.password_options.with(is_locked, never_expires), ..self }
    }

    /// The kinds of contact of which the old service says outright that it has not verified them.
    pub(crate) fn unverified_channels(&self) -> Vec<Channel> {
        let email = self.email_is_unverified.then_some(Channel::Email);
        email.into_iter().chain(self.phone_is_unverified.then_some(Channel::Sms)).collect()
    }

    /// What they have said about themselves.
    #[must_use]
    pub fn profile(self, details: &ProfileEdit) -> Self {
        Self { profile: self.profile.edited(details), ..self }
    }

    /// Their roles, if the old service is a Keystone and was asked for those.
    pub(crate) fn assignments(self, assignments: Option<Assignments>) -> Self {
        Self { assignments, ..self }
    }

    pub(crate) fn id(&self) -> &AccountId {
        &self.id
    }

    /// Their account without its password, and their profile. They have
    /// just signed in by `login`, so it gets that too if the profile leaves a place for it.
    pub(crate) fn into_account(
        self,
        login: Login<'_>,
        home: &CountryCode,
        now: u64,
    ) -> (Account, Profile) {
        let dialled = match login {
            Login::Phone(phone) => Some(phone.clone()),
            Login::Any(text) => Phone::parse(text, home).ok().filter(Phone::is_valid),
            Login::Id(_) | Login::Name(_) | Login::Email(_) => None,
        };
        let from = dialled.as_ref().and_then(|phone| CountryCode::parse(phone.split().0).ok());
        // Under a country that is only a guess, the same digits may be a stranger's number.
        let is_guessed = (self.phone.as_ref())
            .is_some_and(|(text, country)| country.is_none() && !Phone::names_its_country(text));
        let phone = self.phone.and_then(|(text, country)| {
            Phone::parse(&text, country.or(from).as_ref().unwrap_or(home)).ok()
        });
        let past = |time: Option<u64>| time.filter(|time| (1..now).contains(time)).unwrap_or(now);
        let mut account = Account {
            username: self.name,
            email: self.email,
            phone,
            assignments: self.assignments,
            created_at: past(self.created_at),
            password_changed_at: past(self.password_changed_at),
            ..Account::new(self.id, now)
        };
        let mut email_is_unverified = self.email_is_unverified;
        let mut phone_is_unverified = self.phone_is_unverified || is_guessed;
        account.password_options = self.password_options;
        // A name that is like an address or a number may be what the old service has matched.
        let is_ambiguous = account.username.as_ref().is_some_and(|name| {
            name.as_str().nfkd().any(|c| c == '@') || !name.as_str().contains(char::is_alphabetic)
        });
        if !is_ambiguous && !account.has_login(login, home) {
            let email = match login {
                Login::Email(email) => Some(email.clone()),
                Login::Any(text) => Email::parse(text).ok(),
                Login::Id(_) | Login::Name(_) | Login::Phone(_) => None,
            };
            email_is_unverified |= account.email.is_none();
            phone_is_unverified |= account.phone.is_none();
            (account.email, account.phone) = (account.email.or(email), account.phone.or(dialled));
        }
        account.set_verified(Channel::Email, !email_is_unverified);
        account.set_verified(Channel::Sms, !phone_is_unverified);
        (account, self.profile)
    }
}

impl Account {
    /// Whether some old service may still give the account its password.
    pub(crate) fn can_be_adopted(&self) -> bool {
        self.password_hash.is_none() && matches!(self.origin, None | Some(AccountOrigin::Vendor(_)))
    }

    /// Whether the old service of `vendor` may do so.
    pub(crate) fn may_be_from(&self, vendor: VendorId) -> bool {
        self.can_be_adopted()
            && self.origin.is_none_or(|origin| origin == AccountOrigin::Vendor(vendor))
    }

    /// Whether it is the user whom `vendor`'s old service has `found` under its id.
    ///
    /// Ids are unique only within one service, and anybody can choose a name or type an address. So if
    /// nothing says which service the account is from, both sides must have verified the same contact.
    pub(crate) fn is_same_user(&self, vendor: VendorId, found: &Self) -> bool {
        let is_verified_here =
            |contact: Contact| self.own_form(&contact).is_some_and(|own| self.is_verified(&own));
        let mut verified_there = found.contacts().filter(|contact| found.is_verified(contact));
        let name = found.username.iter().flat_map(Name::spellings);
        let contacts = found.contacts().flat_map(|contact| contact.spellings());
        let shares_a_login = self.has_any(&name.chain(contacts).collect::<Vec<_>>());
        match self.origin {
            // Such an account is opened by its own password alone.
            _ if self.password_hash.is_some() => shares_a_login,
            Some(origin) => origin == AccountOrigin::Vendor(vendor) && shares_a_login,
            None => verified_there.any(is_verified_here),
        }
    }

    /// The account with the password of the one that was `found`, and the logins and roles that it lacks.
    /// A list may have passed for verified what the old service says is `unverified`.
    pub(crate) fn joined(
        &self,
        found: &Self,
        unverified: &[Channel],
        now: u64,
    ) -> Result<Self, TooManyRoles> {
        let assignments = match found.assignments.as_ref().filter(|_| self.awaits_roles()) {
            Some(old) => Some(self.stored_roles().after_move(old)?),
            None => self.assignments.clone(),
        };
        let mut joined = Self {
            username: self.username.clone().or_else(|| found.username.clone()),
            password_hash: found.password_hash.clone(),
            history: found.history.clone(),
            password_options: self.password_options.or(found.password_options),
            assignments,
            delete_at: None,
            updated_at: now,
            ..self.clone()
        };
        for contact in found.contacts().filter(|_| !self.contacts_edited) {
            if joined.contact(contact.channel()).is_none() {
                joined.set_contact(&contact, found.is_verified(&contact));
            } else if unverified.contains(&contact.channel()) && joined.own_form(&contact).is_some()
            {
                joined.set_verified(contact.channel(), false);
            }
        }
        Ok(joined)
    }
}

impl Adoption {
    pub(crate) fn new(vendor: VendorId, now: u64) -> Self {
        Self { vendor, adopted_at: now }
    }

    /// When, in seconds since the epoch.
    pub fn time(&self) -> u64 {
        self.adopted_at
    }
}
