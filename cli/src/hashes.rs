//! `passmux hashes`.

use anyhow::{Result, anyhow, ensure};
use futures_util::{StreamExt, stream};
use passmux_shared::crypto::hashing::{HashCosts, StoredHash};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{Operator, OperatorError};
use passmux_shared::model::account::Account;
use passmux_shared::settings::common::SEAL_HASHES;
use passmux_shared::store::Store;
use passmux_shared::store::keys::Keyring;

use crate::export::for_each_account;
use crate::place::{self, Absent, Place, actor};
use crate::retry::patiently;
use crate::terminal::{interrupted, say, warn};

/// How many writes are on their way at once.
const AT_ONCE: usize = 16;

#[derive(Clone, Copy, clap::Subcommand)]
pub enum Command {
    /// Encrypt every hash that is plain or under revoked keys. If it is stopped, run it again
    Seal,
    /// Store every hash as a standard string again. If it is stopped, run it again
    Unseal,
    /// Find the slowest stored hashes. A refused password takes as long as they do, for any name
    Survey,
}

#[derive(Default)]
struct Tally {
    recast: u64,
    untouched: u64,
    unopened: u64,
}

pub async fn run(command: Command, place: &place::Options) -> Result<()> {
    let place = place.open(Absent::Refuse).await?;
    match command {
        Command::Seal => recast(&place, true).await,
        Command::Unseal => recast(&place, false).await,
        Command::Survey => survey(&place).await,
    }
}

async fn survey(place: &Place) -> Result<()> {
    let (service, flows) = (&place.service, place.flows());
    let mut costs = HashCosts::default();
    for_each_account(&service.store, async |account, _| {
        // A hash that does not open is never checked.
        let hash = match flows.hash_of(&account).await {
            Err(Refusal::Internal(_)) => None,
            hash => hash?,
        };
        if let Some(Ok(hash)) = hash.map(|hash| StoredHash::parse(hash.expose())) {
            costs.add(&hash);
        }
        Ok(())
    })
    .await?;
    let costs = costs.unlike(service.settings.cost);
    let operator = flows.operator(actor());
    patiently(|| operator.replace_hash_costs(&costs)).await?;
    let families: Vec<&str> = costs.by_name().map(|(family, _)| family).collect();
    Ok(say(match families.is_empty() {
        true => "No stored hash has another cost than a new one.".to_owned(),
        false => {
            format!("A refusal takes as long as the slowest hashes of: {}", families.join(", "))
        }
    })?)
}

async fn recast(place: &Place, seals: bool) -> Result<()> {
    let done = if seals { "sealed" } else { "unsealed" };
    if SEAL_HASHES.read(&place.service.env)? != seals {
        warn(format_args!("warning: SEAL_HASHES is {}, so new hashes will not be {done}", !seals));
    }
    if seals {
        await_functions(&place.service.keyring).await?;
    }
    let (flows, mut tally) = (place.flows(), Tally::default());
    let operator = flows.operator(actor());
    let result = tokio::select! {
        result = recast_all(&place.service.store, &operator, seals, &mut tally) => result,
        () = interrupted() => Err(anyhow!("interrupted; run it again to go on")),
    };
    let Tally { recast, untouched, unopened } = tally;
    operator.end_recasting(seals, recast, result.is_ok() && unopened == 0);
    say(format!("{recast} {done}, {untouched} needed nothing"))?;
    result?;
    ensure!(
        unopened == 0,
        "{unopened} hashes did not open: check the keys, or set their passwords"
    );
    Ok(())
}

/// A function that has not seen a revocation would seal new hashes under the old key behind this run.
async fn await_functions(keyring: &Keyring) -> Result<()> {
    let wait = keyring.time_until_followed().await?;
    if !wait.is_zero() {
        warn(format_args!("waiting {} s until every function has the new keys", wait.as_secs()));
        tokio::time::sleep(wait).await;
    }
    Ok(())
}

/// Each hash says which form it has, so a run needs no record of how far another one got.
async fn recast_all(
    store: &Store,
    operator: &Operator<'_>,
    seals: bool,
    tally: &mut Tally,
) -> Result<()> {
    let recast = async |account: &Account| match operator.recast_hash(account, seals).await {
        Err(OperatorError::Store(error)) => Err(error),
        result => Ok(result),
    };
    let mut start = None;
    loop {
        let page = patiently(|| store.accounts(start.clone())).await?;
        let one = async |account| (account, patiently(|| recast(account)).await);
        let mut results = stream::iter(&page.accounts).map(one).buffer_unordered(AT_ONCE);
        while let Some((account, result)) = results.next().await {
            match result? {
                Ok(true) => tally.recast += 1,
                Ok(false) => tally.untouched += 1,
                Err(OperatorError::Refused(Refusal::Internal(cause))) => {
                    warn(format_args!("{}: {cause}", account.id));
                    tally.unopened += 1;
                }
                Err(error) => return Err(error.into()),
            }
        }
        let Some(next) = &page.next else { return Ok(()) };
        start = Some(next.clone());
    }
}
