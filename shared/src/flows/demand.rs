//! The proof that each vendor demands for a change of password or contact, and for a deletion.
//!
//! Proof follows the session to every door. A session's item has only its vendor's name, and a
//! function has only its own vendor's crate, so this is the one place where the flows list vendors.

use crate::flows::refusal::{Refusal, SudoProblem};
use crate::model::account::Account;
use crate::model::verification::Channel;

/// What a vendor asks for, beyond the access token.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand {
    /// The password, so it has no way to set a first one.
    Password,
    /// The password, if the account has one.
    PasswordIfSet,
    /// Sudo, unless the account has no password or contact with which to earn that.
    Sudo,
}

/// What a caller has shown.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shown {
    /// The old password, or a sudo token that was earned with it.
    Password,
    /// A sudo token that was earned by a code.
    Code {
        stands_for_password: bool,
    },
    Nothing,
}

/// What a session does to its account, other than changing the password.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Act {
    /// Gives it a contact without a code to that.
    Claim,
    /// Gives it a contact that a code has proved.
    Set(Channel),
    /// Gives it another user name.
    Rename,
    Delete,
}

impl Act {
    /// Whether `vendor` allows it. `is_fresh` if the caller has shown the password, a sudo token or a
    /// code from a present contact.
    pub fn is_allowed(self, vendor: &str, account: &Account, is_fresh: bool) -> bool {
        match (self, vendor) {
            (Self::Claim, "quectel" | "authing" | "cloudbase") => false,
            (Self::Set(Channel::Sms), "quectel") => is_fresh || account.verified_phone().is_none(),
            (Self::Delete, "authing" | "cloudbase") => is_fresh || !can_earn_sudo(account),
            _ => true,
        }
    }
}

impl Demand {
    /// An operator's session was opened at no vendor, and has no demand of its own.
    pub fn of(vendor: &str) -> Option<Self> {
        match vendor {
            "quectel" | "keystone" => Some(Self::Password),
            "authing" | "anqicms" => Some(Self::PasswordIfSet),
            "cloudbase" => Some(Self::Sudo),
            _ => None,
        }
    }

    pub fn check(self, account: &Account, has_password: bool, shown: Shown) -> Result<(), Refusal> {
        match (self, shown) {
            (_, Shown::Password) | (Self::Sudo, Shown::Code { stands_for_password: true }) => {
                Ok(())
            }
            (Self::Password, _) => Err(Refusal::OldPasswordNeeded),
            _ if has_password => Err(Refusal::OldPasswordNeeded),
            (Self::Sudo, Shown::Nothing) if can_earn_sudo(account) => {
                Err(Refusal::Sudo(SudoProblem::Missing))
            }
            (Self::PasswordIfSet | Self::Sudo, _) => Ok(()),
        }
    }
}

pub(crate) fn can_earn_sudo(account: &Account) -> bool {
    account.password_hash.is_some() || account.email.is_some() || account.phone.is_some()
}
