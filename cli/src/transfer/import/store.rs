//! Putting rows into the store.

use anyhow::Result;
use futures_util::future::join_all;
use passmux_shared::error::Error;
use passmux_shared::model::second_factor::FactorState;
use passmux_shared::service::operator::{ImportRow, ImportedFactor};
use passmux_shared::store::{Conflict, ImportedBefore};

use super::row::Row;
use super::{Options, compare, roles};
use crate::retry::patiently;
use crate::target::Target;
use crate::transfer::tally::{Outcome, REVIVED, Report};

/// How many rows share a transaction. A row is about eight items at most, and DynamoDB takes a hundred.
pub const BATCH: usize = 12;
/// How often a row is added while others keep taking and freeing what it needs.
const ROUNDS: usize = 5;

/// The new rows that need no hashing are first tried in one transaction. If anything stops that, each
/// finds out for itself whether it is in.
pub async fn batch(
    target: &Target,
    mut entries: Vec<(u64, Result<Row, String>)>,
    options: &Options,
) -> Vec<Report> {
    let are_in = match add_together(target, &mut entries, options).await {
        Ok(are_in) => are_in,
        Err(fault) => {
            let line = entries.first().map_or(0, |(line, _)| *line);
            return vec![Report { line, outcome: Err(fault.into()), warnings: Vec::new() }];
        }
    };
    let report = async |(line, entry): (u64, Result<Row, String>)| {
        let (outcome, warnings) = match entry {
            Err(reason) => (Ok(Outcome::Refused(reason)), Vec::new()),
            Ok(row) if are_in => (Ok(row.added()), row.warnings),
            Ok(mut row) => (single(target, &mut row, options).await, row.warnings),
        };
        Report { line, outcome, warnings }
    };
    join_all(entries.into_iter().map(report)).await
}

/// Says whether all the rows that could be read are in.
async fn add_together(
    target: &Target,
    entries: &mut [(u64, Result<Row, String>)],
    options: &Options,
) -> Result<bool, Error> {
    let rows = entries.iter_mut().filter_map(|(_, entry)| entry.as_mut().ok());
    compare::warn_of_namesakes(&target.state, rows).await?;
    let readable = || entries.iter().filter_map(|(_, entry)| entry.as_ref().ok());
    let rows: Vec<ImportRow<'_>> = readable().map(Row::to_store).collect();
    let needs_hashing = readable().any(|row| row.plaintext.is_some());
    if options.dry_run || needs_hashing || rows.len() < 2 || !ImportRow::fit_together(&rows) {
        return Ok(false);
    }
    let operator = &target.operator;
    let earlier = patiently(|| operator.find_imported(&rows)).await?;
    Ok(earlier.iter().all(|before| *before == ImportedBefore::Never)
        && matches!(operator.import(options.from, &rows).await, Ok(Ok(()))))
}

async fn single(target: &Target, row: &mut Row, options: &Options) -> Result<Outcome> {
    let operator = &target.operator;
    let origin = options.from;
    let mut conflict = Conflict::Changed;
    for round in 0..ROUNDS {
        let rows = [row.to_store()];
        match patiently(|| operator.find_imported(&rows)).await?.pop() {
            Some(ImportedBefore::Deleted) if !options.revive => return Ok(Outcome::Deleted),
            Some(ImportedBefore::Deleted) if round == 0 => row.warnings.push(REVIVED.to_owned()),
            Some(ImportedBefore::Live(id)) => row.account.id = id,
            _ => {}
        }
        match compare::against_store(target, row, options.drop_bad_fields).await? {
            None if options.dry_run => return Ok(row.added()),
            None => {}
            Some(outcome) => {
                let is_listed = matches!(outcome, Outcome::AlreadyThere) && row.has_own_id;
                if let Some(origin) = origin.filter(|_| is_listed && !options.dry_run)
                    && !patiently(|| operator.set_origin(&row.account.id, origin)).await?
                {
                    return Ok(Outcome::Refused("its account here is from another service".into()));
                }
                return match outcome {
                    Outcome::AlreadyThere => complete(target, row, options.dry_run).await,
                    outcome => Ok(outcome),
                };
            }
        }
        if let Some(password) = row.plaintext.take() {
            operator.give_password(&mut row.account, &password).await?;
        }
        if round > 0 {
            operator.displace_unverified(&row.account).await?;
        }
        let rows = [row.to_store()];
        match patiently(|| operator.import(origin, &rows)).await? {
            Ok(()) => return Ok(row.added()),
            Err(taken) => conflict = taken,
        }
    }
    Ok(Outcome::Refused(conflict.to_string()))
}

/// Gives the account of a row that is here already the second factor and the roles that it lacks.
async fn complete(target: &Target, row: &mut Row, dry_run: bool) -> Result<Outcome> {
    let with_factor = give_factor(target, row, dry_run).await?;
    Ok(match roles::give_to_stored(target, row, dry_run).await? {
        Outcome::AlreadyThere => Outcome::Completed { with_roles: false, with_factor },
        Outcome::Completed { with_roles, .. } => Outcome::Completed { with_roles, with_factor },
        refused => refused,
    })
}

async fn give_factor(target: &Target, row: &mut Row, dry_run: bool) -> Result<bool> {
    let Row { account, totp, warnings, .. } = row;
    let listed = &account.second_factor;
    if totp.is_none() && listed.state() == FactorState::Absent {
        return Ok(false);
    }
    let import =
        || target.operator.import_second_factor(&account.id, listed, totp.as_ref(), dry_run);
    let warning = match patiently(import).await? {
        ImportedFactor::Given => return Ok(true),
        ImportedFactor::Same => return Ok(false),
        ImportedFactor::OtherHere => "its account here has another TOTP secret, and keeps that",
        ImportedFactor::RemovedHere => "its second factor was removed here, and stays so",
        ImportedFactor::WaivedHere => "its second factor is waived here, so the password suffices",
    };
    warnings.push(warning.to_owned());
    Ok(false)
}
