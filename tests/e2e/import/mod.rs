//! `passmux import` and `passmux export`.

mod backup;
mod checks;
mod columns;
mod doubts;
mod files;
mod hashes;
mod limits;
mod lossless;
mod nested;
mod repeats;
mod rights;
mod saved;
mod store;
mod systems;
mod values;

use passmux::transfer::import::{self, Reading};
use passmux_shared::types::identity::CountryCode;

use crate::prelude::*;

const HASH: &str = "$argon2id$v=19$m=64,t=1,p=1$c2FsdHNhbHRzYWx0c2FsdA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

/// The lines of a file as `line: account` or `line: reason`, without a store.
fn parse_with(file: impl AsRef<[u8]>, reading: &Reading) -> Result<Vec<(u64, String)>, String> {
    let describe = |row: import::Row| {
        let account = row.account;
        json!([
            account.id,
            account.username,
            account.email,
            account.phone,
            account.password_hash,
            account.disabled
        ])
        .to_string()
    };
    let rows = read_list(file.as_ref(), reading.clone())?;
    Ok(rows
        .into_iter()
        .map(|(line, row)| (line, row.map_or_else(|reason| reason, describe)))
        .collect())
}

/// What `--country 86` asks for.
fn in_china() -> Reading {
    Reading { country: CountryCode::parse("86").ok(), ..Reading::default() }
}

fn parse(file: impl AsRef<[u8]>) -> Vec<(u64, String)> {
    parse_with(file, &in_china()).unwrap()
}

/// The one row of a CSV file with these headings and values.
fn row(columns: &[(&str, &str)], plaintext: bool) -> Result<import::Row, String> {
    let line = |cells: Vec<&str>| {
        let quote = |cell: &str| match cell.contains([',', '"']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_owned(),
        };
        cells.into_iter().map(quote).collect::<Vec<_>>().join(",")
    };
    let (headings, values) = columns.iter().copied().unzip();
    let file = format!("id,username,{}\n1,ann,{}\n", line(headings), line(values));
    read_list(file.as_bytes(), Reading { plaintext, now: NOW, ..in_china() })?.remove(0).1
}

/// 2026-01-01.
const NOW: u64 = 1_767_225_600;

/// What an import into a new store came to.
#[derive(Debug)]
struct Imported {
    succeeded: bool,
    /// Its standard output and its standard error.
    said: String,
    /// The export, in the order of the ids.
    accounts: Vec<Value>,
}

async fn imported(flags: &str, file: impl AsRef<[u8]>) -> Imported {
    import_into(&World::new().await, flags, file).await
}

async fn import_into(world: &World, flags: &str, file: impl AsRef<[u8]>) -> Imported {
    let (succeeded, stdout, stderr) =
        world.cli().run(format!("import - {flags}").trim(), file).await;
    let mut accounts = json_lines(&world.cli().ok("export", "").await);
    accounts.sort_by_key(|account| account["id"].as_str().unwrap().to_owned());
    Imported { succeeded, said: stdout + &stderr, accounts }
}

impl Imported {
    /// These fields of every account.
    fn fields(&self, names: &str) -> Value {
        let pick = |account: &Value| -> Value {
            names.split(' ').map(|name| account[name].clone()).collect()
        };
        self.accounts.iter().map(pick).collect()
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.said.contains(words), "no {words:?} in {}", self.said);
        self
    }

    #[track_caller]
    fn stored_nothing(&self) {
        assert!(!self.succeeded && self.accounts.is_empty(), "{}", self.said);
    }

    #[track_caller]
    fn whole(&self) -> &Self {
        assert!(self.succeeded, "{}", self.said);
        self
    }
}

/// Whether `login` and `password` open an account.
async fn opens(world: &World, login: &str, password: &str) -> bool {
    world.outcome(CloudBase, CloudBase.sign_in(login, password)).await == Outcome::Ok
}
