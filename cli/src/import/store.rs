//! Putting rows into the store, and finding out why one does not go in.

use std::time::Duration;

use anyhow::Result;
use futures_util::future::join_all;
use passmux_shared::model::account::Account;
use passmux_shared::store::{Conflict, StoreError};
use passmux_shared::values::identity::Login;
use passmux_shared::values::random;

use super::{Entry, Row};
use crate::place::{Place, actor};

/// How many rows share a transaction. A row is up to four items, and DynamoDB takes a hundred.
pub const BATCH: usize = 16;
/// How often a call is tried. The waits in between add up to about a minute.
const TRIES: u32 = 16;

pub enum Outcome {
    Added { has_password: bool },
    AlreadyThere,
    Refused(String),
}

/// What became of each entry, with its line. The rows that need no hashing are first tried in one
/// transaction. If anything stops that, each finds out for itself whether it is in.
pub async fn batch(
    place: &Place,
    entries: Vec<(u64, Entry)>,
    dry_run: bool,
) -> Vec<(u64, Result<Outcome>)> {
    let is_ready = |row: &Row| !dry_run && row.plaintext.is_none();
    let rows = entries.iter().filter_map(|(_, entry)| entry.as_ref().ok());
    let ready: Vec<_> = rows.filter(|row| is_ready(row)).map(|row| &row.account).collect();
    let are_in = ready.len() > 1 && matches!(add(place, &ready).await, Ok(Ok(())));
    let outcome = async |entry: Entry| match entry {
        Err(reason) => Ok(Outcome::Refused(reason)),
        Ok(row) if are_in && is_ready(&row) => {
            Ok(Outcome::Added { has_password: row.account.password_hash.is_some() })
        }
        Ok(row) => single(place, row, dry_run).await,
    };
    join_all(entries.into_iter().map(async |(line, entry)| (line, outcome(entry).await))).await
}

/// Makes a call, and backs off for as long as DynamoDB throttles or fails. Each attempt has
/// already had the SDK's own quick retries.
pub async fn patiently<T, F>(call: impl Fn() -> F) -> Result<T, StoreError>
where
    F: Future<Output = Result<T, StoreError>>,
{
    for tried in 1..TRIES {
        match call().await {
            Err(StoreError::Unavailable { may_pass: true, .. }) => {
                let longest_ms = (50 << tried).min(12_000);
                tokio::time::sleep(Duration::from_millis(random::below(longest_ms))).await;
            }
            result => return result,
        }
    }
    call().await
}

async fn single(place: &Place, row: Row, dry_run: bool) -> Result<Outcome> {
    let Row { mut account, plaintext } = row;
    let store = &place.service.store;
    let has_password = account.password_hash.is_some() || plaintext.is_some();
    // Looking first spares a repeated run the hashing.
    let mut conflict = match dry_run || plaintext.is_some() {
        true => patiently(|| find_conflict(place, &account)).await?,
        false => None,
    };
    if conflict.is_none() && !dry_run {
        if let Some(password) = &plaintext {
            place.flows().give_password(&mut account, password).await?;
        }
        conflict = patiently(|| async { add(place, &[&account]).await }).await?.err();
    }
    let Some(conflict) = conflict else { return Ok(Outcome::Added { has_password }) };
    // An account with this id that has nothing else in common with the row is somebody else's.
    let keys = account.lookup_keys();
    Ok(match patiently(|| store.account(&account.id)).await? {
        Some(stored) if stored.generation == account.generation => Outcome::Added { has_password },
        Some(stored) if stored.lookup_keys().iter().any(|key| keys.contains(key)) => {
            Outcome::AlreadyThere
        }
        _ => Outcome::Refused(conflict.to_string()),
    })
}

async fn add(place: &Place, accounts: &[&Account]) -> Result<Result<(), Conflict>, StoreError> {
    place.flows().operator(actor()).import(accounts).await
}

async fn find_conflict(place: &Place, account: &Account) -> Result<Option<Conflict>, StoreError> {
    let service = &place.service;
    let name = account.username.as_ref();
    for (login, conflict) in [
        (Some(Login::Id(account.id.as_str())), Conflict::Id),
        (name.map(Login::Name), Conflict::Name),
        (account.email.as_ref().map(Login::Email), Conflict::Email),
        (account.phone.as_ref().map(Login::Phone), Conflict::Phone),
    ] {
        if let Some(login) = login
            && service.store.find(login, &service.settings.country).await?.is_some()
        {
            return Ok(Some(conflict));
        }
    }
    Ok(None)
}
