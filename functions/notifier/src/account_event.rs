//! Account events: what a change of an account means, and which notice and which event it calls for.

use passmux_shared::model::account::{Account, EditedBy};
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::second_factor::{FactorState, Totp};
use passmux_shared::types::clock::rfc3339;
use passmux_shared::types::digest::short_digest;
use serde_json::{Value, json};

use crate::templates::Notice;

/// One thing that has happened.
pub(crate) struct AccountEvent<'a> {
    /// The same however often its record is read, and unique to it.
    pub id: String,
    /// The account whose contacts are told.
    pub about: &'a Account,
    /// What they are told, and the time in that.
    pub notice: Option<(Notice, u64)>,
    /// The event's type and detail.
    pub event: Option<(&'static str, Value)>,
}

/// What happened between two images of an account, at the time `now`. Deletions and an operator's edits of
/// contacts count only if it `reports_operators`.
pub(crate) fn between<'a>(
    old: Option<&'a Account>,
    new: Option<&'a Account>,
    reports_operators: bool,
    now: u64,
) -> Vec<AccountEvent<'a>> {
    let events = match (old, new) {
        (None, Some(new)) => vec![new.signed_up.then(|| created(new))],
        (Some(old), None) => vec![reports_operators.then(|| deleted(old, now))],
        (Some(old), Some(new)) => {
            vec![
                password(old, new),
                contacts(old, new, reports_operators),
                second_factor(old, new),
                scheduled(old, new),
            ]
        }
        (None, None) => Vec::new(),
    };
    events.into_iter().flatten().collect()
}

fn created(account: &Account) -> AccountEvent<'_> {
    let id = derived_id("created", account);
    let detail =
        json!({"accountId": account.id, "changeId": id, "createdAt": rfc3339(account.created_at)});
    AccountEvent { id, about: account, notice: None, event: Some(("AccountCreated", detail)) }
}

fn password<'a>(old: &Account, new: &'a Account) -> Option<AccountEvent<'a>> {
    let account = new;
    let change = account.changes.first().filter(|_| old.changes != account.changes)?;
    let detail = json!({
        "accountId": account.id,
        "changeId": change.id,
        "changedBy": change.by,
        "changedAt": rfc3339(account.password_changed_at),
    });
    let notice = Some((Notice::PasswordChanged, account.password_changed_at));
    Some(AccountEvent {
        id: change.id.clone(),
        about: new,
        notice,
        event: Some(("PasswordChanged", detail)),
    })
}

/// The contacts from before are told, since the new one may be a thief's. But a contact that has gone to
/// its real owner is not.
fn contacts<'a>(
    old: &'a Account,
    new: &'a Account,
    reports_operators: bool,
) -> Option<AccountEvent<'a>> {
    let edit = new.contact_edit.as_ref().filter(|&edit| Some(edit) != old.contact_edit.as_ref())?;
    let changed = [Channel::Email, Channel::Sms].into_iter().filter_map(|channel| {
        let before = old.contact(channel);
        let after = new.contact(channel);
        before.as_ref().or(after.as_ref()).filter(|_| before != after).map(Contact::kind)
    });
    let changed: Vec<&str> = changed.collect();
    let detail = json!({
        "accountId": new.id,
        "changeId": edit.id,
        "changedBy": edit.by,
        "changedAt": rfc3339(new.updated_at),
        "changed": changed,
    });
    let (about, notice) = match edit.by {
        EditedBy::Operator if !reports_operators || changed.is_empty() => return None,
        EditedBy::ContactOwner => (new, Notice::ContactTaken),
        EditedBy::Owner if changed.is_empty() => (old, Notice::NameChanged),
        EditedBy::Owner | EditedBy::Operator => (old, Notice::ContactChanged),
    };
    let event = (!changed.is_empty()).then_some(("ContactChanged", detail));
    Some(AccountEvent { id: edit.id.clone(), about, notice: Some((notice, new.updated_at)), event })
}

fn second_factor<'a>(old: &Account, new: &'a Account) -> Option<AccountEvent<'a>> {
    let edit = new.factor_edit.as_ref().filter(|&edit| Some(edit) != old.factor_edit.as_ref())?;
    let state = new.second_factor.state();
    let detail = json!({
        "accountId": new.id,
        "changeId": edit.id,
        "changedBy": edit.by,
        "changedAt": rfc3339(new.updated_at),
        "secondFactor": state.name(),
    });
    let has_new_secret = |totp: &Totp| {
        let old = old.second_factor.totp.as_ref();
        old.is_none_or(|old| old.sealed_secret != totp.sealed_secret)
    };
    let is_set = state == FactorState::Enrolled
        || new.second_factor.totp.as_ref().is_some_and(has_new_secret);
    let notice = if is_set { Notice::FactorSet } else { Notice::FactorRemoved };
    Some(AccountEvent {
        id: edit.id.clone(),
        about: new,
        notice: Some((notice, new.updated_at)),
        event: Some(("SecondFactorChanged", detail)),
    })
}

fn scheduled<'a>(old: &Account, new: &'a Account) -> Option<AccountEvent<'a>> {
    let due_at = new.delete_at.filter(|&at| Some(at) != old.delete_at)?;
    let notice = Some((Notice::DeletionScheduled, due_at));
    Some(AccountEvent { id: derived_id("scheduled", new), about: new, notice, event: None })
}

fn deleted(old: &Account, now: u64) -> AccountEvent<'_> {
    let id = derived_id("deleted", old);
    let detail = json!({"accountId": old.id, "changeId": id, "deletedAt": rfc3339(now)});
    let notice = Some((Notice::AccountDeleted, now));
    AccountEvent { id, about: old, notice, event: Some(("AccountDeleted", detail)) }
}

/// Each of these happens once in a generation, and no two accounts share one.
fn derived_id(what: &str, account: &Account) -> String {
    short_digest(format!("{what}#{}#{}", account.id, account.generation).as_bytes())
}
