//! Adopting an account, and the trace that keeps an id from being adopted later.
//!
//! The trace of an id is written when its account is adopted or deleted, and is never removed. It
//! names the account only by a digest of the id.

use serde_json::{Value, json};

use super::accounts::{self, DELETION, NOT_DUE};
use super::claims::{Claim, Conflict};
use super::directory::{SAME_CONTACTS, contacts, pointer_key};
use super::lock::{self, Lock};
use super::transaction::{ABSENT, Steps};
use super::{Key, Store, StoreError, Subject};
use crate::model::account::Account;
use crate::model::adoption::Adoption;
use crate::model::circle::Circle;
use crate::model::item::AccountItem;
use crate::model::profile::Profile;
use crate::values::identity::LookupKey;

/// All that an adoption writes.
pub(crate) struct Arrival<'a> {
    /// The account as it is to be, with its password.
    pub account: &'a Account,
    /// The account as it was read, if it is here already.
    pub listed: Option<&'a Account>,
    /// An account that is here already keeps the details that it has.
    pub profile: &'a Profile,
    /// Other keys that have to be free, or its name would hide the accounts that hold them.
    pub hidden_by_name: Vec<LookupKey>,
    pub record: Adoption,
}

/// What stood in the way of an adoption.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    Conflict(Conflict),
    /// The id has been here, and its account was deleted.
    Deleted,
    /// The name that signs in was locked meanwhile.
    Locked,
}

impl From<Conflict> for Obstacle {
    fn from(conflict: Conflict) -> Self {
        Self::Conflict(conflict)
    }
}

impl Store {
    /// Stores the account, its names and the record of its adoption, all or none. That shows that
    /// the password was right, so it needs the `subject` of the sign-in still unlocked, and the
    /// account's own `lock` open.
    pub(crate) async fn adopt(
        &self,
        arrival: Arrival<'_>,
        subject: &Subject,
        lock: Lock,
    ) -> Result<Result<(), Obstacle>, StoreError> {
        let Arrival { account, listed, profile, hidden_by_name, record } = arrival;
        let (own, trace) = (accounts::key(&account.id), Key::trace_of(&account.id));
        let mut steps = Steps::new(self);
        if let Some(listed) = listed {
            let update = format!(
                "SET password_hash = :hash, history = :history, unproved = :unproved, \
                 username = :new_name, email = :email, phone = :phone, updated_at = :now, \
                 sources = :sources, password_terms = :terms {}",
                lock::remove(&[DELETION], [lock.circle])
            );
            let condition = format!(
                "generation = :generation AND password_hash = :none AND {SAME_CONTACTS} \
                 AND ({NOT_DUE}) AND ({})",
                lock.is_open()
            );
            let values = json!({
                ":hash": account.password_hash,
                ":history": account.history,
                ":unproved": account.unverified,
                ":new_name": account.username,
                ":email": account.email,
                ":phone": account.phone,
                ":generation": listed.generation,
                ":sources": account.failures.sources,
                ":terms": account.password_terms(),
                ":now": lock.now_ms / 1000,
                ":none": null,
            });
            let values = [lock.with_values(values), contacts(listed)];
            steps.update(&own, &update, &condition, values, Conflict::Changed.into())?;
            // An operator may have brought a deleted account back. But if that had a password, the
            // old one may be dead.
            let never = "attribute_not_exists(adopted_at) AND attribute_not_exists(had_password)";
            steps.put(&trace, &record, never, Obstacle::Deleted)?;
        } else {
            let item = AccountItem::new(account.clone());
            steps.put(&own, &item, ABSENT, Conflict::Id.into())?;
            steps.put(&trace, &record, ABSENT, Obstacle::Deleted)?;
        }
        steps.fill_profile(&account.id, profile, Conflict::Changed.into())?;
        if let Subject::Unknown { .. } = subject {
            let lock = Lock { circle: Circle::Strangers, ..lock };
            let (is_open, values) = (lock.is_open(), lock.with_values(json!({})));
            steps.check(&subject.key(), &is_open, values, Obstacle::Locked)?;
        }
        let (held, mut free) = (listed.map(Account::lookup_keys).unwrap_or_default(), Vec::new());
        steps.claim(account, &held, &mut free)?;
        Claim::add_free(&mut free, &hidden_by_name, Conflict::Name, &account.lookup_keys());
        for (key, conflict) in free {
            steps.check(&pointer_key(&key), ABSENT, Value::Null, conflict.into())?;
        }
        steps.commit().await
    }
}
