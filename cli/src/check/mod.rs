//! `passmux check`: proof that a deployment changes passwords through every vendor and cipher.

mod api;
mod journey;

use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use passmux_quectel::Quectel;
use passmux_shared::edge::web::Vendor;
use passmux_shared::flows::Operator;
use passmux_shared::model::account::Account;
use passmux_shared::values::identity::{AccountId, Email, Name};
use passmux_shared::values::password::Password;
use passmux_shared::values::random;

use crate::place::{self, Absent, actor};
use crate::terminal::{interrupted, printable, say};
pub use api::Api;
use journey::{Client, ROWS, Wire};

#[derive(clap::Args)]
pub struct Options {
    /// Where the APIs are served, such as http://127.0.0.1:9000
    url: String,
    /// Check only these vendors [default: all that the stack has switched on]
    #[arg(long, value_delimiter = ',', value_parser = ["quectel", "authing", "keystone", "anqicms", "cloudbase"])]
    vendor: Vec<String>,
}

pub async fn run(options: Options, place: &place::Options) -> Result<()> {
    let api = Api::new(&options.url)?;
    // Only a throw-away account is touched, and its records would break up the table.
    let place = place.open_with(Absent::Refuse, |_| {}).await?;
    let (service, id) = (&place.service, AccountId::random());
    let is_wanted = |vendor: &str| match options.vendor.as_slice() {
        [] => service.env.get(&format!("ENABLE_{}", vendor.to_uppercase())) != Some("false"),
        named => named.iter().any(|name| name == vendor),
    };
    let rows: Vec<_> = ROWS.into_iter().filter(|&(vendor, ..)| is_wanted(vendor)).collect();
    ensure!(!rows.is_empty(), "every vendor is switched off, so there is nothing to check");

    let mut account = Account::new(id.clone(), service.clock.now());
    account.username = Some(Name::parse(&format!("passmux-check-{id}"))?);
    account.email = Some(Email::parse(&format!("{id}@passmux-check.invalid"))?);
    let client = Client { api, account: &account, domains: Quectel::new(&service.env)?.domains };
    let flows = place.flows();
    let operator = flows.operator(actor());
    operator.add(&account, None).await?;
    let failures = tokio::select! {
        failures = check_all(&operator, &client, &rows) => failures,
        () = interrupted() => Err(anyhow::anyhow!("interrupted")),
    };
    let removed = operator.delete(&account).await;
    removed.with_context(|| format!("cannot remove the account {}", account.label()))?;
    match failures? {
        0 => Ok(()),
        failures => bail!("{failures} of {} checks failed", rows.len()),
    }
}

/// A random password that passes every rule that its `length` can, and needs no escaping. It has
/// no full stop, which at its end would be read as the end of a sentence.
pub fn strong_password(length: usize) -> String {
    let classes = ["ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789", "abcdefghijkmnopqrstuvwxyz", "-_"];
    let pick = |class: &str| class.chars().nth(random::below(class.len() as u64) as usize);
    classes.into_iter().cycle().take(length).filter_map(pick).collect()
}

async fn check_all(
    operator: &Operator<'_>,
    client: &Client<'_>,
    rows: &[(&str, &str, Wire)],
) -> Result<usize> {
    let mut failures = 0;
    say(format!("{:<10} {:<7} RESULT", "VENDOR", "CIPHER"))?;
    for &(vendor, cipher, wire) in rows {
        // Each row starts afresh, so that no failure, lock or minimum age carries over.
        // The longest passwords meet any minimum that the vendor can be serving.
        let [old, new] = [wire.rule().max_length; 2].map(strong_password);
        operator.set_password(&client.account.id, &Password::new(&old), false).await?;
        let started = Instant::now();
        let result = match check_one(client, wire, &old, &new).await {
            Ok(()) => format!("ok ({} ms)", started.elapsed().as_millis()),
            Err(error) => {
                failures += 1;
                printable(&format!("FAILED: {error:#}"))
            }
        };
        say(format!("{vendor:<10} {cipher:<7} {result}"))?;
    }
    Ok(failures)
}

async fn check_one(client: &Client<'_>, wire: Wire, old: &str, new: &str) -> Result<()> {
    let token = client.sign_in(wire, old).await.and_then(|it| it.token()).context("sign-in")?;
    client.change(wire, &token, old, new).await.context("change")?;
    let again = client.sign_in(wire, new).await.and_then(|it| it.token());
    again.context("sign-in with the new password")?;
    let refusal = client.sign_in(wire, old).await.and_then(|it| it.wrong_password());
    refusal.context("the old password was not refused")
}
