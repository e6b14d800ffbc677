//! Restoring a backup. Like any import, it checks the whole file first and never overwrites.

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::Encoding;
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use passmux_shared::crypto::keys::Keys;
use passmux_shared::flows::{Operator, RestoreMode, Restored};
use passmux_shared::store::backup::SavedAccount;

use super::{Record, records};
use crate::input::{Input, Text};
use crate::place::{self, Absent, actor};
use crate::retry::patiently;
use crate::tally::{Outcome, Report, Tally};
use crate::terminal::{interrupted, warn};

pub(super) const RESTORE_THE_KEYS: &str = "A backup needs the keys that it was made under: run \
    `passmux keys restore FILE` first, with the same --stack, or with --data and a folder that you \
    have made";

/// How many accounts, and how many other items, share a transaction.
const ACCOUNTS: usize = 14;
const ITEMS: usize = 50;
/// How many transactions are on their way at once.
const IN_FLIGHT: usize = 4;

struct Restore<'a> {
    operator: Operator<'a>,
    keys: &'a Keys,
    encoding: Option<&'static Encoding>,
    mode: RestoreMode,
}

pub async fn restore(
    mut input: Input,
    encoding: Option<&'static Encoding>,
    mode: RestoreMode,
    place: &place::Options,
) -> Result<()> {
    // A new folder would get keys of its own.
    let place = place.open(Absent::Refuse).await.context(RESTORE_THE_KEYS)?;
    let keys = place.service.keyring.get().await.context(RESTORE_THE_KEYS)?;
    let flows = place.flows();
    let run = Restore { operator: flows.operator(actor()), keys: &keys, encoding, mode };
    run.check(&mut input).context("nothing was restored")?;

    let mut tally = Tally::new(mode.dry_run, input.size()?)?;
    let mut finished = run.put_accounts(&mut input, &mut tally).await;
    // These come last, or the record of an adoption would make its account look deleted.
    if finished.is_ok() && !mode.dry_run {
        finished = run.put_items(&mut input, tally.has_refusals()).await;
    }
    tally.conclude(&place, finished, "")
}

impl Restore<'_> {
    fn check(&self, input: &mut Input) -> Result<()> {
        let mut count = 0;
        let mut end = None;
        for record in records(Text::new(input.restart()?, self.encoding)?, self.keys) {
            match record? {
                (_, Record::Account(account)) => account.read().map(drop)?,
                (_, Record::Item(item)) => item.check()?,
                (_, Record::End { records, keys }) => end = Some((records + 1, keys)),
            }
            count += 1;
        }
        let (expected, fingerprint) = end.unwrap_or_default();
        ensure!(count == expected, "the backup is incomplete, or has lines of another one");
        if fingerprint != self.keys.fingerprint() {
            warn(
                "warning: this store had keys of its own before it got the backup's. Replace the access \
                 keys, and do not import a list without ids again, since its rows are not recognised",
            );
        }
        Ok(())
    }

    async fn put_accounts(&self, input: &mut Input, tally: &mut Tally) -> Result<()> {
        let text = Text::new(tally.progress.wrap_read(input.restart()?), self.encoding)?;
        let mut read = Ok(());
        let accounts = (records(text, self.keys))
            .map_while(|record| record.map_err(|fault| read = Err(fault)).ok())
            .filter_map(|(line, record)| match record {
                Record::Account(account) => Some((line, account)),
                Record::Item(_) | Record::End { .. } => None,
            });
        let (accounts, intake) = stream::abortable(stream::iter(accounts));
        let batches = accounts.chunks(ACCOUNTS).map(|batch| self.put_batch(batch));
        tally.count(batches.buffered(IN_FLIGHT).flat_map(stream::iter), &intake).await?;
        read
    }

    /// New accounts are first tried in one transaction.
    async fn put_batch(&self, batch: Vec<(u64, SavedAccount)>) -> Vec<Report> {
        let all: Vec<&SavedAccount> = batch.iter().map(|(_, account)| account).collect();
        let are_in =
            !self.mode.dry_run && matches!(self.operator.restore_new(&all).await, Ok(true));
        let report = async |(line, account): &(u64, SavedAccount)| {
            let outcome = if are_in { added(account) } else { self.put_account(account).await };
            Report { line: *line, outcome, warnings: Vec::new() }
        };
        join_all(batch.iter().map(report)).await
    }

    async fn put_account(&self, account: &SavedAccount) -> Result<Outcome> {
        match patiently(|| self.operator.restore(account, self.mode)).await? {
            Restored::Added => added(account),
            Restored::AlreadyThere => Ok(Outcome::AlreadyThere),
            Restored::Deleted => Ok(Outcome::Deleted),
            Restored::Refused(taken) => Ok(Outcome::Refused(taken.to_string())),
        }
    }

    /// If the store `lacks_accounts` of the backup, the records of adoptions wait for a later run.
    async fn put_items(&self, input: &mut Input, lacks_accounts: bool) -> Result<()> {
        let text = Text::new(input.restart()?, self.encoding)?;
        let items = records(text, self.keys).filter_map(|record| match record {
            Ok((_, Record::Item(item))) if lacks_accounts && item.adopted_at().is_some() => None,
            Ok((_, Record::Item(item))) => Some(Ok(item)),
            Ok(_) => None,
            Err(fault) => Some(Err(fault)),
        });
        let put =
            async |items: Vec<_>| Ok(patiently(|| self.operator.restore_items(&items)).await?);
        let batches = stream::iter(items).try_chunks(ITEMS).map_err(|error| error.1);
        tokio::select! {
            done = batches.try_for_each_concurrent(IN_FLIGHT, put) => done,
            () = interrupted() => Err(anyhow!("interrupted")),
        }
        .context("the record of deletions is not whole yet, so run the import again")
    }
}

fn added(saved: &SavedAccount) -> Result<Outcome> {
    let (account, marks) = saved.read()?;
    Ok(Outcome::added(&account, &marks, account.password_hash.is_some()))
}
