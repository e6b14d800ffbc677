//! Reading and editing the own profile, user name and contacts.

use super::user_update::UserUpdate;
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::contact::Channel;
use crate::model::otp::OtpPurpose;
use crate::model::profile::Profile;
use crate::model::reauthentication::SensitiveChange;
use crate::model::user::User;
use crate::service::context::RequestContext;
use crate::service::rate_limit::per_source;
use crate::service::reauthentication::Reauthentication;
use crate::service::session::Caller;
use crate::service::{reauthentication, write_account};
use crate::store::{AccountWrite, Author, back_off};

/// How often an edit is tried while other edits of the account keep coming first.
const ROUNDS: u32 = 16;

/// An account's profile, unless profiles are switched off.
pub async fn profile(ctx: &RequestContext, account: &Account) -> Result<Option<Profile>, Error> {
    match ctx.offers(Feature::Profile) {
        true => Ok(Some(ctx.store().profile(&account.id).await?)),
        false => Ok(None),
    }
}

/// The caller's account with its profile, whether or not users may edit profiles.
pub async fn own_user(ctx: &RequestContext, caller: &Caller) -> Result<User, Error> {
    let profile = ctx.store().profile(&caller.account.id).await?;
    Ok(User { account: caller.account.clone(), profile })
}

/// Applies an update to the caller's account, whole or not at all, and gives the user as they are then.
pub async fn update_user(
    ctx: &RequestContext,
    caller: &Caller,
    mut update: UserUpdate,
    reauthentication: Reauthentication,
) -> Result<User, Error> {
    let action = if update.has_contacts() { "set_contacts" } else { "edit_profile" };
    ctx.audited(action, &[], async {
        update.name.take_if(|name| Some(&*name) == caller.account.username.as_ref());
        authorize(ctx, caller, &update, &reauthentication).await?;
        edit_own(ctx, caller, |write| plan(ctx, write, &update, &reauthentication)).await
    })
    .await
}

/// Takes a contact off the caller's account, for a `code` that went to it. Without one, it takes a recent sign-in
/// at an API that asks for no more.
pub async fn remove_contact(
    ctx: &RequestContext,
    caller: &Caller,
    channel: Channel,
    code: Option<&str>,
) -> Result<User, Error> {
    ctx.audited("set_contacts", &[], async {
        ctx.require(Feature::Contacts)?;
        let account = &caller.account;
        let contact = account.contact(channel).ok_or(Error::NoContact(channel))?;
        // If only an unverified contact were left, whoever has that could reset the password.
        let mut others = account.contacts().filter(|other| *other != contact);
        if !others.any(|other| account.is_verified(&other) || !account.is_verified(&contact)) {
            return Err(Error::LastContact);
        }
        let reauthentication = match code {
            Some(code) => {
                reauthentication::by_code(ctx, caller, &contact, code, &[OtpPurpose::Unbind])
                    .await?
            }
            None => Reauthentication::default(),
        };
        reauthentication.check(ctx, caller, SensitiveChange::RemoveContact)?;
        let remove = |write: &mut AccountWrite| {
            write.spends.extend(reauthentication.spends.clone());
            write.after.drop_contact(channel);
            Ok(())
        };
        edit_own(ctx, caller, remove).await
    })
    .await
}

/// Checks that the caller may ask for this update.
pub(super) async fn authorize(
    ctx: &RequestContext,
    caller: &Caller,
    update: &UserUpdate,
    reauthentication: &Reauthentication,
) -> Result<(), Error> {
    let UserUpdate { name, details, custom_data, verified, unverified } = update;
    let edits_profile = name.is_some() || !details.is_empty() || !custom_data.is_empty();
    if edits_profile || !update.has_contacts() {
        ctx.require(Feature::Profile)?;
    }
    if update.has_contacts() {
        ctx.require(Feature::Contacts)?;
    }
    let changes = (unverified
        .iter()
        .map(|contact| (contact, SensitiveChange::AddUnverifiedContact)))
    .chain(verified.iter().map(|otp| (&otp.to, SensitiveChange::SetContact(otp.to.channel()))))
    .filter_map(|(contact, change)| (!caller.account.is_reached_at(contact)).then_some(change));
    for change in changes.chain(name.as_ref().map(|_| SensitiveChange::Rename)) {
        reauthentication.check(ctx, caller, change)?;
    }
    if name.is_some() || !unverified.is_empty() {
        per_source::count_existence_check(ctx).await?;
    }
    Ok(())
}

/// Makes a `write` apply the update, and spend its codes and that of the reauthentication.
pub(super) fn plan(
    ctx: &RequestContext,
    write: &mut AccountWrite,
    update: &UserUpdate,
    reauthentication: &Reauthentication,
) -> Result<(), Error> {
    update.apply(write, &ctx.config().country)?;
    // One code may have been given for both.
    let spend_key = reauthentication.spends.clone().filter(|key| !write.spends.contains(key));
    write.spends.extend(spend_key);
    Ok(())
}

/// Applies an `edit` to the caller's account. If another request changes the account first, the edit is
/// worked out again, so that neither is lost (rule 2).
///
/// It gives up if what the caller has shown may no longer hold: when the account's sessions were ended,
/// or when the edit touches a contact and the contacts have changed.
pub(super) async fn edit_own(
    ctx: &RequestContext,
    caller: &Caller,
    edit: impl Fn(&mut AccountWrite) -> Result<(), Error>,
) -> Result<User, Error> {
    let read = &caller.account;
    let mut current = read.clone();
    for round in 0..ROUNDS {
        if round > 0 {
            back_off(round).await;
            let stored = ctx.store().account(&read.id).await?;
            current = stored
                .filter(|stored| stored.generation == read.generation)
                .ok_or(Error::LostRace)?;
        }
        let mut write = AccountWrite::edit(current.clone(), Author::Owner, ctx.now());
        write.stored_profile = profile(ctx, read).await?.unwrap_or_default();
        edit(&mut write)?;
        let contacts = current.contacts_digest();
        if contacts != read.contacts_digest() && contacts != write.after.contacts_digest() {
            break;
        }
        write_account::prepare(ctx, &mut write).await?;
        match write_account::commit(ctx, &mut write).await {
            Ok(()) => return Ok(write.into_user()),
            Err(Error::LostRace) => {}
            Err(error) => return Err(error),
        }
    }
    Err(Error::LostRace)
}
