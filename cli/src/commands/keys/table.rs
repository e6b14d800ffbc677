//! Finding the table that some keys belong to.

use anyhow::Result;
use passmux_shared::store::Store;
use passmux_shared::store::keys::KeySource;

use crate::target::{self, Absent, Folder};
use crate::terminal::warn;

/// The table to which the keys of `source` belong, if the command can tell. It is opened without them.
pub async fn table_of(target: &target::Options, source: &KeySource) -> Result<Option<Store>> {
    if target.names_a_table() {
        return Ok(Some(target.open(Absent::Refuse).await?.state.store.clone()));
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
