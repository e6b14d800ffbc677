//! Counting what became of the rows of an import or a restore, also when that stops early.

use std::pin::pin;

use anyhow::{Result, anyhow, ensure};
use futures_util::stream::AbortHandle;
use futures_util::{Stream, StreamExt};
use indicatif::{ProgressBar, ProgressStyle};
use passmux_shared::model::account::Account;

use crate::target::Target;
use crate::terminal::{interrupted, say, warn};

pub const REVIVED: &str = "it revives an account that was deleted here";

pub enum Outcome {
    Added {
        has_password: bool,
        is_disabled: bool,
        has_second_factor: bool,
    },
    AlreadyThere,
    /// It is there already, and has now got the row's Keystone roles.
    GivenRoles,
    /// Its account was deleted here, and stays so.
    Deleted,
    Refused(String),
}

/// What became of the row in a line.
pub struct Report {
    pub line: u64,
    pub outcome: Result<Outcome>,
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn added(account: &Account, has_password: bool) -> Self {
        let has_second_factor = account.disabled && account.had_second_factor;
        Self::Added { has_password, is_disabled: account.disabled, has_second_factor }
    }
}

pub struct Tally {
    /// It draws only on a terminal.
    pub progress: ProgressBar,
    dry_run: bool,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    added: u64,
    refused: u64,
    passwordless: u64,
    there: u64,
    given_roles: u64,
    deleted: u64,
    disabled: u64,
    second_factors: u64,
    warnings: u64,
}

impl Tally {
    /// For a file of so many `bytes`.
    pub fn new(dry_run: bool, bytes: u64) -> Result<Self> {
        let style = ProgressStyle::with_template("{wide_bar} {percent}%  {msg}  {elapsed}")?;
        Ok(Self {
            progress: ProgressBar::new(bytes).with_style(style),
            dry_run,
            counts: Counts::default(),
        })
    }

    /// Counts every outcome. A fault or an interrupt closes the `intake` of rows. Those that are on
    /// their way are still counted, since they get into the store; a further interrupt ends that.
    pub async fn count(
        &mut self,
        outcomes: impl Stream<Item = Report>,
        intake: &AbortHandle,
    ) -> Result<()> {
        let mut outcomes = pin!(outcomes);
        let mut interrupt = pin!(interrupted());
        let mut stopped = Ok(());
        loop {
            let fault = tokio::select! {
                biased;
                () = &mut interrupt => {
                    if intake.is_aborted() {
                        return stopped;
                    }
                    interrupt.set(interrupted());
                    anyhow!("interrupted; it is safe to run again")
                }
                next = outcomes.next() => match next {
                    None => {
                        self.progress.finish_and_clear();
                        return stopped;
                    }
                    Some(Report { line, outcome: Ok(outcome), warnings }) => {
                        self.counts.add(line, outcome, &warnings, &self.progress);
                        continue;
                    }
                    Some(Report { line, outcome: Err(fault), .. }) => {
                        fault.context(format!("stopped at line {line}; it is safe to run again"))
                    }
                },
            };
            intake.abort();
            stopped = stopped.and(Err(fault));
        }
    }

    pub fn refuse(&mut self, line: u64, reason: String) {
        self.counts.add(line, Outcome::Refused(reason), &[], &self.progress);
    }

    fn has_refusals(&self) -> bool {
        self.counts.refused > 0
    }

    /// Says what came of a run that has `finished` so, and logs it. `hint` follows word of refused rows.
    pub fn conclude(self, target: &Target, finished: Result<()>, hint: &str) -> Result<()> {
        self.counts.remarks().into_iter().for_each(warn);
        if self.counts.given_roles > 0 {
            let verb = if self.dry_run { "would be given" } else { "given" };
            warn(format_args!(
                "roles: {verb} to {} of those already there",
                self.counts.given_roles
            ));
        }
        if !self.dry_run {
            let is_whole = finished.is_ok() && !self.has_refusals();
            target.operator.log_import(self.counts.added, is_whole);
        }
        if finished.is_ok() {
            say(self.counts.result(if self.dry_run { "would be imported" } else { "imported" }))?;
        }
        finished?;
        ensure!(!self.has_refusals(), "some rows were refused: {hint}");
        Ok(())
    }
}

impl Counts {
    fn rows(&self) -> u64 {
        self.added + self.there + self.deleted + self.refused
    }

    /// What the one line of the result does not say.
    fn remarks(&self) -> Option<String> {
        let Self { added, disabled, second_factors, warnings, .. } = self;
        let factors = match second_factors {
            0 => String::new(),
            count => format!(" ({count} with a second factor)"),
        };
        (disabled + warnings > 0)
            .then(|| format!("disabled: {disabled} of {added}{factors}; warnings: {warnings}"))
    }

    fn add(&mut self, line: u64, outcome: Outcome, warnings: &[String], progress: &ProgressBar) {
        // They tell how a row is taken, so they would mislead beside a refusal.
        for warning in warnings.iter().filter(|_| !matches!(outcome, Outcome::Refused(_))) {
            self.warnings += 1;
            progress.suspend(|| warn(format_args!("line {line}: warning: {warning}")));
        }
        match outcome {
            Outcome::Added { has_password, is_disabled, has_second_factor } => {
                self.second_factors += u64::from(has_second_factor);
                self.disabled += u64::from(is_disabled);
                self.added += 1;
                self.passwordless += u64::from(!has_password);
            }
            Outcome::AlreadyThere => self.there += 1,
            Outcome::GivenRoles => {
                self.there += 1;
                self.given_roles += 1;
            }
            Outcome::Deleted => {
                self.deleted += 1;
                let reason = "its account was deleted here, and stays so without --revive";
                progress.suspend(|| warn(format_args!("line {line}: {reason}")));
            }
            Outcome::Refused(reason) => {
                self.refused += 1;
                progress.suspend(|| warn(format_args!("line {line}: {reason}")));
            }
        }
        progress.set_message(format!("{} rows", self.rows()));
    }

    fn result(&self, verb: &str) -> String {
        let Self { added, refused, passwordless, there, deleted, .. } = *self;
        let passwordless =
            if passwordless > 0 { &format!(" ({passwordless} without a password)") } else { "" };
        let deleted = if deleted > 0 { &format!(", {deleted} deleted here") } else { "" };
        format!("{added} {verb}{passwordless}, {there} already there{deleted}, {refused} refused")
    }
}
