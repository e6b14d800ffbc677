//! What an administrator or an operator asks an account to have.

use crate::crypto::hashing::{HashError, StoredHash};
use crate::model::account::{Account, Status};
use crate::model::contact::{Channel, Contact};
use crate::model::password_policy::Rule;
use crate::model::profile::{Detail, Members, ProfileEdit, TooLong};
use crate::model::second_factor::FactorRule;
use crate::service::second_factor::FactorChange;
use crate::store::AccountWrite;
use crate::types::identity::{Email, Name, Phone};
use crate::types::password::Password;
use crate::types::random;
use crate::types::secret::Secret;

/// Any number of changes to one account. Whatever is not given, or is given as `None`, stays as it is.
#[derive(Debug, Default)]
pub struct AccountUpdate {
    name: Option<Name>,
    email: Edit<Email>,
    phone: Edit<Phone>,
    verified: Vec<(Channel, bool)>,
    pub(super) password: Option<NewPassword>,
    must_change: Option<bool>,
    is_locked: Option<bool>,
    never_expires: Option<bool>,
    pub(super) factor: Option<FactorChange>,
    factor_rule: Option<FactorRule>,
    factor_is_off: Option<bool>,
    status: Option<Status>,
    details: ProfileEdit,
    objects: Vec<(Detail, Members)>,
}

/// What becomes of a contact.
#[derive(Clone, Debug, Default)]
pub enum Edit<T> {
    /// It stays as it is.
    #[default]
    Keep,
    /// The account has none afterwards.
    Remove,
    /// It is replaced by this.
    Set(T),
}

/// A password that an administrator or an operator gives.
#[derive(Debug)]
pub(super) enum NewPassword {
    /// It has to pass this rule and the operator's policy.
    Checked { password: Password, rule: Rule, must_differ: bool },
    /// No rule applies to it.
    Unchecked(Password),
    /// Its hash, from another system.
    Hashed(Secret),
}

impl AccountUpdate {
    /// Sets the user name.
    pub fn set_name(&mut self, name: Option<Name>) {
        self.name = name;
    }

    /// Sets the contacts. A new one counts as verified, and one that is written back stays as it is.
    pub fn set_contacts(&mut self, email: Edit<Email>, phone: Edit<Phone>) {
        self.email = email;
        self.phone = phone;
    }

    /// Says whether the contact that the account then has is verified.
    pub fn set_verified(&mut self, channel: Channel, is_verified: Option<bool>) {
        self.verified.extend(is_verified.map(|is_verified| (channel, is_verified)));
    }

    /// Sets the password. The `rule` and the operator's policy apply, but neither history nor minimum age.
    /// With `must_differ`, the current password is refused.
    pub fn set_password(&mut self, password: Password, rule: Rule, must_differ: bool) {
        self.password = Some(NewPassword::Checked { password, rule, must_differ });
    }

    /// Sets the password by its hash from another system.
    pub fn set_hash(&mut self, hash: &str) -> Result<(), HashError> {
        StoredHash::parse(hash)?;
        self.password = Some(NewPassword::Hashed(hash.into()));
        Ok(())
    }

    /// Sets a password that nobody knows.
    pub fn set_random_password(&mut self) {
        self.set_unchecked_password(Password::new(&random::id()));
    }

    /// Says whether the password has to be changed before the next sign-in. A new one need not by default.
    pub fn set_must_change(&mut self, must_change: Option<bool>) {
        self.must_change = must_change;
    }

    /// Sets the [`PasswordOptions`](crate::model::account::PasswordOptions).
    pub fn set_password_options(&mut self, is_locked: Option<bool>, never_expires: Option<bool>) {
        self.is_locked = is_locked;
        self.never_expires = never_expires;
    }

    /// Changes the second factor, which ends every session.
    pub fn change_factor(&mut self, change: FactorChange) {
        self.factor = Some(change);
    }

    /// Sets the [`FactorOptions`](crate::model::second_factor::FactorOptions).
    pub fn set_factor_options(&mut self, rule: Option<FactorRule>, is_off: Option<bool>) {
        self.factor_rule = rule;
        self.factor_is_off = is_off;
    }

    /// Sets the status. The active one lifts the password locks and cancels a deletion, and any other
    /// ends every session.
    pub fn set_status(&mut self, status: Option<Status>) {
        self.status = status;
    }

    /// Sets details of the profile.
    pub fn set_details(&mut self, details: ProfileEdit) {
        self.details = details;
    }

    /// Sets members of a detail that is a JSON object.
    pub fn set_members(&mut self, detail: Detail, members: Members) {
        self.objects.extend((!members.is_empty()).then_some((detail, members)));
    }

    /// For an API that shows no unverified contact, and shows a label where there is no name. A record
    /// of the `account` that is written back from there neither removes that contact nor names it.
    pub fn ignore_stand_ins(&mut self, account: &Account) {
        let is_label = |name: &str| account.shown_name().is_none() && name == account.label();
        self.name.take_if(|name| is_label(name.as_str()) || name.as_str() == account.id.as_str());
        if matches!(self.email, Edit::Remove)
            && account.unverified_contact(Channel::Email).is_some()
        {
            self.email = Edit::Keep;
        }
        if matches!(self.phone, Edit::Remove) && account.unverified_contact(Channel::Sms).is_some()
        {
            self.phone = Edit::Keep;
        }
    }

    pub(in crate::service) fn set_unchecked_password(&mut self, password: Password) {
        self.password = Some(NewPassword::Unchecked(password));
    }

    /// What the log calls its parts.
    pub(super) fn actions(&self) -> Vec<&'static str> {
        let edits_options = self.is_locked.or(self.never_expires).is_some()
            || (self.must_change.is_some() && self.password.is_none());
        let parts = [
            ("rename", self.name.is_some()),
            ("set_contacts", self.edits_contacts()),
            ("set_password", self.password.is_some()),
            ("set_password_terms", edits_options),
            ("set_factor_options", self.factor_rule.is_some() || self.factor_is_off.is_some()),
            ("enable", self.status == Some(Status::Active)),
            ("disable", self.status.is_some_and(|status| status != Status::Active)),
            ("edit_profile", !self.details.is_empty() || !self.objects.is_empty()),
        ];
        let actions = parts.into_iter().filter_map(|(action, applies)| applies.then_some(action));
        actions.chain(self.factor.as_ref().map(FactorChange::action)).collect()
    }

    pub(super) fn edits_contacts(&self) -> bool {
        !matches!((&self.email, &self.phone), (Edit::Keep, Edit::Keep)) || !self.verified.is_empty()
    }

    pub(super) fn is_only_status(&self) -> bool {
        self.status.is_some() && self.actions().len() == 1
    }

    /// Makes a `write` give its account all of this, but for the password and the factor.
    pub(super) fn apply(&self, write: &mut AccountWrite) -> Result<(), TooLong> {
        let account = &mut write.after;
        // A name that is only written back still goes with a contact that it reads as.
        let new_name = self.name.clone().filter(|name| Some(name) != account.username.as_ref());
        self.email.apply(account, Channel::Email, Contact::Email);
        self.phone.apply(account, Channel::Sms, Contact::Phone);
        account.username = new_name.or(account.username.take());
        for &(channel, is_verified) in &self.verified {
            account.set_verified(channel, is_verified);
        }

        account.must_change =
            self.must_change.unwrap_or(account.must_change && self.password.is_none());
        account.password_options =
            account.password_options.with(self.is_locked, self.never_expires);
        let options = &mut account.second_factor.options;
        options.rule = self.factor_rule.unwrap_or(options.rule);
        options.is_off = self.factor_is_off.unwrap_or(options.is_off);
        let was_disabled = account.disabled;
        if let Some(status) = self.status {
            account.set_status(status);
        }
        match self.status {
            Some(Status::Active) => account.delete_at = None,
            // A new password ends the sessions by itself.
            Some(_) if self.password.is_none() => account.end_sessions(),
            Some(_) | None => {}
        }
        write.unlocks = self.password.is_some() || self.status == Some(Status::Active);
        // A job that keeps writing users back as they are must not give a thief fresh tries each time.
        write.unlocks_passcodes = self.password.is_some() || (was_disabled && write.unlocks);

        write.profile_edit = self.details.clone();
        for (detail, members) in &self.objects {
            write.profile_edit.merge(*detail, &write.stored_profile, members)?;
        }
        Ok(())
    }
}

impl<T: Clone> Edit<T> {
    fn apply(&self, account: &mut Account, channel: Channel, contact: fn(T) -> Contact) {
        match self {
            Self::Keep => {}
            Self::Remove => account.drop_contact(channel),
            Self::Set(new) => account.assign_contact(&contact(new.clone())),
        }
    }
}
