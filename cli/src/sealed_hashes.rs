//! Looking at the table's sealed hashes before its keys are made or restored.

use anyhow::{Context, Result};
use passmux_shared::crypto::keys::{Keys, is_sealed};
use passmux_shared::store::keys::KeySource;
use passmux_shared::store::{Store, StoreError};

use crate::keys::names_a_table;
use crate::place::{self, Absent, Folder};
use crate::retry::patiently;
use crate::terminal::warn;

/// How many sealed hashes a table holds, and how many of them some keys open.
#[derive(Default)]
pub struct SealedHashes {
    pub all: u64,
    pub opened: u64,
}

/// The table to which the keys of `source` belong, if the command can tell. It is opened without them.
pub async fn table_of(place: &place::Options, source: &KeySource) -> Result<Option<Store>> {
    if names_a_table(place) {
        return Ok(Some(place.open(Absent::Refuse).await?.service.store.clone()));
    }
    let KeySource::File(file) = source else {
        warn("note: without --stack or PASSMUX_TABLE, no table was checked for sealed hashes");
        return Ok(None);
    };
    let file = std::path::absolute(file)?;
    let has_table = file.ends_with("keys.json") && file.with_file_name("dynamodb.sqlite").exists();
    match file.parent().filter(|_| has_table) {
        Some(folder) => Ok(Some(Folder::open(folder, false)?.table().await?)),
        None => Ok(None),
    }
}

/// Reads the whole table. One that has not been made yet holds none.
pub async fn count(table: &Store, keys: Option<&Keys>) -> Result<SealedHashes> {
    let mut hashes = SealedHashes::default();
    let mut start = None;
    loop {
        let page = match patiently(|| table.accounts(start.clone())).await {
            Err(StoreError::Unavailable { cause, .. }) if cause == "ResourceNotFoundException" => {
                return Ok(hashes);
            }
            page => page.context("cannot tell whether the table holds sealed hashes")?,
        };
        for account in &page.accounts {
            if let Some(hash) = account.password_hash.as_ref().filter(|hash| is_sealed(hash)) {
                hashes.all += 1;
                hashes.opened += u64::from(keys.is_some_and(|keys| keys.opens(&account.id, hash)));
            }
        }
        let Some(next) = page.next else { return Ok(hashes) };
        start = Some(next);
    }
}
