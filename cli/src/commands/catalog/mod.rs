//! `passmux catalog`, which sets and shows the services that Keystone's tokens list.

mod file;

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Subcommand;
use passmux_shared::model::keystone::Catalog;
use serde_json::json;

use crate::retry::patiently;
use crate::target::{self, Absent};
use crate::terminal::say;
use crate::transfer::input::{Input, Text};

/// Far more than any file of a catalog that is within its limit.
const MOST_FILE_BYTES: u64 = 4 << 20;

#[derive(Subcommand)]
pub enum Command {
    /// Replace the catalog by the old cloud's
    Set {
        /// The output of `openstack endpoint list -f json`, or - for standard input
        file: PathBuf,
    },
    /// Write the catalog as JSON, which `set` reads too
    Show,
}

pub async fn run(command: Command, target: &target::Options) -> Result<()> {
    match command {
        Command::Set { file } => {
            let catalog = read(&file)
                .with_context(|| format!("the catalog was not set from {}", file.display()))?;
            let target = target.open(Absent::Create).await?;
            patiently(|| target.operator.set_catalog(&catalog)).await?;
            let others = catalog.services().iter().filter(|service| !service.is_identity()).count();
            Ok(say(format!("Services in the catalog, beside Passmux: {others}"))?)
        }
        Command::Show => {
            let target = target.open(Absent::Refuse).await?;
            let catalog = patiently(|| target.state.store.catalog()).await?;
            let text = serde_json::to_string_pretty(&json!({"services": catalog.services()}))?;
            Ok(text.lines().try_for_each(say)?)
        }
    }
}

fn read(path: &Path) -> Result<Catalog> {
    let mut text = String::new();
    Text::new(Input::open(path)?, None)?.take(MOST_FILE_BYTES).read_to_string(&mut text)?;
    anyhow::ensure!((text.len() as u64) < MOST_FILE_BYTES, "the file is over the limit of 4 MiB");
    Ok(Catalog::new(file::services(&text)?)?)
}
