//! `passmux export`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use passmux_shared::crypto::hashing::StoredHash;
use passmux_shared::model::account::Account;
use passmux_shared::store::Store;
use passmux_shared::values::clock::rfc3339;
use serde_json::json;

use crate::place::{self, Absent};

/// The keys of each line. By them the import knows a row whose values it can take as they are.
#[rustfmt::skip]
pub const KEYS: [&str; 9] = [
    "id", "username", "email", "phone", "password_hash", "status", "must_change", "created_at",
    "password_changed_at",
];

pub async fn run(place: &place::Options) -> Result<()> {
    let place = place.open(Absent::Refuse).await?;
    let mut out = BufWriter::new(io::stdout());
    for_each_account(&place.service.store, |account| {
        let line = json!({
            "id": account.id,
            "username": account.username,
            "email": account.email,
            "phone": account.phone,
            "password_hash": account.password_hash,
            "status": status(&account),
            "must_change": account.must_change,
            "created_at": rfc3339(account.created_at),
            "password_changed_at": rfc3339(account.password_changed_at),
        });
        writeln!(out, "{line}")
    })
    .await?;
    Ok(out.flush()?)
}

/// Visits every account, holding one page at a time.
pub async fn for_each_account(
    store: &Store,
    mut visit: impl FnMut(Account) -> io::Result<()>,
) -> Result<()> {
    let mut start = None;
    loop {
        let page = crate::import::patiently(|| store.accounts(start.clone())).await?;
        page.accounts.into_iter().try_for_each(&mut visit)?;
        let Some(next) = page.next else { return Ok(()) };
        start = Some(next);
    }
}

pub fn status(account: &Account) -> &'static str {
    if account.disabled { "disabled" } else { "active" }
}

/// The scheme of its hash, if it has a password.
pub fn scheme(account: &Account) -> Option<&'static str> {
    let hash = account.password_hash.as_ref()?;
    Some(StoredHash::parse(hash.expose()).map_or("damaged", |it| it.scheme()))
}
