//! Backing the keys up, and `passmux keys restore`.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use passmux_shared::crypto::keys::Keys;
use passmux_shared::store::keys::KeySource;
use passmux_shared::types::clock::Clock;
use passmux_shared::types::secret::Secret;

use super::table::table_of;
use crate::target;
use crate::target::sealed_hashes::{self, SealedHashes};
use crate::terminal::warn;

/// How to make a backup. Its name has the id of the keys, so it overwrites no earlier one.
pub fn instructions(source: &KeySource, keys: &Keys) -> String {
    let backup = format!("~/passmux-keys-{}.json", keys.current().id());
    let command = match source {
        KeySource::File(path) => {
            format!("cp '{}' {backup}", path.to_string_lossy().replace('\'', r"'\''"))
        }
        KeySource::Secret { arn, .. } => format!(
            "(umask 077; aws secretsmanager get-secret-value --secret-id {arn} \
             --query SecretString --output text > {backup})"
        ),
    };
    format!(
        "Back up the keys now, because no sealed password hash opens without them:\n  {command}\n\
         Keep that file secret, and apart from the table's backups."
    )
}

/// `passmux keys restore`. A file that opens no stored hash is some other deployment's, or too old.
pub async fn restore(file: &Path, target: &target::Options, source: &KeySource) -> Result<Keys> {
    let unreadable = || format!("cannot read {}", file.display());
    let document = Secret::from(std::fs::read_to_string(file).with_context(unreadable)?);
    let backup = Keys::parse(document.expose()).with_context(unreadable)?;
    let Some(table) = table_of(target, source).await? else {
        return Ok(source.restore(backup, Clock::System.now()).await?);
    };
    let SealedHashes { all, opened } = sealed_hashes::count(&table, Some(&backup)).await?;
    ensure!(
        all == 0 || opened > 0,
        "{} opens none of the table's {all} sealed hashes, so nothing was written. \
         Is it this deployment's newest backup?",
        file.display()
    );
    let keys = source.restore(backup, Clock::System.now()).await?;
    if opened < all {
        let SealedHashes { all, opened } = sealed_hashes::count(&table, Some(&keys)).await?;
        if opened < all {
            warn(format_args!("warning: {} sealed hashes still need another backup", all - opened));
        }
    }
    Ok(keys)
}
