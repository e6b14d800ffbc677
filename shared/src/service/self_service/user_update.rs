//! The fields of an account that its user sets, at sign-up or in an edit.

use icu_properties::CodePointSetData;
use icu_properties::props::DefaultIgnorableCodePoint;
use unicode_normalization::UnicodeNormalization;

use crate::error::Error;
use crate::model::account::{Account, reads_as};
use crate::model::contact::Contact;
use crate::model::profile::{Detail, Members, ProfileEdit};
use crate::service::otp::VerifiedOtp;
use crate::service::write_account::external_id;
use crate::store::AccountWrite;
use crate::types::identity::{CountryCode, Name, Phone};

/// A name, contacts and details. Whatever is not given stays as it is.
#[derive(Debug, Default)]
pub struct UserUpdate {
    pub(in crate::service) name: Option<Name>,
    pub(super) details: ProfileEdit,
    pub(super) custom_data: Members,
    pub(in crate::service) verified: Vec<VerifiedOtp>,
    pub(in crate::service) unverified: Vec<Contact>,
}

impl UserUpdate {
    /// These details, and this user name if there is one.
    pub fn new(name: Option<Name>, details: ProfileEdit) -> Self {
        Self { name, details, ..Self::default() }
    }

    /// Adds these members of the custom data. The others stay as they are.
    #[must_use]
    pub fn with_custom_data(self, custom_data: Members) -> Self {
        Self { custom_data, ..self }
    }

    /// Adds the contact that this code has verified.
    #[must_use]
    pub fn with_verified(mut self, otp: VerifiedOtp) -> Self {
        self.verified.push(otp);
        self
    }

    /// Adds contacts that come without a code.
    #[must_use]
    pub fn with_unverified(mut self, contacts: impl IntoIterator<Item = Contact>) -> Self {
        self.unverified.extend(contacts);
        self
    }

    pub(super) fn has_contacts(&self) -> bool {
        !(self.verified.is_empty() && self.unverified.is_empty())
    }

    /// Makes `write` give all this to its account, and spend the codes.
    pub(in crate::service) fn apply(
        &self,
        write: &mut AccountWrite,
        country: &CountryCode,
    ) -> Result<(), Error> {
        let account = &mut write.after;
        let contacts = self.unverified.iter().chain(self.verified.iter().map(|otp| &otp.to));
        for contact in contacts.filter(|contact| !account.is_reached_at(contact)) {
            if matches!(contact, Contact::Email(email) if email.is_twin()) {
                return Err(Error::TwinAddress);
            } else if !contact.is_deliverable() {
                return Err(Error::UndeliverableAddress);
            }
        }
        self.unverified.iter().for_each(|contact| account.set_contact(contact, false));
        self.verified.iter().for_each(|otp| account.set_contact(&otp.to, true));
        if let Some(name) = &self.name {
            check_name(name, account, country)?;
            account.username = Some(name.clone());
        }
        write.profile_edit = self.details.clone();
        write.profile_edit.merge(Detail::CustomData, &write.stored_profile, &self.custom_data)?;
        external_id::demote_to_claim(&mut write.profile_edit, &write.stored_profile)?;
        write.spends.extend(self.verified.iter().map(|otp| otp.spend_key.clone()));
        Ok(())
    }
}

/// A name that read as somebody else's contact would let the account pass for that person.
fn check_name(name: &Name, account: &Account, country: &CountryCode) -> Result<(), Error> {
    let text = name.as_str();
    let number = Phone::parse(text, country).ok();
    let is_own = account.contacts().any(|own| reads_as(name, &own))
        && (number.is_none() || number == account.phone);
    let is_contact =
        text.nfkd().any(|c| c == '@') || number.is_some_and(|number| number.is_valid());
    let blanks = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let is_disguised = |c: char| blanks.contains(c) || (c.is_alphanumeric() && c.nfkc().ne([c]));
    match (is_own || !is_contact) && !text.contains(is_disguised) {
        true => Ok(()),
        false => Err(Error::BadName),
    }
}
