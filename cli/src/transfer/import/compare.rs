//! Compares a row with the accounts that are in the store.

use std::collections::{HashMap, HashSet};

use passmux_shared::error::Error;
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Contact;
use passmux_shared::service::AppState;
use passmux_shared::store::{Claim, Conflict, StoreError};
use passmux_shared::types::identity::{AccountId, LookupKey, Name, Phone};

use super::row::{Row, dropped};
use super::seen::number_like_name;
use crate::migration;
use crate::retry::patiently;
use crate::target::Target;
use crate::transfer::tally::Outcome;

/// What becomes of a row, unless nothing keeps it from being added. With `drops_bad_fields`, it loses
/// the fields that other accounts hold.
pub async fn against_store(
    target: &Target,
    row: &mut Row,
    drops_bad_fields: bool,
) -> anyhow::Result<Option<Outcome>> {
    let state = &*target.state;
    let claims = Claim::all_of(&row.account);
    let mut held = holders(state, claims.iter().flat_map(Claim::spellings)).await?;
    let mut stored = patiently(|| state.store.account(&row.account.id)).await?;
    if let Some(stored) = &mut stored {
        migration::catch_up(&mut row.account, stored, &state.config.country);
        migration::catch_up(stored, &row.account, &state.config.country);
    }
    let claims = Claim::all_of(&row.account);
    if stored.as_ref().is_some_and(|stored| stored.generation == row.account.generation) {
        return Ok(Some(row.added()));
    }

    if stored.is_none() {
        pass_over_unverified(state, &row.account, &mut held).await?;
    }

    let own = stored.as_ref().map(Account::lookup_keys).unwrap_or_default();
    let is_own = |claim: &&Claim| claim.spellings().iter().any(|key| own.contains(key));
    let shared = claims.iter().find(is_own).map(Claim::conflict);
    for claim in claims.iter().filter(|claim| !is_own(claim)) {
        let conflict = claim.conflict();
        let is_held = claim.spellings().iter().any(|key| held.contains_key(key));
        let differs = |stored: &Account| has(stored, conflict) || !(is_held && drops_bad_fields);
        if let Some(stored) = stored.as_ref().filter(|stored| differs(stored)) {
            return Ok(Some(Outcome::Refused(difference(stored, shared, conflict))));
        } else if is_held && !drops_bad_fields {
            return Ok(Some(Outcome::Refused(conflict.to_string())));
        } else if is_held {
            row.warnings.push(dropped(&conflict.to_string()));
            let account = &mut row.account;
            conflict.remove_from(account);
            // A name that is the account's own address shares one claim with it.
            account.email.take_if(|email| email.key() == *claim.key());
        }
    }
    if let Some(first) = claims.first().filter(|_| row.account.lookup_keys().is_empty()) {
        return Ok(Some(Outcome::Refused(first.conflict().to_string())));
    }
    let Some(mut stored) = stored else { return Ok(None) };
    stored.password_hash = match target.operator.hash_of(&stored).await {
        Err(Error::Internal(_)) => None,
        hash => hash?,
    };
    Ok(Some(already_there(&stored, row)))
}

/// Takes out of `held` the verified contacts of `row` that other accounts have only unverified. Those
/// accounts give them up when the row is added.
async fn pass_over_unverified(
    state: &AppState,
    row: &Account,
    held: &mut HashMap<LookupKey, AccountId>,
) -> Result<(), StoreError> {
    let verified = row.contacts().filter(|contact| row.is_verified(contact));
    for key in verified.flat_map(|contact| contact.spellings()) {
        let Some(id) = held.get(&key) else { continue };
        let holder = patiently(|| state.store.account(id)).await?;
        if holder.is_some_and(|holder| holder.has_unverified(&key)) {
            held.remove(&key);
        }
    }
    Ok(())
}

/// Warns of each row whose name is a stored account's number, or the other way round.
pub async fn warn_of_namesakes(
    state: &AppState,
    rows: impl Iterator<Item = &mut Row>,
) -> Result<(), StoreError> {
    let country = &state.config.country;
    let names = |phone: &Phone| {
        let forms =
            [phone.as_seen_from(country), phone.as_str(), phone.as_str().trim_start_matches('+')];
        forms.into_iter().filter_map(|form| Name::parse(form).ok()).map(|name| name.key()).collect()
    };
    let look_ups = |account: &Account| -> [(Option<Vec<LookupKey>>, &str); 2] {
        let numbers = number_like_name(account, country).map(|phone| vec![phone.key()]);
        [
            (numbers, "its user name is another account's phone number"),
            (account.phone.as_ref().map(names), "its phone number is another account's user name"),
        ]
    };
    let rows: Vec<_> = rows.map(|row| (look_ups(&row.account), row)).collect();
    let keys = rows.iter().flat_map(|(look_ups, _)| look_ups).flat_map(|(keys, _)| keys).flatten();
    let held = holders(state, keys).await?;
    for (look_ups, row) in rows {
        for (keys, warning) in look_ups {
            let mut holders = keys.iter().flatten().filter_map(|key| held.get(key));
            if holders.any(|holder| *holder != row.account.id) {
                row.warnings.push(warning.to_owned());
            }
        }
    }
    Ok(())
}

/// The row is the `stored` account, which is never overwritten.
fn already_there(stored: &Account, row: &mut Row) -> Outcome {
    let listed = &row.account;
    // Once somebody has signed in or changed the password, the hash is no longer the imported one.
    let is_untouched = stored.history.is_none() && stored.changes.is_empty();
    let hash = &listed.password_hash;
    let is_verified_here =
        |contact: Contact| !listed.is_verified(&contact) && stored.is_verified(&contact);
    if listed.contacts().any(is_verified_here) {
        row.warnings.push("its account here has verified a contact that the row has not".into());
    }
    let conflict = if listed.disabled && !stored.disabled {
        "status: the row is disabled, and its account here is not; `passmux user disable` does that"
    } else if is_untouched && hash.is_some() && *hash != stored.password_hash {
        "password: its account here has another or none; delete it, and --revive this row alone"
    } else if is_untouched && listed.must_change && !stored.must_change {
        "must_change: its account here lacks it; delete it, and --revive this row alone"
    } else {
        return Outcome::AlreadyThere;
    };
    Outcome::Refused(conflict.to_owned())
}

fn difference(stored: &Account, shared: Option<Conflict>, differing: Conflict) -> String {
    let article = if has(stored, differing) { "another" } else { "no" };
    let shared = shared.map_or("id", Conflict::field_name);
    format!("the account with this {shared} has {article} {}", differing.field_name())
}

fn has(account: &Account, field: Conflict) -> bool {
    (field == Conflict::Name && account.username.is_some())
        || (field == Conflict::Email && account.email.is_some())
        || (field == Conflict::Phone && account.phone.is_some())
}

async fn holders<'a>(
    state: &AppState,
    keys: impl Iterator<Item = &'a LookupKey>,
) -> Result<HashMap<LookupKey, AccountId>, StoreError> {
    let keys: Vec<LookupKey> = keys.collect::<HashSet<_>>().into_iter().cloned().collect();
    let holders = patiently(|| state.store.holders(&keys)).await?;
    Ok(keys.into_iter().zip(holders).filter_map(|(key, holder)| Some((key, holder?))).collect())
}
