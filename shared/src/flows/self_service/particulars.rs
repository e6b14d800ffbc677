//! What a user asks an account to have.

use icu_properties::CodePointSetData;
use icu_properties::props::DefaultIgnorableCodePoint;
use unicode_normalization::UnicodeNormalization;

use super::declined::Declined;
use super::pass::Pass;
use crate::model::account::Account;
use crate::model::item::reads_as;
use crate::model::profile::ProfileEdit;
use crate::model::verification::Destination;
use crate::store::Rewrite;
use crate::values::identity::{CountryCode, LookupKey, Name, Phone};

/// A name, contacts and details. Whatever is not given stays as it is.
#[derive(Debug, Default)]
pub struct Particulars {
    pub(super) name: Option<Name>,
    pub(super) details: ProfileEdit,
    pub(super) proved: Vec<Pass>,
    pub(super) claimed: Vec<Destination>,
}

impl Particulars {
    /// These details, and this user name if there is one.
    pub fn new(name: Option<Name>, details: ProfileEdit) -> Self {
        Self { name, details, ..Self::default() }
    }

    /// With the contact that `pass` proves.
    #[must_use]
    pub fn proving(mut self, pass: Pass) -> Self {
        self.proved.push(pass);
        self
    }

    /// With contacts for which there is no proof.
    #[must_use]
    pub fn claiming(mut self, contacts: impl IntoIterator<Item = Destination>) -> Self {
        self.claimed.extend(contacts);
        self
    }

    pub(super) fn has_contacts(&self) -> bool {
        !(self.proved.is_empty() && self.claimed.is_empty())
    }

    /// Makes `rewrite` give them to its account, and gives the keys of the proved contacts.
    pub(super) fn apply(
        self,
        rewrite: &mut Rewrite,
        country: &CountryCode,
    ) -> Result<Vec<LookupKey>, Declined> {
        let item = &mut rewrite.after;
        let name = self.name.filter(|name| Some(name) != item.account.username.as_ref());
        let contacts = self.claimed.iter().chain(self.proved.iter().map(|pass| &pass.to));
        let mut gained = contacts.filter(|contact| !item.account.is_reached_at(contact));
        if gained.any(|contact| matches!(contact, Destination::Email(email) if email.is_twin())) {
            return Err(Declined::TwinAddress);
        }
        self.claimed.iter().for_each(|contact| item.set_contact(contact, false));
        self.proved.iter().for_each(|pass| item.set_contact(&pass.to, true));
        if let Some(name) = name {
            check_name(&name, &item.account, country)?;
            item.account.username = Some(name);
        }
        rewrite.details = self.details;
        rewrite.spends.extend(self.proved.iter().map(|pass| pass.once.clone()));
        Ok(self.proved.iter().map(|pass| pass.to.key()).collect())
    }
}

/// A name that read as a stranger's contact would keep its owner out, and no proof could take it back.
fn check_name(name: &Name, account: &Account, country: &CountryCode) -> Result<(), Declined> {
    let (text, number) = (name.as_str(), Phone::parse(name.as_str(), country).ok());
    let is_own = Destination::of(account).any(|own| reads_as(name, &own))
        && number.as_ref().is_none_or(|it| account.has_any(&it.spellings()));
    let is_contact = text.nfkd().any(|c| c == '@') || number.is_some_and(|it| it.is_valid());
    let blanks = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let is_disguised = |c: char| blanks.contains(c) || (c.is_alphanumeric() && c.nfkc().ne([c]));
    match (is_own || !is_contact) && !text.contains(is_disguised) {
        true => Ok(()),
        false => Err(Declined::BadName),
    }
}
