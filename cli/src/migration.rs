//! Running the migration over a whole store. `service/operator/migration.rs` says what it changes.

use std::collections::HashMap;

use anyhow::{Context, Result};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Contact;
use passmux_shared::service::AppState;
use passmux_shared::service::operator::{Correction, Migrated, Operator};
use passmux_shared::types::identity::{AccountId, CountryCode, LookupKey};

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
let unreachable = account.phone.as_ref().filter(|phone| phone.is_unreachable(country));
if let Some(phone) = unreachable.filter(|phone| phone.corrected(country).is_none()) {
warn(format_args!("{id}: warning: the right form of {} cannot be worked out; set it with `passmux user set-contact`", phone.as_str()));
}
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

/// The same on behalf of another command. It says nothing if there is nothing to do.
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

/// Gives a `listed` account the corrections that its `stored` copy has had, so that the two compare equal.
pub fn catch_up(listed: &mut Account, stored: &Account, country: &CountryCode) {
    for Correction { stored: wrong, right } in Correction::all_of(listed, country) {
        let is_verified = listed.is_verified(&wrong);
        match right {
            _ if stored.contact(right.channel()).as_ref() != Some(&right) => {}
            Contact::Email(email) => listed.email = Some(email),
            Contact::Phone(phone) => listed.phone = Some(phone),
        }
        listed.set_verified(wrong.channel(), is_verified);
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
