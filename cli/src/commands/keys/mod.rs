//! `passmux keys`.

mod access;
mod backup;
mod init;
mod revoke;
mod senders;
mod table;

use std::path::PathBuf;

use anyhow::{Result, bail};
use passmux_shared::crypto::keys::{KeyError, Keys};
use passmux_shared::types::clock::Clock;
use serde_json::Value;

use crate::target::{self, Absent};
use crate::terminal::{say, warn};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make the first keys. Keys that exist are never overwritten
    Init(init::Options),
    /// Move on to new keys. Nobody is signed out, and cached public keys work until the next time
    Rotate {
        /// After a leak: replace the keys at once, which signs everybody out. Run `hashes seal` next
        #[arg(long)]
        revoke: bool,
    },
    /// Put a backup of the keys back. No key that a sealed hash needs is lost
    Restore {
        /// The backup
        file: PathBuf,
    },
    /// Manage the keys by which back ends call Authing's management API
    Access(access::Options),
    /// Store the login at the mail server of SMTP_URL
    Smtp(senders::Smtp),
    /// Print the secret that signs what goes to WEBHOOK_URL. It is made when first asked for
    Webhook(senders::Webhook),
}

pub async fn run(command: Command, target: &target::Options) -> Result<()> {
    match command {
        Command::Access(options) => access::run(options, target).await,
        Command::Smtp(options) => senders::smtp(options, target).await,
        Command::Webhook(options) => senders::webhook(options, target).await,
        Command::Init(options) => {
            let source = target.key_source(Absent::Create).await?;
            let keys = init::init(options, target, &source).await?;
            announce(&keys)?;
            Ok(say(backup::instructions(&source, &keys))?)
        }
        Command::Rotate { revoke: true } => {
            let source = target.key_source(Absent::Refuse).await?;
            let keys = revoke::revoke(target, &source).await?;
            announce(&keys)?;
            Ok(say(backup::instructions(&source, &keys))?)
        }
        Command::Rotate { revoke: false } => {
            let source = target.key_source(Absent::Refuse).await?;
            announce(&source.update(|keys| rotate(keys, Clock::System.now())).await?)
        }
        Command::Restore { file } => {
            // An empty folder takes the keys, and a mistyped one is not made.
            if let Some(missing) = target.data.as_deref().filter(|folder| !folder.is_dir()) {
                bail!(
                    "there is no folder {}: make it first if it is to be a new store",
                    missing.display()
                );
            }
            let source = target.key_source(Absent::Create).await?;
            let had_keys = !source.is_empty().await?;
            let keys = backup::restore(&file, target, &source).await?;
            announce(&keys)?;
            if had_keys {
                say(backup::instructions(&source, &keys))?;
            }
            Ok(())
        }
    }
}

fn announce(keys: &Keys) -> Result<()> {
    let id = keys.current().id();
    Ok(say(format!("The current keys are {id}. Running functions pick them up within a minute."))?)
}

fn rotate(keys: Keys, now: u64) -> Result<Keys, KeyError> {
    let verifying = |keys: &Keys| keys.jwks().get("keys").and_then(Value::as_array).map(Vec::len);
    let before = verifying(&keys);
    let keys = keys.rotate(now)?;
    if verifying(&keys) <= before {
        warn("warning: too many rotations in 31 days; tokens under the oldest key stop working");
    }
    Ok(keys)
}
