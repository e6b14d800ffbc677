//! Reading and changing the own profile, name and contacts.

use super::consent::Consent;
use super::declined::Declined;
use super::particulars::Particulars;
use crate::flows::demand::Act;
use crate::flows::refusal::Refusal;
use crate::flows::{Caller, Flows};
use crate::model::account::Account;
use crate::model::errand::Use;
use crate::model::marks::{EditedBy, Extras};
use crate::model::verification::{Channel, Destination};
use crate::settings::self_service::Part;
use crate::store::Rewrite;
use crate::values::identity::LookupKey;

impl Flows {
    /// What an account has beyond its fields, unless profiles are switched off.
    pub async fn extras(&self, account: &Account) -> Result<Option<Extras>, Refusal> {
        if !self.offers(Part::Profile) {
            return Ok(None);
        }
        Ok(Some(self.service.store.extras(&account.id).await?))
    }

    /// The account's contact of this kind, if nobody has proved it.
    pub async fn unproved_contact(
        &self,
        account: &Account,
        channel: Channel,
    ) -> Result<Option<Destination>, Refusal> {
        let item = self.service.store.item(&account.id).await?;
        Ok(account
            .contact(channel)
            .filter(|it| item.is_some_and(|item| !item.marks.has_proved(it))))
    }

    /// Gives the caller's account these particulars, all or none, and returns it as it is then.
    pub async fn amend(
        &self,
        caller: &Caller,
        particulars: Particulars,
        consent: Consent,
    ) -> Result<Account, Declined> {
        let action = if particulars.has_contacts() { "set_contacts" } else { "edit_profile" };
        let amend = async {
            let (mut rewrite, proved) = self.plan(caller, particulars, consent).await?;
            self.settle(&mut rewrite, &proved).await?;
            Ok(Account { updated_at: self.now(), ..rewrite.after.account })
        };
        self.attended(action, &[], amend).await
    }

    /// Takes a contact off the caller's account, for a `code` that went to it.
    pub async fn remove_contact(
        &self,
        caller: &Caller,
        channel: Channel,
        code: &str,
    ) -> Result<(), Declined> {
        let remove = async {
            self.need(Part::Contacts)?;
            let contact = caller.account.contact(channel).ok_or(Declined::NoContact(channel))?;
            if Destination::of(&caller.account).count() == 1 {
                return Err(Declined::LastContact);
            }
            let mut rewrite = caller.rewrite();
            rewrite.spends =
                self.consent_by_code(caller, &contact, code, &[Use::Unbind]).await?.spends;
            rewrite.after.drop_contact(channel);
            self.settle(&mut rewrite, &[]).await
        };
        self.attended("set_contacts", &[], remove).await
    }

    /// Checks all that an amendment needs, and gives its write with the keys that are proved.
    pub(super) async fn plan(
        &self,
        caller: &Caller,
        particulars: Particulars,
        consent: Consent,
    ) -> Result<(Rewrite, Vec<LookupKey>), Declined> {
        let (account, Particulars { name, details, proved, claimed }) =
            (&caller.account, &particulars);
        let is_renamed = name.is_some() && *name != account.username;
        let edits_contacts = particulars.has_contacts();
        if is_renamed || !details.is_empty() || !edits_contacts {
            self.need(Part::Profile)?;
        }
        if edits_contacts {
            self.need(Part::Contacts)?;
        }
        let acts = (claimed.iter().map(|contact| (contact, Act::Claim)))
            .chain(proved.iter().map(|pass| (&pass.to, Act::Set(pass.to.channel()))));
        for (_, act) in acts.filter(|(contact, _)| !account.is_reached_at(contact)) {
            self.check_consent(caller, act, &consent)?;
        }
        if is_renamed || !claimed.is_empty() {
            self.admit_question().await?;
        }
        let mut rewrite = caller.rewrite();
        let proved = particulars.apply(&mut rewrite, &self.settings().country)?;
        // One code may have been given for both sides.
        let spends = consent.spends.into_iter().filter(|once| !rewrite.spends.contains(once));
        rewrite.spends.extend(spends.collect::<Vec<_>>());
        self.make_room(&mut rewrite, &proved).await?;
        Ok((rewrite, proved))
    }
}

impl Caller {
    /// A rewrite of its account that changes nothing yet.
    pub(super) fn rewrite(&self) -> Rewrite {
        Rewrite::new(Some(self.account_item()), self.account_item(), EditedBy::Owner)
    }
}
