//! Counting what became of the rows, also when the import stops early.

use std::fmt::{self, Display};
use std::pin::pin;

use anyhow::{Result, anyhow};
use futures_util::stream::AbortHandle;
use futures_util::{Stream, StreamExt};
use indicatif::ProgressBar;

use super::store::{Outcome, Report};
use crate::terminal::{interrupted, warn};

#[derive(Default)]
pub struct Tally {
    dry_run: bool,
    pub added: u64,
    pub refused: u64,
    passwordless: u64,
    there: u64,
    disabled: u64,
    warnings: u64,
}

impl Tally {
    pub fn new(dry_run: bool) -> Self {
        Self { dry_run, ..Self::default() }
    }

    /// Counts every outcome. A fault or an interrupt closes the `intake` of rows. Those that are on
    /// their way are still counted, since they get into the store; a further interrupt ends that.
    pub async fn count(
        &mut self,
        outcomes: impl Stream<Item = Report>,
        intake: &AbortHandle,
        progress: &ProgressBar,
    ) -> Result<()> {
        let (mut outcomes, mut interrupt) = (pin!(outcomes), pin!(interrupted()));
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
                    None => return stopped,
                    Some(Report { line, outcome: Ok(outcome), warnings }) => {
                        self.add(line, outcome, &warnings, progress);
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

    pub fn rows(&self) -> u64 {
        self.added + self.there + self.refused
    }

    /// What the one line of the result does not say.
    pub fn remarks(&self) -> Option<String> {
        let Self { added, disabled, warnings, .. } = self;
        let is_most = 2 * disabled > *added;
        let hint =
            if is_most { " (where 0 means active, pass --column disabled=HEADING)" } else { "" };
        (disabled + warnings > 0)
            .then(|| format!("disabled: {disabled} of {added}{hint}; warnings: {warnings}"))
    }

    fn add(&mut self, line: u64, outcome: Outcome, warnings: &[String], progress: &ProgressBar) {
        // They tell how a row is taken, so they would mislead beside a refusal.
        for warning in warnings.iter().filter(|_| !matches!(outcome, Outcome::Refused(_))) {
            self.warnings += 1;
            progress.suspend(|| warn(format_args!("line {line}: warning: {warning}")));
        }
        match outcome {
            Outcome::Added { has_password, is_disabled } => {
                self.disabled += u64::from(is_disabled);
                self.added += 1;
                self.passwordless += u64::from(!has_password);
            }
            Outcome::AlreadyThere => self.there += 1,
            Outcome::Refused(reason) => {
                self.refused += 1;
                progress.suspend(|| warn(format_args!("line {line}: {reason}")));
            }
        }
        progress.set_message(format!("{} rows", self.rows()));
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { dry_run, added, refused, passwordless, there, .. } = *self;
        write!(out, "{added} {}", if dry_run { "would be imported" } else { "imported" })?;
        if passwordless > 0 {
            write!(out, " ({passwordless} without a password)")?;
        }
        write!(out, ", {there} already there, {refused} refused")
    }
}
