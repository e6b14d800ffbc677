//! The local server and the operator's commands.

mod access_keys;
mod backup;
mod check;
pub mod dev;
mod encrypt;
mod export;
mod first_keys;
mod hashes;
pub mod import;
pub mod input;
mod key_backup;
mod keys;
pub mod place;
mod retry;
mod revocation;
mod sealed_hashes;
mod sender_keys;
mod source;
mod stats;
mod tally;
mod terminal;
mod user;

use clap::{Parser, Subcommand};

pub use terminal::{record, warn};

/// A password service that speaks the APIs of Quectel, Authing, Keystone, AnQiCMS and CloudBase.
#[derive(Parser)]
#[command(name = "passmux", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    place: place::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Serve all five APIs on 127.0.0.1, over an embedded DynamoDB
    Dev(dev::Options),
    /// Add, inspect and manage accounts
    User(user::Options),
    /// Lift the limits of one IP address
    #[command(subcommand)]
    Source(source::Command),
    /// Bring accounts in from CSV, TSV, JSON or JSON Lines, or restore a backup
    Import(import::Options),
    /// Write every account, with its hash, as JSON Lines
    Export {
        /// Write a backup, which has everything but sessions and codes, and needs the same keys
        #[arg(long)]
        full: bool,
    },
    /// Count the accounts, and show how far a move from an old service is
    Stats(stats::Options),
    /// Encrypt the stored hashes, undo that, or find the slowest
    #[command(subcommand)]
    Hashes(hashes::Command),
    /// Make or rotate the service's keys, and manage access keys and the senders' credentials
    #[command(subcommand)]
    Keys(keys::Command),
    /// Change a throw-away account's password through each vendor and cipher at URL, or send a message
    Check(check::Options),
    /// Encrypt a password from standard input, as a vendor's client would
    #[command(subcommand)]
    Encrypt(encrypt::Command),
}

impl Cli {
    /// Runs the command.
    pub async fn run(self) -> anyhow::Result<()> {
        let result = match self.command {
            Command::Dev(options) => dev::run(options, &self.place).await,
            Command::User(options) => user::run(options, &self.place).await,
            Command::Source(command) => source::run(command, &self.place).await,
            Command::Import(options) => import::run(options, &self.place).await,
            Command::Export { full: false } => {
                terminal::until_closed(export::run(&self.place).await)
            }
            Command::Export { full: true } => backup::write(&self.place).await,
            Command::Stats(options) => stats::run(options, &self.place).await,
            Command::Hashes(command) => hashes::run(command, &self.place).await,
            Command::Keys(command) => keys::run(command, &self.place).await,
            Command::Check(options) => check::run(options, &self.place).await,
            Command::Encrypt(command) => encrypt::run(command, &self.place).await,
        };
        result.map_err(terminal::with_cause)
    }
}
