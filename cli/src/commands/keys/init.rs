//! Making the first keys, which must not take the place of keys that sealed hashes need.

use anyhow::Result;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::store::keys::KeySource;

use super::table::table_of;
use crate::target::{self, sealed_hashes};

#[derive(clap::Args)]
pub struct Options {
    /// The keys are lost for good: make new ones although every user then has to reset their password
    #[arg(long)]
    abandon_sealed_hashes: bool,
}

/// `passmux keys init`.
pub async fn init(options: Options, target: &target::Options, source: &KeySource) -> Result<Keys> {
    if !options.abandon_sealed_hashes
        && source.is_empty().await?
        && let Some(table) = table_of(target, source).await?
    {
        sealed_hashes::refuse_any(&table).await?;
    }
    Ok(source.init().await?)
}
