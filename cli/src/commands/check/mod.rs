//! `passmux check`: proof that a deployment changes passwords through every vendor and cipher, and
//! serves the self-service that it offers.

mod client;
mod delivery;

mod self_service;

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use client::{Client, PROTOCOLS, Protocol};
use passmux_notifier::EVENT_BUS;
use passmux_quectel::Quectel;
use passmux_shared::config::Env;
use passmux_shared::config::per_source::PROXY_SECRET;
use passmux_shared::config::self_service::Feature;
use passmux_shared::http::Vendor;
use passmux_shared::model::account::Account;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::service::operator::Operator;
use passmux_shared::types::identity::{AccountId, Email, Name};
use passmux_shared::types::password::Password;
use self_service::SelfService;

use crate::api_client::Api;
use crate::random_password::strong_password;
use crate::target::{self, Absent, Audit, Target};
use crate::terminal::{interrupted, printable, say};

#[derive(clap::Args)]
pub struct Options {
    /// Where the APIs are served, such as http://127.0.0.1:9000. Without it, they are checked at the
    /// stack's own URLs, unless --send-to is given
    url: Option<String>,
    /// Send one real message there, by the table's stream, the notifier and its sender
    #[arg(long, value_name = "ADDRESS_OR_NUMBER")]
    send_to: Option<String>,
    /// Check only these vendors [default: all that the stack has switched on]
    #[arg(long, value_delimiter = ',', value_parser = vendor_parser())]
    vendor: Vec<VendorId>,
}

#[derive(Default)]
struct Tally {
    checks: usize,
    failures: usize,
}

pub async fn run(options: Options, target: &target::Options) -> Result<()> {
    let url = options.url.as_deref().map(Api::parse_url).transpose()?;
    // Only a throw-away account is touched, and its records would break up the table.
    let target = target.open_with(Absent::Refuse, Audit::Off).await?;
    let Target { state, operator, .. } = &target;
    let to = options.send_to.as_deref().map(|to| delivery::contact(to, state)).transpose()?;
    let api = match url {
        Some(url) => Some(Api::new(url, &state.env)?),
        None if target.account.is_some() && to.is_none() => api_of_stack(&state.env)?,
        None => None,
    };
    ensure!(api.is_some() || to.is_some(), "give a URL, --stack or --send-to");

    let mut tally = Tally::default();
    if let Some(api) = &api {
        check_apis(api, &options, &target, &mut tally).await?;
    }
    let bus = EVENT_BUS.read(&state.env)?;
    if let Some(aws) = target.account.as_ref().filter(|_| bus != "default") {
        tally.report("events", "bus", delivery::bus(&bus, aws).await)?;
    }
    if let Some(to) = to {
        let sent = delivery::send(state, operator, &to).await;
        tally.report("message", to.kind(), sent)?;
    }
    let Tally { checks, failures } = tally;
    ensure!(failures == 0, "{failures} of {checks} checks failed");
    Ok(())
}

/// The APIs at the URLs that the stack prints.
fn api_of_stack(env: &Env) -> Result<Option<Api>> {
    let Some(url) = env.get("API_URL") else { return Ok(None) };
    // With the proxy's secret the command stands in for the proxy, so it calls what the proxy calls.
    let is_proxy = PROXY_SECRET.read(env)?.is_some();
    let cloudbase = env.get(if is_proxy { "CLOUDBASE_ORIGIN" } else { "CLOUDBASE_URL" });
    let cloudbase = cloudbase.map(Api::parse_url).transpose()?;
    Ok(Some(Api::new(Api::parse_url(url)?, env)?.with_cloudbase_at(cloudbase.as_ref())))
}

async fn check_apis(
    api: &Api,
    options: &Options,
    target: &Target,
    tally: &mut Tally,
) -> Result<()> {
    let state = &target.state;
    let is_wanted = |vendor: VendorId| match options.vendor.as_slice() {
        [] => state.env.get(&vendor.switch()) != Some("false"),
        named => named.contains(&vendor),
    };
    let protocols: Vec<_> =
        PROTOCOLS.into_iter().filter(|protocol| is_wanted(protocol.vendor())).collect();
    ensure!(!protocols.is_empty(), "every vendor is switched off, so there is nothing to check");

    let account = throw_away(state.clock.now())?;
    let domains = Quectel::new(&state.env)?.domains;
    let client = Client { api, account: &account, domains: &domains };
    let operator = &target.operator;
    operator.add(&account, None).await?;
    let checked = tokio::select! {
        checked = check_all(operator, &client, &protocols, tally) => checked,
        () = interrupted() => Err(anyhow::anyhow!("interrupted")),
    };
    let removed = operator.delete(&account).await;
    removed.with_context(|| format!("cannot remove the account {}", account.label()))?;
    checked?;

    if !state.config.self_service.offers(Feature::Any) {
        return Ok(());
    }
    for protocol in
        self_service::PROTOCOLS.into_iter().filter(|protocol| is_wanted(protocol.vendor()))
    {
        let account = throw_away(state.clock.now())?;
        let check = SelfService {
            state,
            operator,
            client: Client { account: &account, ..client },
            protocol,
        };
        let steps = tokio::select! {
            steps = check.run() => Some(steps),
            () = interrupted() => None,
        };
        check.clean_up().await?;
        tally.report(protocol.vendor().name(), "life", steps.context("interrupted")?)?;
    }
    Ok(())
}

/// An account with a name of its own and an address to which no mail goes.
fn throw_away(now: u64) -> Result<Account> {
    let mut account = Account::new(AccountId::random(), now);
    account.username = Some(Name::parse(&format!("passmux-check-{}", account.id))?);
    account.email = Some(Email::parse(&format!("{}@passmux-check.invalid", account.id))?);
    Ok(account)
}

impl Tally {
    fn report(&mut self, vendor: &str, what: &str, result: Result<String>) -> Result<()> {
        self.checks += 1;
        self.failures += usize::from(result.is_err());
        let result = match result {
            Ok(remark) => format!("ok ({remark})"),
            Err(error) => printable(&format!("FAILED: {error:#}")),
        };
        Ok(say(format!("{vendor:<10} {what:<7} {result}"))?)
    }
}

async fn check_all(
    operator: &Operator,
    client: &Client<'_>,
    protocols: &[Protocol],
    tally: &mut Tally,
) -> Result<()> {
    say(format!("{:<10} {:<7} RESULT", "VENDOR", "CIPHER"))?;
    for &protocol in protocols {
        // Each row starts afresh, so that no failure, lock or minimum age carries over.
        // The longest passwords meet any minimum that the vendor can be serving.
        let [old, new] = [protocol.rule().max_length; 2].map(strong_password);
        operator.set_password(&client.account.id, Password::new(&old), false).await?;
        let started = Instant::now();
        let result = check_one(client, protocol, &old, &new).await;
        let took = format!("{} ms", started.elapsed().as_millis());
        tally.report(protocol.vendor().name(), protocol.cipher_name(), result.map(|()| took))?;
    }
    Ok(())
}

async fn check_one(client: &Client<'_>, protocol: Protocol, old: &str, new: &str) -> Result<()> {
    let token =
        client.sign_in(protocol, old).await.and_then(|reply| reply.token()).context("sign-in")?;
    client.change(protocol, &token, old, new).await.context("change")?;
    let again = client.sign_in(protocol, new).await.and_then(|reply| reply.token());
    again.context("sign-in with the new password")?;
    let refusal = client.sign_in(protocol, old).await.and_then(|reply| reply.wrong_password());
    refusal.context("the old password was not refused")
}

fn vendor_parser() -> impl TypedValueParser<Value = VendorId> {
    let names = VendorId::ALL.map(VendorId::name);
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value::<VendorId>(name.into()))
}
