//! `passmux export --full`, and the format of the backup that it writes.
//!
//! A backup is JSON Lines. Each line holds one record and is signed with the service's keys, because a
//! backup can give the administrator's role and a list from anybody else must not. One record counts
//! the others, so a backup that was cut short is noticed.

mod restore;

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::store::backup::{SavedAccount, SavedItem};
use passmux_shared::types::secret::Secret;
pub use restore::restore;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::accounts::for_each_page;
use crate::target::{self, Absent};
use crate::terminal::escaped;
use crate::transfer::input::{Input, Text};

/// An account and its profile take 800 KB at most, and their escapes can take six times as much.
const LINE_BYTES: u64 = 5 << 20;

#[derive(Deserialize, Serialize)]
struct Line {
    passmux_backup: Value,
    signature: Secret,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Record {
    Account(SavedAccount),
    Item(SavedItem),
    End {
        /// How many other records there are.
        records: u64,
        /// The fingerprint of the keys.
        keys: String,
    },
}

pub async fn write(target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;
    let store = &target.state.store;
    let clock = &target.state.clock;
    let keys = target.state.keyring.get().await?;
    let mut out = BufWriter::new(io::stdout());
    let started = clock.now();
    let mut records = 0;

    let mut write = |record: Record| {
        records += 1;
        write_line(&mut out, &keys, &record)
    };

    let write_accounts = async |accounts: Vec<SavedAccount>| {
        accounts.into_iter().map(Record::Account).try_for_each(&mut write)
    };
    for_each_page(|start| store.scan_saved_accounts(start), write_accounts).await?;

    let write_items = async |items: Vec<SavedItem>| {
        // The account of a user who has been adopted meanwhile may be missing above.
        let meanwhile = started + 1..=clock.now();
        let is_too_new =
            |item: &SavedItem| item.adopted_at().is_some_and(|at| meanwhile.contains(&at));
        items
            .into_iter()
            .filter(|item| !is_too_new(item))
            .map(Record::Item)
            .try_for_each(&mut write)
    };
    for_each_page(|start| store.scan_saved_items(start), write_items).await?;

    write_line(&mut out, &keys, &Record::End { records, keys: keys.fingerprint() })?;
    out.flush().context(CANNOT_WRITE)
}

const CANNOT_WRITE: &str = "cannot write to standard output, so the backup is incomplete";

fn write_line(out: &mut impl Write, keys: &Keys, record: &Record) -> Result<()> {
    let record = serde_json::to_value(record)?;
    let signature = keys.sign_backup(&record.to_string()).context("the root key is damaged")?;
    let line = serde_json::to_string(&Line { passmux_backup: record, signature })?;
    writeln!(out, "{}", escaped(&line)).context(CANNOT_WRITE)
}

/// Whether the input begins as a backup does.
pub fn recognises(input: &mut Input, encoding: Option<&'static Encoding>) -> Result<bool> {
    const START: &[u8] = br#"{"passmux_backup":"#;
    let mut start = Vec::new();
    Text::new(input.restart()?, encoding)?.take(64).read_to_end(&mut start)?;
    start.retain(|byte| !byte.is_ascii_whitespace());
    Ok(start.starts_with(START))
}

/// The records of a backup whose signatures pass, each with the number of its line.
fn records(text: impl Read, keys: &Keys) -> impl Iterator<Item = Result<(u64, Record)>> {
    let mut text = BufReader::new(text);
    let mut number = 0;
    let mut next = move || loop {
        let mut line = String::new();
        number += 1;
        if text.by_ref().take(LINE_BYTES).read_line(&mut line)? == 0 {
            return Ok(None);
        } else if !line.trim().is_empty() {
            let record = read_line(&line, keys).with_context(|| format!("line {number}"))?;
            return Ok(Some((number, record)));
        }
    };
    std::iter::from_fn(move || next().transpose())
}

/// No error quotes the line, which may hold a hash.
fn read_line(line: &str, keys: &Keys) -> Result<Record> {
    let line: Line = serde_json::from_str(line)
        .ok()
        .context("the backup is damaged here, or a record is not on one line")?;
    ensure!(
        keys.has_signed_backup(&line.passmux_backup.to_string(), &line.signature),
        "the backup was made under other keys, or has been altered. {}",
        restore::RESTORE_THE_KEYS
    );
    serde_json::from_value(line.passmux_backup).ok().context("it needs a newer Passmux")
}
