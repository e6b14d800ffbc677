//! Preparing and committing an [`AccountWrite`]: finding who holds the logins that the account wants,
//! and deciding whether they have to give way.

pub(super) mod external_id;

use serde_json::json;

use super::context::RequestContext;
use crate::config::self_service::Feature;
use crate::error::{EnrolmentProblem, Error, LoginKind, OtpProblem};
use crate::model::account::Account;
use crate::model::second_factor::FactorState;
use crate::store::{AccountWrite, Author, Conflict, Rival, WriteConflict};
use crate::telemetry::Metric;
use crate::types::identity::{AccountId, LookupKey, Phone};

/// How often a write is tried while other accounts keep changing under it.
const ROUNDS: usize = 5;

/// Refuses a new name that would get in another account's way, and then finds the rivals.
pub(super) async fn prepare(ctx: &RequestContext, write: &mut AccountWrite) -> Result<(), Error> {
    if write.author == Author::Owner {
        protect_waiting_users(ctx, write)?;
        protect_contact_owners(write)?;
    }
    if name_hides_another_account(ctx, write).await? {
        return Err(Error::Taken(LoginKind::Name));
    }
    find_rivals(ctx, write).await
}

/// Finds the accounts that hold what this one gains. Each gives that up in the same transaction, or else
/// it is taken.
pub(super) async fn find_rivals(
    ctx: &RequestContext,
    write: &mut AccountWrite,
) -> Result<(), Error> {
    write.rivals.clear();
    let account = write.after.clone();
    let wanted = wanted_keys(write);
    let keys: Vec<LookupKey> = wanted.iter().map(|(_, key)| key.clone()).collect();
    let holders = ctx.store().holders(&keys).await?;
    for ((kind, key), id) in wanted.into_iter().zip(holders) {
        let Some(id) = id else { continue };
        let mut rival = match write.take_rival(&id) {
            Some(rival) => rival,
            None => match true_holder(ctx, &key, &id).await? {
                Some(holder) if id != account.id => Rival::new(holder, ctx.now()),
                _ => continue,
            },
        };
        let mut verified = account.contacts().filter(|own| account.is_verified(own));
        match verified.find(|own| own.spellings().contains(&key)) {
            Some(own) if write.author == Author::Operator => rival.after.drop_if_unverified(&own),
            Some(own) => rival.after.yield_to_user(&own),
            None => {}
        }
        if rival.after.has_any(&[key]) || rival.after.is_deletion_due(ctx.now()) {
            return Err(match rival.after.delete_at {
                Some(_) => Error::TakenUntilDeletion(kind),
                None => Error::Taken(kind),
            });
        }
        write.rivals.push(rival);
    }
    external_id::prepare(ctx, write).await
}

/// Applies a write that has been prepared.
pub(super) async fn commit(ctx: &RequestContext, write: &mut AccountWrite) -> Result<(), Error> {
    for _ in 0..ROUNDS {
        match ctx.store().write_account(write, ctx.now()).await? {
            Ok(()) => return Ok(()),
            Err(WriteConflict::Spent) => return Err(Error::Otp(OtpProblem::Code)),
            Err(WriteConflict::Other(_)) => find_rivals(ctx, write).await?,
            Err(WriteConflict::Changed | WriteConflict::Deleted | WriteConflict::Locked) => break,
        }
    }
    Err(Error::LostRace)
}

/// Takes the verified contacts of `account`, which is about to be imported or adopted, from the accounts
/// that have them unverified. It says whether there was any.
pub(super) async fn displace_unverified(
    ctx: &RequestContext,
    account: &Account,
) -> Result<bool, Error> {
    let mut has_displaced = false;
    for contact in account.contacts().filter(|own| account.is_verified(own)) {
        let holder = ctx.store().find_first(&contact.spellings()).await?;
        let Some(holder) = holder.filter(|holder| holder.id != account.id) else { continue };
        let held = holder.own_form(&contact);
        let mut write = AccountWrite::edit(holder, Author::ContactOwner, ctx.now());
        write.after.drop_if_unverified(&contact);
        if write.after.own_form(&contact) != held {
            // If another write comes first, the caller meets the same conflict and asks again.
            let _ = ctx.store().write_account(&write, ctx.now()).await?;
            has_displaced = true;
        }
    }
    Ok(has_displaced)
}

/// Deletes an account that its user has asked to delete, and says whether it was still as it was `read`.
/// The notifier removes the items of its sessions, of which there can be thousands.
pub(super) async fn erase(ctx: &RequestContext, read: &Account) -> Result<bool, Error> {
    let is_erased = ctx.store().delete_account(read).await?;
    if is_erased {
        ctx.log(
            "security",
            "erase_account",
            "ok",
            json!({"account_id": read.id}),
            &[Metric::Deletion],
        );
    }
    Ok(is_erased)
}

/// Refuses a user's own write that could keep somebody from being adopted. A login that it takes may be
/// that of a user who is not here yet. And a waiting account needs the logins by which the old service
/// knows it.
fn protect_waiting_users(ctx: &RequestContext, write: &AccountWrite) -> Result<(), Error> {
    let adoption = &ctx.config().adoption;
    let takes_a_login = !write.gains().is_empty();
    let kept = write.after.lookup_keys();
    let strands_itself = write.before.as_ref().is_some_and(|before| {
        adoption.is_waiting(before) && before.lookup_keys().iter().any(|key| !kept.contains(key))
    });
    if strands_itself || (takes_a_login && adoption.may_lack_users()) {
        return Err(Error::AwaitsAdoption);
    }
    Ok(())
}

/// Refuses a user's own write that leaves an account with a second factor only unverified contacts. Their
/// real owners could not get them back by a password reset.
fn protect_contact_owners(write: &AccountWrite) -> Result<(), EnrolmentProblem> {
    let after = &write.after;
    let changes_contacts = (write.before.as_ref())
        .is_some_and(|before| before.contacts_digest() != after.contacts_digest());
    let has_factor = after.second_factor.state() != FactorState::Absent;
    match changes_contacts && has_factor && after.has_only_unverified_contacts() {
        true => Err(EnrolmentProblem::UnverifiedContacts),
        false => Ok(()),
    }
}

/// Whether the account's new name is another account's id, or reads as another account's number.
/// Administrators' tools try a name as an id first, and a sign-in tries a number as a name first.
async fn name_hides_another_account(
    ctx: &RequestContext,
    write: &AccountWrite,
) -> Result<bool, Error> {
    let account = &write.after;
    let old_name = write.before.as_ref().and_then(|before| before.username.as_ref());
    let Some(name) = account.username.as_ref().filter(|name| Some(*name) != old_name) else {
        return Ok(false);
    };
    if let Ok(id) = AccountId::parse(name.as_str())
        && id != account.id
        && ctx.store().account(&id).await?.is_some()
    {
        return Ok(true);
    }
    let number = Phone::parse(name.as_str(), &ctx.config().country).ok();
    let Some(number) = number.filter(|number| Some(number) != account.phone.as_ref()) else {
        return Ok(false);
    };
    let holder = ctx.store().holders(&[number.key()]).await?.pop().flatten();
    match holder.filter(|id| *id != account.id) {
        Some(id) => Ok(true_holder(ctx, &number.key(), &id).await?.is_some()),
        None => Ok(false),
    }
}

/// The account `id`, unless it has no hold on the `key` that points at it. Then the key is freed.
async fn true_holder(
    ctx: &RequestContext,
    key: &LookupKey,
    id: &AccountId,
) -> Result<Option<Account>, Error> {
    match ctx.store().account(id).await? {
        Some(holder) if holder.is_deletion_due(ctx.now()) && ctx.offers(Feature::Delete) => {
            erase(ctx, &holder).await?;
        }
        Some(holder) if holder.lookup_keys().contains(key) => return Ok(Some(holder)),
        holder => ctx.store().free_stale_pointer(key, id, holder.as_ref()).await?,
    }
    Ok(None)
}

/// The distinct keys that have to be free, each with the kind of login that it stands for.
fn wanted_keys(write: &AccountWrite) -> Vec<(LoginKind, LookupKey)> {
    let mut wanted: Vec<(LoginKind, LookupKey)> = Vec::new();
    for claim in write.gains() {
        let kind = match claim.conflict() {
            Conflict::Email => LoginKind::Email,
            Conflict::Phone => LoginKind::Phone,
            Conflict::Name | Conflict::Id | Conflict::Changed => LoginKind::Name,
        };
        for key in claim.spellings() {
            if wanted.iter().all(|(_, listed)| listed != key) {
                wanted.push((kind, key.clone()));
            }
        }
    }
    wanted.sort_by_key(|&(kind, _)| kind);
    wanted
}
