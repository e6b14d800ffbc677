//! Looking at the table's sealed hashes before its keys are made or restored.

use anyhow::{Context, Result, ensure};
use passmux_shared::crypto::keys::{Keys, is_sealed};
use passmux_shared::store::{Outage, Store, StoreError};

use crate::retry::patiently;

/// How many sealed hashes a table holds, and how many of them some keys open. A TOTP secret counts as one.
#[derive(Default)]
pub struct SealedHashes {
    pub all: u64,
    pub opened: u64,
}

/// Reads the whole table. One that has not been made yet holds none.
pub async fn count(table: &Store, keys: Option<&Keys>) -> Result<SealedHashes> {
    let mut hashes = SealedHashes::default();
    let mut start = None;
    loop {
        let page = match patiently(|| table.scan_accounts(start.clone())).await {
            Err(StoreError::Unavailable { kind: Outage::NoTable, .. }) => {
                return Ok(hashes);
            }
            page => page.context("cannot tell whether the table holds sealed hashes")?,
        };
        for account in &page.entries {
            let secret = account.second_factor.totp.as_ref().map(|totp| &totp.sealed_secret);
            for sealed in account.password_hash.iter().filter(|hash| is_sealed(hash)).chain(secret)
            {
                hashes.all += 1;
                hashes.opened +=
                    u64::from(keys.is_some_and(|keys| keys.opens(&account.id, sealed)));
            }
        }
        let Some(next) = page.next else { return Ok(hashes) };
        start = Some(next);
    }
}

/// Refuses a table that holds a sealed hash, which new keys would not open.
pub async fn refuse_any(table: &Store) -> Result<()> {
    ensure!(
        count(table, None).await?.all == 0,
        "there are no keys, and the table holds sealed hashes that new keys would not open. \
         Put the keys back with `passmux keys restore FILE`. If they are lost for good, run \
         `passmux keys init --abandon-sealed-hashes`"
    );
    Ok(())
}
