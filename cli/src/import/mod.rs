//! `passmux import`.
//!
//! A thread reads the file row by row, and transactions add the accounts that are not there. So a
//! run can be repeated or killed at any point, and never overwrites.

mod columns;
mod delimited;
mod json;
mod row;
mod source;
mod store;
mod tally;

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;
use futures_util::{StreamExt, stream};
use indicatif::{ProgressBar, ProgressStyle};
use passmux_shared::model::account::Account;
use passmux_shared::values::digest::sha256;
use passmux_shared::values::identity::CountryCode;

use crate::place::{self, Absent, actor};
use crate::terminal::say;
pub use row::Row;
pub(crate) use store::patiently;
use tally::Tally;

/// How many batches of rows are on their way to the store at once.
const IN_FLIGHT: usize = 4;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The file, or - for standard input
    file: PathBuf,
    /// Check every row, also against the store, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The column `password` holds clear text, not hashes
    #[arg(long)]
    plaintext: bool,
    /// The file's encoding if it is not UTF-8 or UTF-16, such as gbk, big5 or windows-1252
    #[arg(long, value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

/// How to read a file.
#[derive(Clone, Default)]
pub struct Reading {
    /// Whether the column `password` holds clear text.
    pub plaintext: bool,
    /// The encoding, unless the file itself shows it.
    pub encoding: Option<&'static Encoding>,
    /// The country of phone numbers that name none.
    pub country: CountryCode,
    /// The time to give accounts whose rows have none.
    pub now: u64,
}

/// A row, or why it cannot be taken. The reason never quotes a value: in a row whose columns have
/// slipped, any of them may be the secret.
pub type Entry = Result<Row, String>;

/// Reads a file in any supported form, and hands each entry with its line to `take` for as long as
/// that answers `true`.
pub fn read(
    file: impl Read,
    reading: &Reading,
    mut take: impl FnMut(u64, Entry) -> bool,
) -> Result<()> {
    let source = source::Source::open(file, reading.encoding)?;
    // A digest of each id, name, address and number so far, and the line that had it.
    let mut seen = HashMap::new();
    let emit = &mut |line, cells: Result<columns::Cells, String>| {
        let row = cells.and_then(|cells| Row::from_cells(&cells, reading));
        take(line, row.and_then(|row| claim(&mut seen, line, &row.account).map(|()| row)))
    };
    if json::recognises(&source.head) {
        json::read(source, emit)
    } else {
        delimited::read(source, emit)
    }
}

pub(crate) async fn run(options: Options, place: &place::Options) -> Result<()> {
    let Options { file: path, dry_run, plaintext, encoding } = options;
    let (file, size) =
        source::open_file(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let place = place.open(if dry_run { Absent::Refuse } else { Absent::Create }).await?;
    let (country, now) = (place.service.settings.country.clone(), place.service.clock.now());
    let progress = progress_bar(size)?;
    let (file, (sender, mut entries)) = (progress.wrap_read(file), tokio::sync::mpsc::channel(256));
    let reader = std::thread::spawn(move || {
        let reading = Reading { plaintext, encoding, country, now };
        read(file, &reading, |line, entry| sender.blocking_send((line, entry)).is_ok())
    });

    let (rows, intake) = stream::abortable(stream::poll_fn(|context| entries.poll_recv(context)));
    let outcomes = rows
        .ready_chunks(store::BATCH)
        .map(|batch| store::batch(&place, batch, dry_run))
        .buffered(IN_FLIGHT)
        .flat_map(stream::iter);
    let mut tally = Tally::new(dry_run);
    let counted = tally.count(outcomes, &intake, &progress).await;
    progress.finish_and_clear();

    let finished = counted.and_then(|()| reader.join().ok().context("the reader failed"));
    if !dry_run {
        let is_whole = matches!(finished, Ok(Ok(()))) && tally.refused == 0;
        place.flows().operator(actor()).end_import(tally.added, is_whole);
    }
    let finished = finished?;
    if finished.is_ok() || tally.rows() > 0 {
        say(&tally)?;
    }
    finished.with_context(|| path.display().to_string())?;
    ensure!(tally.refused == 0, "some rows were refused: correct them and run the import again");
    Ok(())
}

/// Refuses a row that repeats an earlier one's id, name, address or number. The store would too,
/// but it would leave to chance which of two rows in flight gets in, and a dry run would not see it.
fn claim(seen: &mut HashMap<[u8; 12], u32>, line: u64, account: &Account) -> Result<(), String> {
    let keys = [
        ("user name", account.username.as_ref().map(|name| name.key().as_str().to_owned())),
        ("e-mail address", account.email.as_ref().map(|email| email.key().as_str().to_owned())),
        ("phone number", account.phone.as_ref().map(|phone| phone.key().as_str().to_owned())),
        ("id", Some(format!("A#{}", account.id))),
    ];
    let digest =
        |(what, key): (_, Option<String>)| Some((what, *sha256(key?.as_bytes()).first_chunk()?));
    let digests: Vec<_> = keys.into_iter().filter_map(digest).collect();
    if let Some((what, earlier)) =
        digests.iter().find_map(|(what, key)| Some((what, seen.get(key)?)))
    {
        return Err(format!("the same {what} as line {earlier}"));
    }
    seen.extend(digests.into_iter().map(|(_, key)| (key, u32::try_from(line).unwrap_or(u32::MAX))));
    Ok(())
}

/// It draws only on a terminal.
fn progress_bar(size: Option<u64>) -> Result<ProgressBar> {
    let (bar, template) = match size {
        Some(size) => (ProgressBar::new(size), "{wide_bar} {percent}%  {msg}  {elapsed}"),
        None => (ProgressBar::no_length(), "{spinner} {msg}  {elapsed}"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let label = if label.eq_ignore_ascii_case("cp936") { "gbk" } else { label };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("not the name of an encoding")
}
