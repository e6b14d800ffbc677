//! An account: one item that holds everything a password change must alter at once.

use serde::{Deserialize, Serialize};

use crate::crypto::history::History;
use crate::model::lockout::Failures;
use crate::model::terms::PasswordTerms;
use crate::model::unverified::Unverified;
use crate::values::identity::{AccountId, CountryCode, Email, Login, LookupKey, Name, Phone};
use crate::values::random;
use crate::values::secret::Secret;

/// How many changes an account remembers. A lost reply is retried within seconds, so this is ample.
const RECENT_CHANGES: usize = 3;

/// An account as it is stored.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Account {
    /// Its permanent id.
    pub id: AccountId,
    /// Its user name.
    pub username: Option<Name>,
    /// Its e-mail address.
    pub email: Option<Email>,
    /// Its phone number.
    pub phone: Option<Phone>,
    /// Which of the two are unverified.
    #[serde(default, rename = "unproved", skip_serializing_if = "Unverified::is_empty")]
    pub unverified: Unverified,
    /// The password's hash, in any form that [`crate::crypto::hashing::StoredHash`] reads.
    pub password_hash: Option<Secret>,
    /// Recent passwords. When there are any, the first is the current one.
    pub history: Option<History>,
    /// Goes up by one whenever sessions are ended; a token from an earlier one is dead. It starts at
    /// a random value, so a deleted account's tokens do not fit a new account with the same id.
    pub generation: u64,
    /// The session that made the last change. Two of its tokens outlive the step in `generation`.
    pub kept_session: Option<String>,
    /// The last few password changes, newest first.
    #[serde(default)]
    pub changes: Vec<Change>,
    /// A disabled account behaves like one that does not exist.
    pub disabled: bool,
    /// An operator has asked for a new password before the next sign-in.
    pub must_change: bool,
    /// When the account was made, in seconds since the epoch.
    pub created_at: u64,
    /// When its password, status or contact details last changed.
    pub updated_at: u64,
    /// When its password was set.
    pub password_changed_at: u64,
    /// The lockout counters.
    #[serde(flatten)]
    pub failures: Failures,
}

/// The record of one password change. It lets a writer recognise its own write after a lost reply,
/// and it is the notice that the notifier reads from the table's stream.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Change {
    /// Unique to this change.
    pub id: String,
    /// Who made it.
    pub by: ChangedBy,
}

/// The ways in which a password gets changed.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangedBy {
    /// The owner, through a change route.
    Owner,
    /// Whoever received a verification code.
    Reset,
    /// An operator, through the CLI.
    Operator,
}

impl Change {
    pub(crate) fn by(by: ChangedBy) -> Self {
        Self { id: random::id(), by }
    }
}

impl Account {
    /// An active account that has nothing but its id yet.
    pub fn new(id: AccountId, now: u64) -> Self {
        Self {
            id,
            username: None,
            email: None,
            phone: None,
            unverified: Unverified::default(),
            password_hash: None,
            history: None,
            // Under 2^53 for good, so that every JSON reader keeps it exact.
            generation: random::below(1 << 52),
            kept_session: None,
            changes: Vec::new(),
            disabled: false,
            must_change: false,
            created_at: now,
            updated_at: now,
            password_changed_at: now,
            failures: Failures::default(),
        }
    }

    /// What to call the account: its name, or else a verified contact, or else its id.
    pub fn label(&self) -> &str {
        label(&self.id, self.shown_name(), self.verified_email(), self.verified_phone())
    }

    /// Its name, or else its address, or else its number.
    pub fn first_login(&self) -> Option<Login<'_>> {
        let contact =
            self.email.as_ref().map(Login::Email).or(self.phone.as_ref().map(Login::Phone));
        self.username.as_ref().map(Login::Name).or(contact)
    }

    /// The distinct keys that lead to this account.
    pub fn lookup_keys(&self) -> Vec<LookupKey> {
        let keys = [
            self.username.as_ref().map(Name::key),
            self.email.as_ref().map(Email::key),
            self.phone.as_ref().map(Phone::key),
        ];
        let mut keys: Vec<LookupKey> = keys.into_iter().flatten().collect();
        keys.dedup();
        keys
    }

    /// The terms of its password.
    pub fn password_terms(&self) -> PasswordTerms {
        self.failures.password_terms
    }

    /// Gives it other terms.
    pub fn set_password_terms(&mut self, terms: PasswordTerms) {
        self.failures.password_terms = terms;
    }

    /// Its record of changes, once `newest` has been made.
    pub(crate) fn changes_with(&self, newest: Change) -> Vec<Change> {
        std::iter::once(newest).chain(self.changes.clone()).take(RECENT_CHANGES).collect()
    }

    /// Whether `login` names this account.
    pub(crate) fn answers_to(&self, login: Login<'_>, country: &CountryCode) -> bool {
        match login {
            Login::Id(id) => id == self.id.as_str(),
            _ => self.has_any(&login.keys(country)),
        }
    }

    pub(crate) fn has_any(&self, keys: &[LookupKey]) -> bool {
        self.lookup_keys().iter().any(|key| keys.contains(key))
    }

    /// Whether a session that dates from `generation` has outlived every change since. Not all of
    /// its tokens have: [`crate::flows::Flows::authenticate`] judges those.
    pub fn honours(&self, generation: u64, session_id: &str) -> bool {
        let kept = self.kept_session.as_deref() == Some(session_id);
        !self.disabled && (generation == self.generation || kept)
    }
}

pub(super) fn label<'a>(
    id: &'a AccountId,
    name: Option<&'a Name>,
    email: Option<&'a Email>,
    phone: Option<&'a Phone>,
) -> &'a str {
    let contact = email.map(Email::as_str).or(phone.map(Phone::as_str));
    name.map(Name::as_str).or(contact).unwrap_or(id.as_str())
}
