//! Going through all accounts, and the words in which several commands describe one.

use std::collections::BTreeSet;

use anyhow::Result;
use passmux_shared::crypto::hashing::StoredHash;
use passmux_shared::error::Error;
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::Assignments;
use passmux_shared::model::user::User;
use passmux_shared::service::operator::Operator;
use passmux_shared::store::{Cursor, Page, Store, StoreError};
use passmux_shared::types::secret::Secret;

use crate::retry::patiently;

/// Visits what a `scan` of the table finds, one page at a time.
pub async fn for_each_page<T, F>(
    scan: impl Fn(Option<Cursor>) -> F,
    mut visit: impl AsyncFnMut(Vec<T>) -> Result<()>,
) -> Result<()>
where
    F: Future<Output = Result<Page<T>, StoreError>>,
{
    let mut start = None;
    loop {
        let page = patiently(|| scan(start.clone())).await?;
        visit(page.entries).await?;
        let Some(next) = page.next else { return Ok(()) };
        start = Some(next);
    }
}

/// Visits every account.
pub async fn for_each_account(
    store: &Store,
    mut visit: impl AsyncFnMut(Account) -> Result<()>,
) -> Result<()> {
    let visit_page = async |accounts| {
        for account in accounts {
            visit(account).await?;
        }
        Ok(())
    };
    for_each_page(|start| store.scan_accounts(start), visit_page).await
}

/// Visits every account with its profile.
pub async fn for_each_user(
    store: &Store,
    mut visit: impl AsyncFnMut(User) -> Result<()>,
) -> Result<()> {
    let visit_page = async |mut users: Vec<User>| {
        drop_deleted_projects(store, &mut users).await?;
        for user in users {
            visit(user).await?;
        }
        Ok(())
    };
    for_each_page(|start| store.scan_users(start), visit_page).await
}

/// Takes the deleted projects out of these users' roles. In another store they would count again.
pub async fn drop_deleted_projects(store: &Store, users: &mut [User]) -> Result<()> {
    let stored = users.iter().filter_map(|user| user.account.assignments.as_ref());
    let ids: BTreeSet<&str> =
        stored.flat_map(Assignments::projects).map(|held| held.project.id.as_str()).collect();
    let deleted = patiently(|| store.deleted_among(ids.iter().copied().collect())).await?;
    for assignments in users.iter_mut().filter_map(|user| user.account.assignments.as_mut()) {
        assignments.drop_projects(&deleted);
    }
    Ok(())
}

pub fn status(account: &Account) -> &'static str {
    if account.disabled { "disabled" } else { "active" }
}

/// The scheme of its hash, if it has a password.
pub async fn scheme(operator: &Operator, account: &Account) -> Result<Option<&'static str>> {
    const DAMAGED: &str = "damaged";
    let scheme_of =
        |hash: Secret| StoredHash::parse(hash.expose()).map_or(DAMAGED, |hash| hash.scheme());
    match operator.hash_of(account).await {
        Err(Error::Internal(_)) => Ok(Some(DAMAGED)),
        hash => Ok(hash?.map(scheme_of)),
    }
}
