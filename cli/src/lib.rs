//! The local server and the operator's commands.

mod accounts;
mod api_client;
pub mod commands;
mod migration;
mod random_password;
mod retry;
pub mod target;
mod terminal;
pub mod transfer;

use clap::{Parser, Subcommand};
use commands::{catalog, check, dev, encrypt, hashes, keys, migrate, source, stats, user};
pub use terminal::{record, warn};
use transfer::{backup, export, import};

/// A password service that speaks the APIs of Quectel, Authing, Keystone, AnQiCMS and CloudBase.
#[derive(Parser)]
#[command(name = "passmux", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    target: target::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Serve every API on 127.0.0.1, over an embedded DynamoDB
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
    /// Set or show the other services that Keystone's tokens list
    #[command(subcommand)]
    Catalog(catalog::Command),
    /// Count the accounts, and show how far a move from an old service is
    Stats(stats::Options),
    /// Encrypt the stored hashes, undo that, or find the slowest
    #[command(subcommand)]
    Hashes(hashes::Command),
    /// Bring stored data up to this release. If it is stopped, run it again
    Migrate(migrate::Options),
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
            Command::Dev(options) => dev::run(options, &self.target).await,
            Command::User(options) => user::run(options, &self.target).await,
            Command::Source(command) => source::run(command, &self.target).await,
            Command::Import(options) => import::run(options, &self.target).await,
            Command::Export { full: false } => {
                terminal::until_closed(export::run(&self.target).await)
            }
            Command::Export { full: true } => backup::write(&self.target).await,
            Command::Catalog(command) => catalog::run(command, &self.target).await,
            Command::Stats(options) => stats::run(options, &self.target).await,
            Command::Hashes(command) => hashes::run(command, &self.target).await,
            Command::Migrate(options) => migrate::run(options, &self.target).await,
            Command::Keys(command) => keys::run(command, &self.target).await,
            Command::Check(options) => check::run(options, &self.target).await,
            Command::Encrypt(command) => encrypt::run(command, &self.target).await,
        };
        result.map_err(terminal::with_cause)
    }
}
