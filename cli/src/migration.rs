//! Running the migration over a whole store. `service/operator/migration.rs` says what it changes.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Contact;
use passmux_shared::service::AppState;
use passmux_shared::service::operator::{Correction, Migrated, Operator};
use passmux_shared::types::identity::{AccountId, CountryCode, Login, LookupKey, Phone};

use crate::accounts::for_each_account;
use crate::retry::patiently;
use crate::terminal::{printable, warn};

/// What a run has done so far.
#[derive(Default)]
pub struct Summary {
    /// How many contacts have their right form now, or would have but for a dry run.
    pub corrected: u64,
    /// How many were left as they are, because another account has the right form.
    pub collisions: u64,
}

/// Corrects every contact that is stored in a wrong form, and names each on standard error.
pub async fn run(
    state: &AppState,
    operator: &Operator,
    is_dry_run: bool,
    summary: &mut Summary,
) -> Result<()> {
    // A dry run writes nothing, so it has to remember who would have got each contact.
    let mut would_hold: HashMap<LookupKey, AccountId> = HashMap::new();
    for_each_account(&state.store, async |account| {
        let id = &account.id;
        let country = &state.config.country;
        warn_of_unreachable_number(&account, country);
        warn_of_shared_address(state, &account).await?;
        for correction in Correction::all_of(&account, country) {
            let keys = correction.right.spellings();
            let outcome = match keys.iter().find_map(|key| would_hold.get(key)) {
                Some(other) => Migrated::Collision(other.clone()),
                None => patiently(|| operator.migrate(id, &correction, is_dry_run)).await?,
            };
            if is_dry_run && matches!(outcome, Migrated::Corrected) {
                would_hold.extend(keys.into_iter().map(|key| (key, id.clone())));
            }
            summary.report(id, &correction, outcome);
        }
        Ok(())
    })
    .await
}

fn warn_of_unreachable_number(account: &Account, country: &CountryCode) {
    let Some(phone) = &account.phone else { return };
    if phone.is_unreachable(country) && phone.corrected(country).is_none() {
        let id = &account.id;
        let number = phone.as_str();
        warn(format_args!(
            "{id}: warning: the right form of {number} cannot be worked out; \
             set it with `passmux user set-contact`"
        ));
    }
}

/// Two accounts can have one address, with its domain in Unicode and in Punycode. Each signs in by its own
/// spelling, but an import of their export takes only one of them.
async fn warn_of_shared_address(state: &AppState, account: &Account) -> Result<()> {
    let Some(email) = account.email.as_ref().filter(|email| email.corrected().is_none()) else {
        return Ok(());
    };
    let in_ascii = email.reachable();
    if in_ascii == *email {
        return Ok(());
    }
    let keys = [in_ascii.key()];
    let holders = patiently(|| state.store.holders(&keys)).await?;
    let id = &account.id;
    if let Some(other) = holders.into_iter().flatten().find(|holder| holder != id) {
        let address = printable(email.as_str());
        warn(format_args!(
            "{id}: warning: the account {other} has {address} in another spelling; \
             give one of the two another with `passmux user set-contact`"
        ));
    }
    Ok(())
}

/// Refuses a phone number that is an account's wrong form. It would be read as the right form, which
/// another account may have.
pub async fn ensure_not_a_wrong_form(state: &AppState, text: &str) -> Result<()> {
    let country = &state.config.country;
    let Ok(stored) = Phone::restore(text) else { return Ok(()) };
    if stored.is_unreachable(country)
        && let Some(account) = state.store.find(Login::Phone(&stored), country).await?
    {
        let id = &account.id;
        bail!("the account {id} has {text} in a form that is not migrated: name it by its id");
    }
    Ok(())
}

/// Runs the migration on behalf of another command. It says nothing if there is nothing to do.
pub async fn run_unasked(state: &AppState, operator: &Operator) -> Result<Summary> {
    let mut summary = Summary::default();
    let finished = run(state, operator, false, &mut summary).await;
    if summary.corrected > 0 {
        operator.log_migration(summary.corrected, finished.is_ok() && summary.collisions == 0);
    }
    finished.context("the migration stopped; run `passmux migrate`")?;
    if summary.collisions > 0 {
        warn(format_args!("warning: {SETTLE_COLLISIONS}"));
    }
    Ok(summary)
}

/// Whether an account that is about to be stored will need the migration.
pub fn is_needed(account: &Account, country: &CountryCode) -> bool {
    !Correction::all_of(account, country).is_empty()
}

/// Gives an `account` the corrections that another `copy` of it has had, so that the two compare equal.
pub fn catch_up(account: &mut Account, copy: &Account, country: &CountryCode) {
    for Correction { stored: wrong, right } in Correction::all_of(account, country) {
        let is_verified = account.is_verified(&wrong);
        match right {
            _ if copy.contact(right.channel()).as_ref() != Some(&right) => {}
            Contact::Email(email) => account.email = Some(email),
            Contact::Phone(phone) => account.phone = Some(phone),
        }
        account.set_verified(wrong.channel(), is_verified);
    }
}

pub const SETTLE_COLLISIONS: &str = "in each collision, the first account cannot be reached by the right form. \
    Find out whose it is, and give one of the two accounts another with `passmux user set-contact ID`. \
    Then run `passmux migrate`";

impl Summary {
    fn report(&mut self, id: &AccountId, correction: &Correction, outcome: Migrated) {
        let stored = printable(correction.stored.as_str());
        let right = printable(correction.right.as_str());
        match outcome {
            Migrated::NotNeeded => {}
            Migrated::Corrected => {
                self.corrected += 1;
                warn(format_args!("{id}: {stored} becomes {right}"));
            }
            Migrated::Collision(other) => {
                self.collisions += 1;
                warn(format_args!(
                    "{id}: collision: {stored} means {right}, which the account {other} has"
                ));
            }
        }
    }
}
