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
        has_totp_secret: bool,
        /// It needs a second factor, and has no secret.
        lacks_totp_secret: bool,
    },
    AlreadyThere,
    /// It is there already, and has now got the row's Keystone roles, its second factor, or both.
    Completed {
        with_roles: bool,
        with_factor: bool,
    },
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
    pub fn added(account: &Account, has_password: bool, has_totp_secret: bool) -> Self {
        let lacks_totp_secret = account.second_factor.is_needed() && !has_totp_secret;
        Self::Added {
            has_password,
            is_disabled: account.disabled,
            has_totp_secret,
            lacks_totp_secret,
        }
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
    totp_secrets: u64,
    missing_secrets: u64,
    given_factors: u64,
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
        self.counts.remarks().for_each(warn);
        let verb = if self.dry_run { "would be given" } else { "given" };
        let given =
            [("roles", self.counts.given_roles), ("second factors", self.counts.given_factors)];
        for (what, count) in given.into_iter().filter(|&(_, count)| count > 0) {
            warn(format_args!("{what}: {verb} to {count} of those already there"));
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
    fn remarks(&self) -> impl Iterator<Item = String> {
        let Self { added, disabled, totp_secrets, missing_secrets, warnings, .. } = self;
        let remarks = [
            (disabled + warnings > 0)
                .then(|| format!("disabled: {disabled} of {added}; warnings: {warnings}")),
            (*totp_secrets > 0)
                .then(|| format!("{totp_secrets} with a second factor and its secret")),
            (*missing_secrets > 0).then(|| {
                format!(
                    "{missing_secrets} with a second factor and no totp_secret, who cannot sign in \
                     until you import that or run `passmux user reset-mfa`"
                )
            }),
        ];
        remarks.into_iter().flatten()
    }

    fn add(&mut self, line: u64, outcome: Outcome, warnings: &[String], progress: &ProgressBar) {
        // They tell how a row is taken, so they would mislead beside a refusal.
        for warning in warnings.iter().filter(|_| !matches!(outcome, Outcome::Refused(_))) {
            self.warnings += 1;
            progress.suspend(|| warn(format_args!("line {line}: warning: {warning}")));
        }
        match outcome {
            Outcome::Added { has_password, is_disabled, has_totp_secret, lacks_totp_secret } => {
                self.totp_secrets += u64::from(has_totp_secret);
                self.missing_secrets += u64::from(lacks_totp_secret);
                self.disabled += u64::from(is_disabled);
                self.added += 1;
                self.passwordless += u64::from(!has_password);
            }
            Outcome::AlreadyThere => self.there += 1,
            Outcome::Completed { with_roles, with_factor } => {
                self.there += 1;
                self.given_roles += u64::from(with_roles);
                self.given_factors += u64::from(with_factor);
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
