//! `passmux export`.

use std::io::{self, BufWriter, Write};

use anyhow::{Result, ensure};
use passmux_shared::crypto::hashing::StoredHash;
use passmux_shared::flows::Flows;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::model::account::Account;
use passmux_shared::model::marks::Extras;
use passmux_shared::model::verification::Destination;
use passmux_shared::store::Store;
use passmux_shared::values::clock::rfc3339;
use serde_json::{Value, json};

use crate::place::{self, Absent};
use crate::retry::patiently;
use crate::terminal::{escaped, warn};

/// The keys of each line. By them the import knows a row whose values it can take as they are.
#[rustfmt::skip]
pub const KEYS: [&str; 9] = [
    "id", "username", "email", "phone", "password_hash", "status", "must_change", "created_at",
    "password_changed_at",
];

pub const UNVERIFIED: &str = "unproved_contacts";
pub const DELETION_DUE: &str = "deletion_due";
pub const DISABLED_AS: &str = "disabled_as";
pub const TERMS: &str = "password_terms";
/// The keys that a line has only if they have a value. The administrator's role is not among them,
/// so that no list can give it.
pub const OPTIONAL_KEYS: [&str; 5] = [UNVERIFIED, DELETION_DUE, DISABLED_AS, TERMS, "profile"];

/// The words of [`TERMS`].
pub const LOCKED: &str = "locked";
pub const NEVER_EXPIRES: &str = "never_expires";

pub async fn run(place: &place::Options) -> Result<()> {
    let place = place.open(Absent::Refuse).await?;
    let (flows, mut out, mut left_out) = (place.flows(), BufWriter::new(io::stdout()), 0);
    for_each_account(&place.service.store, async |account, extras| {
        // A row without its hash would come back as an account that never had a password.
        let hash = match flows.hash_of(&account).await {
            Err(Refusal::Internal(cause)) => {
                warn(format_args!("{}: {cause}", account.id));
                left_out += 1;
                return Ok(());
            }
            hash => hash?,
        };
        let mut line = json!({
            "id": account.id,
            "username": account.username,
            "email": account.email,
            "phone": account.phone,
            "password_hash": hash,
            "status": status(&account),
            "must_change": account.must_change,
            "created_at": rfc3339(account.created_at),
            "password_changed_at": rfc3339(account.password_changed_at),
        });
        line.as_object_mut().into_iter().for_each(|line| {
            line.extend(optional(&account, &extras).map(|(key, value)| (key.to_owned(), value)));
        });
        Ok(writeln!(out, "{}", escaped(&line.to_string()))?)
    })
    .await?;
    out.flush()?;
    ensure!(
        left_out == 0,
        "{left_out} accounts were left out: check the keys, or set their passwords"
    );
    Ok(())
}

/// Visits every account, holding one page at a time.
pub async fn for_each_account(
    store: &Store,
    mut visit: impl AsyncFnMut(Account, Extras) -> Result<()>,
) -> Result<()> {
    let mut start = None;
    loop {
        let (page, extras) = patiently(|| store.roster(start.clone())).await?;
        for (account, extras) in page.accounts.into_iter().zip(extras) {
            visit(account, extras).await?;
        }
        let Some(next) = page.next else { return Ok(()) };
        start = Some(next);
    }
}

/// Those of [`OPTIONAL_KEYS`] that have a value, with that.
pub fn optional(account: &Account, extras: &Extras) -> impl Iterator<Item = (&'static str, Value)> {
    let (marks, profile) = (extras.marks(), extras.profile());
    let unverified =
        Destination::of(account).filter(|it| !account.is_verified(it)).map(|it| it.kind());
    let terms = account.password_terms();
    let terms =
        [terms.is_locked().then_some(LOCKED), terms.never_expires().then_some(NEVER_EXPIRES)];
    let words = |all: Vec<&str>| (!all.is_empty()).then(|| all.join(" ").into());
    let details = profile.details().map(|(detail, text)| (detail.name(), text));
    let values = [
        words(unverified.collect()),
        marks.delete_at().map(|time| rfc3339(time).into()),
        marks.status(account).beyond_disabled().map(|status| json!(status)),
        words(terms.into_iter().flatten().collect()),
        (!profile.is_empty()).then(|| details.collect()),
    ];
    OPTIONAL_KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)))
}

pub fn status(account: &Account) -> &'static str {
    if account.disabled { "disabled" } else { "active" }
}

/// The scheme of its hash, if it has a password.
pub async fn scheme(flows: &Flows, account: &Account) -> Result<Option<&'static str>> {
    const DAMAGED: &str = "damaged";
    match flows.hash_of(account).await {
        Err(Refusal::Internal(_)) => Ok(Some(DAMAGED)),
        hash => {
            Ok(hash?.map(|it| StoredHash::parse(it.expose()).map_or(DAMAGED, |it| it.scheme())))
        }
    }
}
