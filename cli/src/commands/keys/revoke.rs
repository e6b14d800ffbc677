//! `passmux keys rotate --revoke`.

use anyhow::{Context, Result, ensure};
use passmux_shared::config::Env;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::store::keys::KeySource;
use passmux_shared::types::clock::Clock;

use crate::accounts::for_each_account;
use crate::target::{self, Absent};
use crate::terminal::{confirm, warn};

pub async fn revoke(target: &target::Options, source: &KeySource) -> Result<Keys> {
    confirm("Sign everybody out, and refuse the public keys that clients have cached?")?;
    while !source.load().await?.has_room_for_a_root() {
        drop_a_root(target, source).await?;
    }
    let keys = source.update(|keys| keys.revoke(Clock::System.now())).await?;
    warn("note: run `passmux hashes seal` next; until then the old keys open the stored hashes");
    warn("note: access keys stay valid; replace them with `passmux keys access add` and `remove`");
    if keys.smtp_login().is_some() {
        warn("note: the mail server's login stays; replace it with `passmux keys smtp`");
    }
    if keys.webhook_secret().is_some() {
        warn("note: the webhook's secret stays; replace it with `passmux keys webhook --rotate`");
    }
    Ok(keys)
}

/// Makes room in a full secret. It drops the oldest root key that no access key uses, after moving the
/// hashes and TOTP secrets that are still sealed under it to the current one.
async fn drop_a_root(target: &target::Options, source: &KeySource) -> Result<()> {
    ensure!(
        target.names_a_table() || Env::from_process().get("KEYS").is_none(),
        "the secret is full, and making room needs the table: pass --stack or set PASSMUX_TABLE"
    );
    let target = target.open(Absent::Refuse).await?;
    let operator = &target.operator;
    let keys = target.state.keyring.get().await?;
    let access_keys = operator.access_keys().await?;
    let root_id = (keys.replaced_root_ids())
        .find(|id| access_keys.iter().all(|key| key.root_id() != Some(id)))
        .context("the secret is full: remove the oldest access key, and try again")?;

    for_each_account(&target.state.store, async |account| {
        let needs_root = |sealed| keys.is_sealed_under(&root_id, &account.id, sealed);
        if account.password_hash.as_ref().is_some_and(needs_root) {
            operator.reseal_hash(&account, true).await?;
        }
        if account.second_factor.totp.as_ref().is_some_and(|totp| needs_root(&totp.sealed_secret)) {
            operator.reseal_totp(&account).await?;
        }
        Ok(())
    })
    .await?;
    source.update(|keys| Ok(keys.without_root(&root_id))).await?;
    warn("note: the oldest root key was dropped; keep earlier copies of the keys for old backups");
    Ok(())
}
