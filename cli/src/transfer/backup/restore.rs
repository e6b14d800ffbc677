//! Restoring a backup. Like any import, it checks the whole file first and never overwrites.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::Encoding;
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use passmux_shared::crypto::keys::Keys;
use passmux_shared::service::operator::{Operator, RestoreMode, Restored};
use passmux_shared::store::Store;
use passmux_shared::store::backup::{SavedAccount, SavedItem, tombstone_of};

use super::{Record, records};
use crate::accounts::for_each_account;
use crate::migration;
use crate::retry::patiently;
use crate::target::{self, Absent, Audit};
use crate::terminal::{interrupted, warn};
use crate::transfer::input::{Input, Text};
use crate::transfer::tally::{Outcome, REVIVED, Report, Tally};

pub(super) const RESTORE_THE_KEYS: &str = "A backup needs the keys that it was made under: run \
    `passmux keys restore FILE` first, with the same --stack, or with --data and a folder that you \
    have made";

const IF_REFUSED: &str =
    "restore into an empty store, or settle each of these here and restore again";

/// How many accounts, and how many other items, share a transaction.
const ACCOUNTS: usize = 14;
const ITEMS: usize = 50;
/// How many transactions are on their way at once.
const IN_FLIGHT: usize = 4;

struct Restore<'a> {
    operator: &'a Operator,
    keys: &'a Keys,
    encoding: Option<&'static Encoding>,
    mode: RestoreMode,
}

pub async fn restore(
    mut input: Input,
    encoding: Option<&'static Encoding>,
    mode: RestoreMode,
    target: &target::Options,
) -> Result<()> {
    // A new folder would get keys of its own.
    // The migration follows the restore, and a dry run writes nothing.
    let target =
        target.open_unmigrated(Absent::Refuse, Audit::On).await.context(RESTORE_THE_KEYS)?;
    let keys = target.state.keyring.get().await.context(RESTORE_THE_KEYS)?;

    let run = Restore { operator: &target.operator, keys: &keys, encoding, mode };
    let deletions = run.check(&mut input).context("nothing was restored")?;

    let mut tally = Tally::new(mode.dry_run, input.size()?)?;
    report_undeleted(&target.state.store, &deletions, &mut tally).await?;
    let finished = match mode.dry_run {
        true => run.put_accounts(&mut input, &mut tally).await,
        false => run.put_all(&mut input, &mut tally).await,
    };
    let finished = match finished {
        // A backup has each contact as it was stored.
        Ok(()) if !mode.dry_run => {
            migration::run_unasked(&target.state, &target.operator).await.map(drop)
        }
        finished => finished,
    };
    tally.conclude(&target, finished, IF_REFUSED)
}

/// The line of each record of a deletion, by whose record it is.
type Deletions = HashMap<String, u64>;

/// Refuses each deletion whose account is here, as it is after a restore of an older backup.
async fn report_undeleted(store: &Store, deletions: &Deletions, tally: &mut Tally) -> Result<()> {
    if deletions.is_empty() {
        return Ok(());
    }
    for_each_account(store, async |account| {
        if let Some(&line) = deletions.get(&tombstone_of(&account.id)) {
            tally
                .refuse(line, format!("the account {} is here, and was deleted there", account.id));
        }
        Ok(())
    })
    .await
}

impl Restore<'_> {
    fn check(&self, input: &mut Input) -> Result<Deletions> {
        let mut tombstones = Deletions::new();
        let mut live = HashSet::new();
        let mut count = 0;
        let mut end = None;
        for record in records(Text::new(input.restart()?, self.encoding)?, self.keys) {
            match record? {
                (_, Record::Account(account)) => {
                    live.insert(tombstone_of(&account.account()?.id));
                }
                (line, Record::Item(item)) => {
                    item.check()?;
                    tombstones
                        .extend(item.tombstone().map(|tombstone| (tombstone.to_owned(), line)));
                }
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
        tombstones.retain(|tombstone, _| !live.contains(tombstone));
        Ok(tombstones)
    }

    async fn put_all(&self, input: &mut Input, tally: &mut Tally) -> Result<()> {
        patiently(|| self.operator.begin_restore()).await?;
        let unfinished = "nobody is adopted until a restore has finished";
        self.put_items(input, SavedItem::is_project_deletion).await.context(unfinished)?;
        self.put_accounts(input, tally).await.context(unfinished)?;
        // These come last, since an account that was deleted and added again has such a record too.
        self.put_items(input, |item| !item.is_project_deletion()).await.context(unfinished)?;
        Ok(patiently(|| self.operator.finish_restore()).await?)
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
            let restored = match are_in {
                true => Ok(Restored::Added),
                false => patiently(|| self.operator.restore(account, self.mode)).await,
            };
            let warnings = matches!(restored, Ok(Restored::Revived)).then(|| REVIVED.to_owned());
            let outcome =
                restored.map_err(Into::into).and_then(|restored| outcome_of(account, restored));
            Report { line: *line, outcome, warnings: warnings.into_iter().collect() }
        };
        join_all(batch.iter().map(report)).await
    }

    async fn put_items(&self, input: &mut Input, is_due: fn(&SavedItem) -> bool) -> Result<()> {
        let text = Text::new(input.restart()?, self.encoding)?;
        let items = records(text, self.keys).filter_map(|record| match record {
            Ok((_, Record::Item(item))) if is_due(&item) => Some(Ok(item)),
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

fn outcome_of(saved: &SavedAccount, restored: Restored) -> Result<Outcome> {
    let account = saved.account()?;
    let id = &account.id;
    Ok(match restored {
        Restored::Added | Restored::Revived => Outcome::added(
            &account,
            account.password_hash.is_some(),
            account.second_factor.totp.is_some(),
        ),
        Restored::AlreadyThere => Outcome::AlreadyThere,
        Restored::Outdated => {
            Outcome::Refused(format!("the account {id} is here, and older than this"))
        }
        Restored::Deleted => Outcome::Deleted,
        Restored::Refused(taken) => Outcome::Refused(format!("the account {id}: {taken}")),
    })
}
