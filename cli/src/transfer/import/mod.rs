//! `passmux import`.
//!
//! The whole file is checked before anything is written. Then a thread reads it again row by row, and
//! transactions add the accounts that are not there. So a run can be repeated or killed at any point,
//! and never overwrites.

mod columns;
mod compare;
mod file;
mod reader;
mod reading;
mod roles;
mod row;
mod seen;
mod store;
mod words;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use columns::Choice;
use encoding_rs::Encoding;
use futures_util::{StreamExt, stream};
use passmux_shared::config::common::COUNTRY_CODE;
use passmux_shared::config::{Declared, Env};
use passmux_shared::crypto::hashing::{HashCosts, StoredHash};
use passmux_shared::model::account::AccountOrigin;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::service::operator::RestoreMode;
use passmux_shared::types::clock::Clock;
use passmux_shared::types::identity::CountryCode;
pub use reader::Reader;
pub use reading::Reading;
pub use row::Row;

use crate::migration;
use crate::retry::patiently;
use crate::target::{self, Absent, Target};
use crate::terminal::warn;
use crate::transfer::backup;
use crate::transfer::input::{self, Input, Text};
use crate::transfer::tally::Tally;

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
    #[arg(long, value_parser = origin_parser())]
    from: Option<AccountOrigin>,
    /// Also bring back the accounts that were deleted here, with the passwords that the file has
    #[arg(long)]
    revive: bool,
}

/// What the check of a file has found that matters to the store.
#[derive(Default)]
struct Findings {
    hash_costs: HashCosts,
    has_row_without_id: bool,
    has_totp_secret: bool,
    roles: roles::FileRoles,
    /// The first line that has neither an id nor a password.
    unadoptable: Option<u64>,
}

pub(crate) async fn run(options: Options, target: &target::Options) -> Result<()> {
    Choice::check(&options.columns).map_err(|problem| anyhow!(problem))?;
    let path = options.file.display();
    let stopped = || format!("nothing was imported from {path}");
    let mut input = Input::open(&options.file).with_context(|| format!("cannot read {path}"))?;
    if backup::recognises(&mut input, options.encoding).with_context(stopped)? {
        let Options { plaintext, drop_bad_fields, dry_run, revive, columns, from, .. } = &options;
        let is_plain = !(*plaintext || *drop_bad_fields) && columns.is_empty() && from.is_none();
        ensure!(is_plain, "a backup takes no --plaintext, --column, --drop-bad-fields or --from");
        let mode = RestoreMode { dry_run: *dry_run, revive: *revive };
        return backup::restore(input, options.encoding, mode, target).await;
    }

    // A stack or a data folder always has a country, which nobody may have chosen for this file.
    let own_settings = Env::from_process();
    let exported = own_settings.get(COUNTRY_CODE.name()).map(|_| COUNTRY_CODE.read(&own_settings));
    let reading = Reading {
        plaintext: options.plaintext,
        drops_bad_fields: options.drop_bad_fields,
        country: options.country.clone().or(exported.transpose()?),
        is_from_keystone: options.from == Some(AccountOrigin::Vendor(VendorId::Keystone)),
        columns: options.columns.clone(),
        now: Clock::System.now(),
    };
    let mut reader = Reader::new(reading);
    let findings = check(&mut reader, &mut input, &options).with_context(stopped)?;
    let target =
        target.open(if options.dry_run { Absent::Pretend } else { Absent::Create }).await?;
    prepare(&target, findings, &options).await.with_context(stopped)?;
    write(&target, reader, input, &options).await
}

fn check(reader: &mut Reader, input: &mut Input, options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    reader.read(Text::new(input.restart()?, options.encoding)?, |line, row| {
        let Ok(row) = row else { return Ok(()) };
        let hash = row.account.password_hash.as_ref();
        if let Some(Ok(hash)) = hash.map(|hash| StoredHash::parse(hash.expose())) {
            findings.hash_costs.add(&hash);
        }
        findings.roles.add(&row);
        findings.has_totp_secret |= row.totp.is_some();
        findings.has_row_without_id |= !row.has_own_id;
        if !row.has_own_id && !row.has_password() {
            findings.unadoptable.get_or_insert(line);
        }
        Ok(())
    })?;
    Ok(findings)
}

/// The checks that need the store's settings, and what has to be written before any row.
async fn prepare(target: &Target, findings: Findings, options: &Options) -> Result<()> {
    let state = &target.state;

    let is_for_adoption = options
        .from
        .map_or(state.config.adoption.has_upstream, |from| from != AccountOrigin::Other);
    if let Some(line) = findings.unadoptable.filter(|_| is_for_adoption) {
        bail!(
            "line {line}: a list for adoption needs ids, and this row has neither an id nor a \
             password. Name the column with --column id=HEADING, or pass --from other if these \
             users are not at the old service"
        );
    }
    let seals = state.config.seals_hashes || findings.has_totp_secret;
    if options.plaintext || findings.has_row_without_id || seals {
        state.keyring.get().await?;
    }
    findings.roles.warn_of_surprises(target).await?;
    if !options.dry_run {
        findings.roles.register(target).await?;
        let operator = &target.operator;
        patiently(|| operator.raise_hash_costs(&findings.hash_costs)).await?;
    }
    Ok(())
}

async fn write(
    target: &Target,
    mut reader: Reader,
    mut input: Input,
    flags: &Options,
) -> Result<()> {
    let mut tally = Tally::new(flags.dry_run, input.size()?)?;
    input.restart()?;
    let text = Text::new(tally.progress.wrap_read(input), flags.encoding)?;
    let (sender, mut entries) = tokio::sync::mpsc::channel(256);
    let thread = std::thread::spawn(move || {
        reader.read(text, |line, row| sender.blocking_send((line, row)).ok().context("stopped"))?;
        anyhow::Ok(reader.summary)
    });
    let (rows, intake) = stream::abortable(stream::poll_fn(|context| entries.poll_recv(context)));
    let mut needs_migration = false;
    let mut has_row_without_id = false;
    let outcomes = rows
        .inspect(|(_, row)| {
            has_row_without_id |= row.as_ref().is_ok_and(|row| !row.has_own_id);
            let country = &target.state.config.country;
            needs_migration |= row
                .as_ref()
                .is_ok_and(|row| row.is_exported && migration::is_needed(&row.account, country));
        })
        .chunks(store::BATCH)
        .map(|batch| store::batch(target, batch, flags))
        .buffered(IN_FLIGHT)
        .flat_map(stream::iter);
    let counted = tally.count(outcomes, &intake).await;
    let summary = counted.and_then(|()| thread.join().ok().context("the reader failed")?);
    let mut finished = summary.map(|summary| summary.lines().for_each(warn));
    if has_row_without_id {
        warn(
            "note: rows without an id get random ids. If the file has ids, name their column with \
             --column id=HEADING",
        );
    }
    // An export has each contact as it was stored.
    if finished.is_ok() && needs_migration && !flags.dry_run {
        finished = migration::run_unasked(&target.state, &target.operator).await.map(drop);
    }
    let hint = "correct them and run the import again. --drop-bad-fields takes a row without a bad \
        name, contact or date";
    tally.conclude(target, finished, hint)
}

fn origin_parser() -> impl TypedValueParser<Value = AccountOrigin> {
    let companies = VendorId::ALL.into_iter().filter(|vendor| vendor.company() == *vendor);
    let names = companies.map(VendorId::name).chain(["other"]);
    PossibleValuesParser::new(names)
        .try_map(|name| serde_json::from_value::<AccountOrigin>(name.into()))
}
