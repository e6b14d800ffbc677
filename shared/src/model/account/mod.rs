//! An account. It is one item in the table, so that one write can change its password, end its
//! sessions and check its lock.

mod changes;
mod contacts;
mod kept_tokens;
mod password_options;
mod roles;
mod status;
mod unverified;

use std::ops::Not;

pub use changes::{ChangedBy, EditRecord, EditedBy, PasswordChange};
pub(crate) use contacts::reads_as;
pub use kept_tokens::KeptTokens;
pub use password_options::PasswordOptions;
use serde::{Deserialize, Serialize};
pub use status::Status;
pub use unverified::Unverified;

use super::familiar_sources::FamiliarSources;
use super::keystone::Assignments;
use super::lockout::Failures;
use super::second_factor::{SecondFactor, WrongPasscodes};
use super::vendor::VendorId;
use crate::crypto::history::History;
use crate::types::identity::{AccountId, CountryCode, Email, Login, LookupKey, Name, Phone};
use crate::types::random;
use crate::types::secret::Secret;

/// How many password changes an account remembers. A lost reply is retried within seconds, so this is
/// ample.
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
    /// Which of its contacts are unverified.
    #[serde(default, rename = "unproved", skip_serializing_if = "Unverified::is_empty")]
    pub unverified: Unverified,
    /// The last change of its contacts or its user name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contact_edit: Option<EditRecord>,
    /// Its contacts were set here, so an adoption must not bring back one that it lacks.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub contacts_edited: bool,
    /// The digest of the external id that is reserved for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external_key: Option<String>,

    /// The password's hash, sealed or in a form that [`crate::crypto::hashing::StoredHash`] reads.
    pub password_hash: Option<Secret>,
    /// Recent passwords. When there are any, the first is the current one.
    pub history: Option<History>,
    /// The last few password changes, newest first.
    #[serde(default)]
    pub changes: Vec<PasswordChange>,
    /// When its password was set.
    pub password_changed_at: u64,
    /// An operator has asked for a new password before the next sign-in.
    pub must_change: bool,
    /// The exceptions to the password policy that an administrator has made for it.
    #[serde(default, rename = "password_terms")]
    #[serde(skip_serializing_if = "PasswordOptions::are_default")]
    pub password_options: PasswordOptions,

    /// Its second factor.
    #[serde(flatten)]
    pub second_factor: SecondFactor,
    /// The last change of that factor which its user, an administrator or an operator made here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor_edit: Option<EditRecord>,
    /// The counters of wrong passcodes. Only updates write them.
    #[serde(flatten, skip_serializing)]
    pub wrong_passcodes: WrongPasscodes,

    /// Goes up by one whenever its sessions are ended, which revokes every earlier token. It starts at
    /// a random value, so a deleted account's tokens do not fit a new account with the same id.
    pub generation: u64,
    /// The session that last changed the password or the second factor. Two of its tokens outlive that.
    pub kept_session: Option<String>,
    /// Which two tokens those are.
    #[serde(rename = "kept", skip_serializing_if = "Option::is_none")]
    pub kept_tokens: Option<KeptTokens>,

    /// The counters of wrong passwords.
    #[serde(flatten)]
    pub failures: Failures,
    /// The sources from which its user has signed in.
    #[serde(default, rename = "sources", skip_serializing_if = "FamiliarSources::is_empty")]
    pub familiar_sources: FamiliarSources,

    /// A disabled account behaves like one that does not exist.
    pub disabled: bool,
    /// What an administrator has called its status, if that says more than "disabled".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub disabled_as: Option<Status>,
    /// When it is deleted, unless its user signs in before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delete_at: Option<u64>,
    /// Whether it is an administrator. No new account is stored with this, so no import can give it.
    #[serde(default, skip_serializing)]
    pub is_admin: bool,
    /// Its Keystone roles, if it came from a Keystone or an administrator has changed them. See
    /// [`Self::roles`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assignments: Option<Assignments>,

    /// Whether its user made it here.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub signed_up: bool,
    /// The system whose id it has, if that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<AccountOrigin>,
    /// Unique to an administrator's last write, so that two at once do not undo each other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<String>,
    /// When it was made, in seconds since the epoch.
    pub created_at: u64,
    /// When its password, status, contacts or profile last changed.
    pub updated_at: u64,
}

/// The system that gave an account its id.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum AccountOrigin {
    /// It was made here.
    Passmux,
    /// A system that is none of the five vendors.
    Other,
    /// This vendor's old service.
    #[serde(untagged)]
    Vendor(VendorId),
}

/// A password as it is stored.
#[derive(Clone)]
pub(crate) struct Credential {
    pub hash: Secret,
    pub history: Option<History>,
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
            contact_edit: None,
            contacts_edited: false,
            external_key: None,
            password_hash: None,
            history: None,
            changes: Vec::new(),
            password_changed_at: now,
            must_change: false,
            password_options: PasswordOptions::default(),
            second_factor: SecondFactor::default(),
            factor_edit: None,
            wrong_passcodes: WrongPasscodes::default(),
            // Under 2^53 for good, so that every JSON reader keeps it exact.
            generation: random::below(1 << 52),
            kept_session: None,
            kept_tokens: None,
            failures: Failures::default(),
            familiar_sources: FamiliarSources::default(),
            disabled: false,
            disabled_as: None,
            delete_at: None,
            is_admin: false,
            assignments: None,
            signed_up: false,
            origin: None,
            revision: None,
            created_at: now,
            updated_at: now,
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

    /// Its status.
    pub fn status(&self) -> Status {
        Status::of(self.disabled, self.disabled_as)
    }

    /// Gives it this status. It ends no session.
    pub fn set_status(&mut self, status: Status) {
        self.disabled = status != Status::Active;
        self.disabled_as = status.beyond_disabled();
    }

    /// Whether a session that dates from `generation` has outlived every revocation since. Not all of
    /// its tokens may have: see [`KeptTokens`].
    pub(crate) fn honours(&self, generation: u64, session_id: &str) -> bool {
        let is_kept = self.kept_session.as_deref() == Some(session_id);
        !self.disabled && (generation == self.generation || is_kept)
    }

    /// Whether the time of its deletion has come. It then counts as gone, although its items are still
    /// there for some minutes.
    pub(crate) fn is_deletion_due(&self, now: u64) -> bool {
        self.delete_at.is_some_and(|time| time <= now)
    }

    /// Whether `login` names this account.
    pub(crate) fn has_login(&self, login: Login<'_>, country: &CountryCode) -> bool {
        match login {
            Login::Id(id) => id == self.id.as_str(),
            _ => self.has_any(&login.keys(country)),
        }
    }

    pub(crate) fn has_any(&self, keys: &[LookupKey]) -> bool {
        self.lookup_keys().iter().any(|key| keys.contains(key))
    }

    pub(crate) fn end_sessions(&mut self) {
        self.generation += 1;
        self.kept_session = None;
        self.kept_tokens = None;
    }

    /// Stores a password without recording a change, as for a new account.
    pub(crate) fn set_credential(&mut self, credential: Credential) {
        self.password_hash = Some(credential.hash);
        self.history = credential.history;
    }

    /// Replaces the password, records who did so, ends every session and cancels a deletion. Whoever
    /// knew the old password may be at a familiar source, so only these `sources` are familiar afterwards.
    pub(crate) fn replace_password(
        &mut self,
        credential: Credential,
        by: ChangedBy,
        sources: FamiliarSources,
        now: u64,
    ) {
        self.set_credential(credential);
        self.changes.insert(0, PasswordChange::by(by));
        self.changes.truncate(RECENT_CHANGES);
        self.password_changed_at = now;
        self.updated_at = now;
        self.must_change = false;
        self.familiar_sources = sources;
        self.delete_at = None;
        self.end_sessions();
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
