//! Applying a vendor's reauthentication rule to a change that a signed-in user asks for.

use super::account::Account;
use super::contact::Channel;
use super::vendor::ReauthenticationRule;

/// A change, other than of the password, that needs more than an access token.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SensitiveChange {
    /// Adding a contact without a code.
    AddUnverifiedContact,
    /// Setting a contact that a code has verified.
    SetContact(Channel),
    RemoveContact,
    /// Changing the user name.
    Rename,
    Delete,
}

impl ReauthenticationRule {
    /// Whether the vendor allows this change to the account.
    pub fn allows(self, change: SensitiveChange, account: &Account, has_credentials: bool) -> bool {
        let needs_credentials = match change {
            SensitiveChange::AddUnverifiedContact => return self.may_add_unverified_contact,
            SensitiveChange::SetContact(Channel::Sms) => {
                self.replacing_phone_needs_credentials && account.verified_phone().is_some()
            }
            SensitiveChange::RemoveContact => self.removing_contact_needs_credentials,
            SensitiveChange::Delete => self.deletion_needs_credentials && account.can_get_sudo(),
            SensitiveChange::SetContact(Channel::Email) | SensitiveChange::Rename => false,
        };
        has_credentials || !needs_credentials
    }
}

impl Account {
    /// Whether it has a password or a contact, with which its user could get a sudo token.
    pub(crate) fn can_get_sudo(&self) -> bool {
        self.password_hash.is_some() || self.email.is_some() || self.phone.is_some()
    }
}
