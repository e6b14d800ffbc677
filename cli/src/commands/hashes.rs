//! `passmux hashes`.

use anyhow::{Result, anyhow, ensure};
use futures_util::{StreamExt, stream};
use passmux_shared::crypto::hashing::{HashCosts, StoredHash};
use passmux_shared::error::{Cause, Error};
use passmux_shared::model::account::Account;
use passmux_shared::service::operator::Operator;
use passmux_shared::store::keys::Keyring;

use crate::accounts::{for_each_account, for_each_page};
use crate::retry::patiently;
use crate::target::{self, Absent, Target};
use crate::terminal::{interrupted, say, warn};

/// How many writes are on their way at once.
const AT_ONCE: usize = 16;

#[derive(Clone, Copy, clap::Subcommand)]
pub enum Command {
    /// Encrypt every hash and TOTP secret that is plain or under revoked keys. If it is stopped, run it again
    Seal,
    /// Store every hash as a standard string again. If it is stopped, run it again
    Unseal,
    /// Find the slowest stored hashes. A refused password takes as long as they do, for any name
    Survey,
}

#[derive(Default)]
struct Tally {
    resealed: u64,
    untouched: u64,
    unopened: u64,
}

pub async fn run(command: Command, target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;
    match command {
        Command::Seal => reseal(&target, true).await,
        Command::Unseal => reseal(&target, false).await,
        Command::Survey => survey(&target).await,
    }
}

async fn survey(target: &Target) -> Result<()> {
    let Target { state, operator, .. } = target;
    let mut costs = HashCosts::default();
    for_each_account(&state.store, async |account| {
        // A hash that does not open is never checked.
        let hash = match operator.hash_of(&account).await {
            Err(Error::Internal(_)) => None,
            hash => hash?,
        };
        if let Some(Ok(hash)) = hash.map(|hash| StoredHash::parse(hash.expose())) {
            costs.add(&hash);
        }
        Ok(())
    })
    .await?;
    let costs = costs.unlike(state.config.cost);
    patiently(|| operator.replace_hash_costs(&costs)).await?;
    let families: Vec<&str> = costs.by_name().map(|(family, _)| family).collect();
    Ok(say(match families.is_empty() {
        true => "No stored hash has another cost than a new one.".to_owned(),
        false => {
            format!("A refusal takes as long as the slowest hashes of: {}", families.join(", "))
        }
    })?)
}

async fn reseal(target: &Target, seals: bool) -> Result<()> {
    let done = if seals { "sealed" } else { "unsealed" };
    if target.state.config.seals_hashes != seals {
        warn(format_args!("warning: SEAL_HASHES is {}, so new hashes will not be {done}", !seals));
    }
    if seals {
        await_functions(&target.state.keyring).await?;
    }
    let mut tally = Tally::default();
    let result = tokio::select! {
        result = reseal_all(target, seals, &mut tally) => result,
        () = interrupted() => Err(anyhow!("interrupted; run it again to go on")),
    };
    let Tally { resealed, untouched, unopened } = tally;
    target.operator.log_resealing(seals, resealed, result.is_ok() && unopened == 0);
    say(format!("{resealed} {done}, {untouched} needed nothing"))?;
    result?;
    ensure!(
        unopened == 0,
        "{unopened} hashes or TOTP secrets did not open: check the keys, or set those passwords and \
         reset those second factors"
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

/// A TOTP secret is always sealed, so unsealing leaves it alone. The secret is sealed anew even if
/// the hash does not open.
async fn reseal_one(operator: &Operator, account: &Account, seals: bool) -> Result<bool, Error> {
    let hash = patiently(|| operator.reseal_hash(account, seals)).await;
    let has_new_secret = seals && patiently(|| operator.reseal_totp(account)).await?;
    Ok(hash? || has_new_secret)
}

/// Each hash says which form it has, so a run needs no record of how far another one got.
async fn reseal_all(target: &Target, seals: bool, tally: &mut Tally) -> Result<()> {
    let reseal_page = async |accounts: Vec<Account>| {
        let one = async |account| (account, reseal_one(&target.operator, account, seals).await);
        let mut results = stream::iter(&accounts).map(one).buffer_unordered(AT_ONCE);
        while let Some((account, result)) = results.next().await {
            match result {
                Ok(true) => tally.resealed += 1,
                Ok(false) => tally.untouched += 1,
                Err(Error::Internal(
                    cause @ (Cause::UnopenedHash | Cause::UnopenedSecret | Cause::Other(_)),
                )) => {
                    warn(format_args!("{}: {cause}", account.id));
                    tally.unopened += 1;
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    };
    for_each_page(|start| target.state.store.scan_accounts(start), reseal_page).await
}
