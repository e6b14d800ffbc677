//! `passmux import`.
//!
//! The whole file is checked before anything is written. Then a thread reads it again row by row, and
//! transactions add the accounts that are not there. So a run can be repeated or killed at any point,
//! and never overwrites.

mod columns;
mod compare;
mod file;
mod reader;
mod row;
mod seen;
mod store;
mod words;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::Encoding;
use futures_util::{StreamExt, stream};
use passmux_shared::crypto::hashing::{HashCosts, StoredHash};
use passmux_shared::flows::RestoreMode;
use passmux_shared::model::adoption::OTHER;
use passmux_shared::settings::Declared;
use passmux_shared::settings::common::{COUNTRY_CODE, SEAL_HASHES};
use passmux_shared::settings::{Env, upstream};
use passmux_shared::values::clock::Clock;
use passmux_shared::values::identity::CountryCode;

use crate::backup;
use crate::input::{self, Input, Text};
use crate::place::{self, Absent, Place, actor};
use crate::retry::patiently;
use crate::tally::Tally;
use crate::terminal::warn;
use columns::Choice;
pub use reader::{Reader, Reading};
pub use row::Row;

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
    /// The file's encoding if it is not UTF-8 and has no byte-order mark, such as gbk or windows-1252
    #[arg(long, value_parser = input::encoding)]
    encoding: Option<&'static Encoding>,
    /// The country of the phone numbers that name none, such as 86 or US
    #[arg(long, value_name = "CODE", value_parser = CountryCode::of_code_or_region)]
    country: Option<CountryCode>,
    /// Read the column HEADING as FIELD, such as email=contact, or not at all: ignore=HEADING
    #[arg(long = "column", value_name = "FIELD=HEADING")]
    columns: Vec<Choice>,
    /// Take a row without a name, address, number or date that is bad or taken, and warn
    #[arg(long)]
    drop_bad_fields: bool,
    /// Whose ids these are. No other vendor's old service can then give an account its password
    #[arg(long, value_parser = ["quectel", "authing", "keystone", "anqicms", "cloudbase", OTHER])]
    from: Option<String>,
    /// Also bring back the accounts that were deleted here, with the passwords that the file has
    #[arg(long)]
    revive: bool,
}

/// What the check of a file has found that matters to the store.
#[derive(Default)]
struct Findings {
    hash_costs: HashCosts,
    has_row_without_id: bool,
    /// The first line that has neither an id nor a password.
    unadoptable: Option<u64>,
}

pub(crate) async fn run(options: Options, place: &place::Options) -> Result<()> {
    Choice::check(&options.columns).map_err(|problem| anyhow!(problem))?;
    let path = options.file.display();
    let stopped = || format!("nothing was imported from {path}");
    let mut input = Input::open(&options.file).with_context(|| format!("cannot read {path}"))?;
    if backup::recognises(&mut input, options.encoding).with_context(stopped)? {
        let Options { plaintext, drop_bad_fields, dry_run, revive, columns, from, .. } = &options;
        let is_plain = !(*plaintext || *drop_bad_fields) && columns.is_empty() && from.is_none();
        ensure!(is_plain, "a backup takes no --plaintext, --column, --drop-bad-fields or --from");
        let mode = RestoreMode { dry_run: *dry_run, revive: *revive };
        return backup::restore(input, options.encoding, mode, place).await;
    }

    // A stack or a data folder always has a country, which nobody may have chosen for this file.
    let own_settings = Env::from_process();
    let exported = own_settings.get(COUNTRY_CODE.name()).map(|_| COUNTRY_CODE.read(&own_settings));
    let reading = Reading {
        plaintext: options.plaintext,
        drops_bad_fields: options.drop_bad_fields,
        country: options.country.clone().or(exported.transpose()?),
        columns: options.columns.clone(),
        now: Clock::System.now(),
    };
    let mut reader = Reader::new(reading);
    let findings = check(&mut reader, &mut input, &options).with_context(stopped)?;
    let place = place.open(if options.dry_run { Absent::Pretend } else { Absent::Create }).await?;
    prepare(&place, findings, &options).await.with_context(stopped)?;
    write(&place, reader, input, &options).await
}

fn check(reader: &mut Reader, input: &mut Input, options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    reader.read(Text::new(input.restart()?, options.encoding)?, |line, row| {
        let Ok(row) = row else { return Ok(()) };
        let hash = row.account.password_hash.as_ref();
        if let Some(Ok(hash)) = hash.map(|hash| StoredHash::parse(hash.expose())) {
            findings.hash_costs.add(&hash);
        }
        findings.has_row_without_id |= !row.has_own_id;
        if !row.has_own_id && !row.has_password() {
            findings.unadoptable.get_or_insert(line);
        }
        Ok(())
    })?;
    Ok(findings)
}

/// The checks that need the store's settings, and what has to be written before any row.
async fn prepare(place: &Place, findings: Findings, options: &Options) -> Result<()> {
    let service = &place.service;
    let from = options.from.as_deref();
    let is_for_adoption = from.map_or(upstream::any_is_set(&service.env), |from| from != OTHER);
    if let Some(line) = findings.unadoptable.filter(|_| is_for_adoption) {
        bail!(
            "line {line}: a list for adoption needs ids, and this row has neither an id nor a \
             password. Name the column with --column id=HEADING, or pass --from other if these \
             users are not at the old service"
        );
    }
    if options.plaintext || findings.has_row_without_id || SEAL_HASHES.read(&service.env)? {
        service.keyring.get().await?;
    }
    if !options.dry_run {
        let flows = place.flows();
        let operator = flows.operator(actor());
        patiently(|| operator.raise_hash_costs(&findings.hash_costs)).await?;
    }
    Ok(())
}

async fn write(to: &Place, mut reader: Reader, mut input: Input, flags: &Options) -> Result<()> {
    let mut tally = Tally::new(flags.dry_run, input.size()?)?;
    input.restart()?;
    let text = Text::new(tally.progress.wrap_read(input), flags.encoding)?;
    let (sender, mut entries) = tokio::sync::mpsc::channel(256);
    let thread = std::thread::spawn(move || {
        reader.read(text, |line, row| sender.blocking_send((line, row)).ok().context("stopped"))?;
        anyhow::Ok(reader.summary)
    });
    let (rows, intake) = stream::abortable(stream::poll_fn(|context| entries.poll_recv(context)));
    let outcomes = rows
        .chunks(store::BATCH)
        .map(|batch| store::batch(to, batch, flags))
        .buffered(IN_FLIGHT)
        .flat_map(stream::iter);
    let counted = tally.count(outcomes, &intake).await;
    let summary = counted.and_then(|()| thread.join().ok().context("the reader failed")?);
    let finished = summary.map(|summary| summary.lines().for_each(warn));
    let hint = "correct them and run the import again. --drop-bad-fields takes a row without a bad \
        name, contact or date";
    tally.conclude(to, finished, hint)
}
