//! `passmux keys access`.

use anyhow::Result;
use passmux_shared::types::clock::rfc3339;
use serde_json::{Value, json};

use crate::target::{self, Absent};
use crate::terminal::{say, table};

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    command: Command,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Make a key, and print its id and its secret. The secret is never shown again
    Add,
    /// List the keys
    List,
    /// Remove a key, which ends its tokens at once
    Remove {
        /// The key's id
        id: String,
    },
}

pub async fn run(Options { command, json }: Options, target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;
    let operator = &target.operator;
    let (value, rows): (Value, Vec<[String; 2]>) = match command {
        Command::Add => {
            let (key, secret) = operator.add_access_key().await?;
            target.note_if_not_administered();
            let rows = [["id", key.id()], ["secret", secret.expose()]];
            (
                json!({"id": key.id(), "secret": secret}),
                rows.map(|row| row.map(String::from)).into(),
            )
        }
        Command::List => {
            let keys = operator.access_keys().await?;
            let keys = keys.iter().map(|key| [key.id().to_owned(), rfc3339(key.created_at())]);
            let list = keys.clone().map(|[id, time]| json!({"id": id, "created_at": time}));
            (
                list.collect(),
                [["ID", "CREATED AT"].map(String::from)].into_iter().chain(keys).collect(),
            )
        }
        Command::Remove { id } => {
            operator.remove_access_key(&id).await?;
            (json!({"id": id, "removed": true}), vec![["removed".to_owned(), id]])
        }
    };
    Ok(if json { say(value) } else { table(rows.into_iter().map(Vec::from)) }?)
}
