//! What an old service says of one of its users, and what is kept of an adoption.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::model::account::Account;
pub use crate::model::item::OTHER;
use crate::model::item::{AccountItem, HERE};
use crate::model::profile::{Profile, ProfileEdit};
use crate::model::terms::PasswordTerms;
use crate::model::verification::{Channel, Destination};
use crate::values::identity::{AccountId, CountryCode, Email, Login, Name, Phone};

/// A user as an old service's profile has them. Text that is no name or contact here is left out.
#[derive(Debug)]
pub struct Person {
    id: AccountId,
    name: Option<Name>,
    email: Option<Email>,
    /// A number is read only once it is known where the user signs in from.
    phone: Option<(String, Option<CountryCode>)>,
    email_is_unverified: bool,
    phone_is_unverified: bool,
    created_at: Option<u64>,
    password_changed_at: Option<u64>,
    password_terms: PasswordTerms,
    profile: Profile,
}

/// The record that an account was adopted. It outlives the account.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Adoption {
    /// The door at which it happened.
    vendor: String,
    adopted_at: u64,
}

impl Person {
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
            password_terms: PasswordTerms::default(),
            profile: Profile::default(),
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
        let [email_is_unverified, phone_is_unverified] = [email, phone].map(|it| it == Some(false));
        Self { email_is_unverified, phone_is_unverified, ..self }
    }

    /// When the account was made and when its password was set, in seconds since the epoch.
    #[must_use]
    pub fn dates(self, created_at: Option<u64>, password_changed_at: Option<u64>) -> Self {
        Self { created_at, password_changed_at, ..self }
    }

    /// Whether only an administrator may replace their password, and whether it never expires.
    #[must_use]
    pub fn password_terms(self, is_locked: Option<bool>, never_expires: Option<bool>) -> Self {
        Self { password_terms: self.password_terms.with(is_locked, never_expires), ..self }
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
            created_at: past(self.created_at),
            password_changed_at: past(self.password_changed_at),
            ..Account::new(self.id, now)
        };
        let (mut email_is_unverified, mut phone_is_unverified) =
            (self.email_is_unverified, self.phone_is_unverified || is_guessed);
        account.set_password_terms(self.password_terms);
        // A name that is like an address or a number may be what the old service has matched.
        let is_ambiguous = account.username.as_ref().is_some_and(|name| {
            name.as_str().nfkd().any(|c| c == '@') || !name.as_str().contains(char::is_alphabetic)
        });
        if !is_ambiguous && !account.answers_to(login, home) {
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

impl AccountItem {
    /// Whether some old service may still give the account its password.
    pub fn can_be_adopted(&self) -> bool {
        let has_no_old_service = matches!(self.origin.as_deref(), Some(HERE | OTHER));
        self.account.password_hash.is_none() && !has_no_old_service
    }

    /// Whether the old service of `vendor` may do so.
    pub fn may_be_from(&self, vendor: &str) -> bool {
        self.can_be_adopted() && self.origin.as_ref().is_none_or(|origin| origin == vendor)
    }

    /// Whether it is the user whom `vendor`'s old service has `found` under its id.
    ///
    /// Ids are unique only within one service, and anybody can choose a name or type an address. So if
    /// nothing says which service the account is from, both sides must have verified the same contact.
    pub fn is_of(&self, vendor: &str, found: &Account) -> bool {
        let own = &self.account;
        let is_verified_here = |contact: Destination| {
            own.own_form(&contact).is_some_and(|contact| own.is_verified(&contact))
        };
        let mut verified_there = Destination::of(found).filter(|it| found.is_verified(it));
        let name = found.username.iter().flat_map(Name::spellings);
        let contacts = Destination::of(found).flat_map(|contact| contact.spellings());
        let shares_a_login = own.has_any(&name.chain(contacts).collect::<Vec<_>>());
        match &self.origin {
            // Such an account is opened by its own password alone.
            _ if own.password_hash.is_some() => shares_a_login,
            Some(origin) => origin == vendor && shares_a_login,
            None => verified_there.any(is_verified_here),
        }
    }

    /// The account with the password of the one that was `found`, and the logins that it lacks.
    /// A list may have passed for verified what the old service says is `unverified`.
    pub fn joined(&self, found: &Account, unverified: &[Channel], now: u64) -> Account {
        let mut joined = Account {
            username: self.account.username.clone().or_else(|| found.username.clone()),
            password_hash: found.password_hash.clone(),
            history: found.history.clone(),
            updated_at: now,
            ..self.account.clone()
        };
        joined.set_password_terms(self.account.password_terms().or(found.password_terms()));
        for contact in Destination::of(found).filter(|_| !self.contacts_edited) {
            if joined.contact(contact.channel()).is_none() {
                joined.set_contact(&contact, found.is_verified(&contact));
            } else if unverified.contains(&contact.channel()) && joined.own_form(&contact).is_some()
            {
                joined.set_verified(contact.channel(), false);
            }
        }
        joined
    }
}

impl Adoption {
    pub(crate) fn new(vendor: &str, now: u64) -> Self {
        Self { vendor: vendor.to_owned(), adopted_at: now }
    }

    /// When, in seconds since the epoch.
    pub fn time(&self) -> u64 {
        self.adopted_at
    }
}
