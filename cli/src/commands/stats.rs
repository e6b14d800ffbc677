//! `passmux stats`.

use std::collections::BTreeMap;

use anyhow::Result;
use passmux_shared::crypto::keys::is_sealed;
use passmux_shared::model::account::Account;
use passmux_shared::model::second_factor::FactorState;
use passmux_shared::types::clock::rfc3339;
use serde::Serialize;
use serde_json::json;

use crate::accounts::{scheme, status};
use crate::retry::patiently;
use crate::target::{self, Absent};
use crate::terminal::{say, table};

#[derive(clap::Args)]
pub struct Options {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

type Counts = BTreeMap<String, u64>;

#[derive(Default, Serialize)]
struct Stats {
    accounts: u64,
    by_status: Counts,
    by_scheme: Counts,
    /// Those whose hash is stored encrypted.
    sealed: u64,
    without_password: u64,
    /// Those of them that could still be adopted.
    active_without_password: u64,
    /// Those that have or need a second factor, by its state.
    by_second_factor: Counts,
    adoptions: u64,
    /// Days are those of UTC.
    adoptions_by_day: Counts,
}

pub async fn run(options: Options, target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;

    let by_status = ["active", "disabled"].map(|status| (status.to_owned(), 0)).into();
    let mut stats = Stats { by_status, ..Stats::default() };
    let mut start = None;
    loop {
        let (page, adoptions) =
            patiently(|| target.state.store.scan_accounts_and_adoptions(start.clone())).await?;
        for account in &page.entries {
            stats.add(account, scheme(&target.operator, account).await?);
        }
        for adoption in adoptions {
            let time = rfc3339(adoption.time());
            stats.adoptions += 1;
            count(&mut stats.adoptions_by_day, time.split('T').next().unwrap_or_default());
        }
        start = page.next;
        if start.is_none() {
            return Ok(if options.json { say(json!(stats)) } else { table(stats.rows()) }?);
        }
    }
}

impl Stats {
    fn add(&mut self, account: &Account, scheme: Option<&str>) {
        self.accounts += 1;
        count(&mut self.by_status, status(account));
        self.sealed += u64::from(account.password_hash.as_ref().is_some_and(is_sealed));
        let factor = account.second_factor.state();
        if factor != FactorState::Absent {
            count(&mut self.by_second_factor, factor.name());
        }
        if let Some(scheme) = scheme {
            count(&mut self.by_scheme, scheme);
        } else {
            self.without_password += 1;
            self.active_without_password += u64::from(!account.disabled);
        }
    }

    fn rows(self) -> impl Iterator<Item = Vec<String>> {
        let waiting = Counts::from([("active".to_owned(), self.active_without_password)]);
        let groups = [
            ("Accounts", self.accounts, self.by_status),
            ("With a password", self.accounts - self.without_password, self.by_scheme),
            ("Sealed", self.sealed, Counts::new()),
            ("Without a password", self.without_password, waiting),
            ("With a second factor", self.by_second_factor.values().sum(), self.by_second_factor),
            ("Adoptions", self.adoptions, self.adoptions_by_day),
        ];
        groups.into_iter().flat_map(|(title, total, parts)| {
            let parts = parts.into_iter().map(|(name, count)| (format!("  {name}"), count));
            let rows = std::iter::once((title.to_owned(), total)).chain(parts);
            rows.map(|(name, count)| vec![name, count.to_string()])
        })
    }
}

fn count(counts: &mut Counts, name: &str) {
    *counts.entry(name.to_owned()).or_default() += 1;
}
