//! Adding, replacing and removing a factor. The account's user and an administrator do that in the same
//! way, once each has been allowed to.

use crate::crypto::keys::Keys;
use crate::error::{EnrolmentProblem, Error};
use crate::model::account::Account;
use crate::model::second_factor::{NewTotp, Totp};

/// A change of an account's factor.
#[derive(Clone, Debug)]
pub enum FactorChange {
    /// Gives a factor to an account that has none.
    Add(NewTotp),
    /// Gives it the factor that its user had at another system, in place of any other.
    Import(NewTotp),
    /// Gives the factor with this id another secret.
    Replace(String, NewTotp),
    /// Removes the factor with this id.
    Remove(String),
}

impl FactorChange {
    /// What the log calls it.
    pub(in crate::service) fn action(&self) -> &'static str {
        match self {
            Self::Add(_) | Self::Import(_) | Self::Replace(..) => "set_second_factor",
            Self::Remove(_) => "remove_second_factor",
        }
    }

    /// Applies it to an `account` that is yet to be written, and says whether that has changed. If so, the
    /// caller has to end the account's sessions.
    pub(in crate::service) fn apply(
        &self,
        keys: &Keys,
        account: &mut Account,
        now: u64,
    ) -> Result<bool, Error> {
        let stored = account.second_factor.totp.clone();
        let new = match self {
            Self::Add(_) if stored.is_some() => {
                return Err(EnrolmentProblem::AlreadyEnrolled.into());
            }
            Self::Replace(id, _) | Self::Remove(id)
                if stored.as_ref().is_none_or(|totp| totp.id != *id) =>
            {
                return Err(EnrolmentProblem::NoSuchFactor.into());
            }
            Self::Remove(_) => {
                account.second_factor.totp = None;
                return Ok(true);
            }
            Self::Add(new) | Self::Import(new) | Self::Replace(_, new) => new,
        };
        let mut totp = new.seal(keys, &account.id, now)?;
        if let Some(stored) = stored {
            // A repeated request must not bring back a passcode or a recovery code that has been used.
            if has_secret(keys, account, &stored, new) {
                if stored.recovery_hash.is_some() || new.recovery_hash.is_none() {
                    return Ok(false);
                }
                totp.last_step = stored.last_step;
            }
            totp.id = stored.id;
        }
        account.second_factor.set_totp(totp);
        Ok(true)
    }
}

fn has_secret(keys: &Keys, account: &Account, stored: &Totp, new: &NewTotp) -> bool {
    let secret = keys.open_totp(&account.id, &stored.sealed_secret);
    secret.is_some_and(|secret| secret.to_base32() == new.secret.to_base32())
}
