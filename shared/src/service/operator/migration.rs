//! The migration of what release 0.1.0 stored in a form that is not read any more.
//!
//! That release stored some contacts in a wrong form, which `types/identity/migration.rs` describes. Each
//! is corrected together with its pointer, in one transaction. A contact itself shows whether it is
//! right, so a run that was stopped needs no record of how far it got.

use super::Operator;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::store::{AccountWrite, Author, Claim, Conflict, Rival, back_off};
use crate::types::digest::sha256;
use crate::types::identity::{AccountId, CountryCode, Login, LookupKey};

/// How often a write is tried while other requests keep changing the account first.
const ROUNDS: u32 = 12;

/// A contact that is stored in a wrong form, and its right one.
#[derive(Clone, Debug)]
pub struct Correction {
    /// The form that is stored.
    pub stored: Contact,
    /// The form that a sign-in looks for.
    pub right: Contact,
}

/// What has become of a [`Correction`].
#[derive(Debug)]
pub enum Migrated {
    /// The contact has the right form now, or would have but for a dry run.
    Corrected,
    /// The account does not have the wrong form any more.
    NotNeeded,
    /// This other account has the right form. Both keep the form that they have.
    Collision(AccountId),
}

impl Correction {
    /// The corrections that an account needs. `country` is the one that numbers were typed in.
    pub fn all_of(account: &Account, country: &CountryCode) -> Vec<Self> {
        let correction = |stored: Contact| {
            let right = match &stored {
                Contact::Email(email) => Contact::Email(email.corrected()?),
                Contact::Phone(phone) => Contact::Phone(phone.corrected(country)?),
            };
            Some(Self { stored, right })
        };
        account.contacts().filter_map(correction).collect()
    }
}

impl Operator {
    /// Makes a correction in the account `id`. The contact stays verified or unverified, no session ends,
    /// and its owner is not told.
    pub async fn migrate(
        &self,
        id: &AccountId,
        correction: &Correction,
        is_dry_run: bool,
    ) -> Result<Migrated, Error> {
        let Correction { stored, right } = correction;
        for round in 0..ROUNDS {
            back_off(round).await;
            let account = self.store().account(id).await?;
            let Some(account) = account
                .filter(|account| account.contact(stored.channel()).as_ref() == Some(stored))
            else {
                // After the first round, that can be the work of a write whose reply was lost.
                return Ok(Migrated::NotNeeded);
            };
            let is_verified = account.is_verified(stored);
            let mut write = AccountWrite::guarded(account, Author::Housekeeping);
            write.after.spell_contact(right, is_verified);
            for other in self.other_holders(id, right, is_dry_run).await? {
                // A verified contact displaces an unverified one, as it would at a sign-up (rule 13).
                if !(is_verified
                    && other.unverified_contact(right.channel()).is_some()
                    && other.would_yield(right))
                {
                    return Ok(Migrated::Collision(other.id));
                }
                let mut rival = Rival::new(other, self.ctx.now());
                rival.after.yield_to_user(right);
                write.rivals.push(rival);
            }
            if is_dry_run || self.store().write_account(&write, self.ctx.now()).await?.is_ok() {
                return Ok(Migrated::Corrected);
            }
        }
        Err(Conflict::Changed.into())
    }

    /// Records that a migration has corrected this many contacts, and whether that left none.
    pub fn log_migration(&self, contacts: u64, is_whole: bool) {
        self.log_run("migrate", contacts, is_whole);
    }

    /// The accounts other than `id` that have this contact in some spelling.
    async fn other_holders(
        &self,
        id: &AccountId,
        contact: &Contact,
        is_dry_run: bool,
    ) -> Result<Vec<Account>, Error> {
        let mut others = Vec::new();
        let keys = contact.spellings();
        for (key, holder) in keys.iter().zip(self.store().holders(&keys).await?) {
            let Some(holder) = holder.filter(|holder| holder != id) else { continue };
            let account = self.store().account(&holder).await?;
            if account.as_ref().is_some_and(|account| account.lookup_keys().contains(key)) {
                others.extend(account);
            } else if !is_dry_run {
                self.store().free_stale_pointer(key, &holder, account.as_ref()).await?;
            }
        }
        Ok(others)
    }
}

/// The ids that an earlier release may have given to this account, if it imported a row without an id.
/// It took a digest of the first login, in the form that it stored. Apps have kept those ids, so they stay.
pub(super) fn derived_ids(account: &Account, as_first_read: Option<&LookupKey>) -> Vec<AccountId> {
    let keys = match account.first_login() {
        Some(Login::Phone(phone)) => phone.keys_in_any_release(),
        _ => Claim::all_of(account)
            .first()
            .map(|claim| claim.spellings().to_vec())
            .unwrap_or_default(),
    };
    let id = |key: &LookupKey| {
        let digest = sha256(key.as_str().as_bytes());
        AccountId::parse(&hex::encode(digest.first_chunk::<16>()?)).ok()
    };
    keys.iter().chain(as_first_read.filter(|key| !keys.contains(key))).filter_map(id).collect()
}
