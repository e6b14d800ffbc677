//! What an operator does to accounts.
//!
//! These flows ask for no proof, so whoever calls them has to have it: for the command, that is
//! the right to write to the table, and for a route an [`Administrator`](super::Administrator). Each
//! that changes something leaves a security event that names who acted.

mod error;
mod hashes;
mod import;
mod lists;
mod probe;
mod restore;
mod revise;
mod revision;
mod rights;
mod steps;

use std::net::IpAddr;

use serde_json::{Value, json};

use super::refusal::Refusal;
use super::{Declined, Flows, Grant};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::marks::EditedBy;
use crate::model::verification::{Channel, Destination};
use crate::store::{Conflict, Rewrite, Store, StoreError};
use crate::values::identity::{AccountId, Email, Phone};
use crate::values::password::Password;
pub use error::OperatorError;
pub use import::ImportRow;
pub use probe::Probe;
pub use restore::{RestoreMode, Restored};
pub use revision::Revision;

/// The flows, on an operator's behalf.
pub struct Operator<'a> {
    flows: &'a Flows,
    actor: &'a str,
}

/// What becomes of a contact.
#[derive(Clone, Debug, Default)]
pub enum Edit<T> {
    /// It stays as it is.
    #[default]
    Keep,
    /// The account has none afterwards.
    Remove,
    /// It is replaced by this.
    Set(T),
}

type Done<T> = Result<T, OperatorError>;

impl Flows {
    /// What `actor` may do to any account. The log calls them by that text.
    pub fn operator<'a>(&'a self, actor: &'a str) -> Operator<'a> {
        Operator { flows: self, actor }
    }
}

impl Operator<'_> {
    /// Stores a new account. No rule applies to its password, so that an existing one can be brought.
    pub async fn add(&self, account: &Account, password: Option<&Password>) -> Done<Account> {
        self.audited("add_account", &account.id, async {
            let mut account = self.flows.ready_to_store(account).await?;
            if let Some(password) = password {
                self.flows.give_password(&mut account, password).await?;
            }
            let mut rewrite =
                Rewrite::new(None, AccountItem::new(account.clone()), EditedBy::Operator);
            self.write(&mut rewrite, Conflict::Id).await?;
            Ok(account)
        })
        .await
    }

    /// Ends every session and refuses new ones.
    pub async fn disable(&self, id: &AccountId) -> Done<Account> {
        self.audited("disable", id, found(self.store().disable(id, self.flows.now()))).await
    }

    /// Allows sign-in again, and cancels a deletion that was put off.
    pub async fn enable(&self, id: &AccountId) -> Done<Account> {
        self.audited("enable", id, found(self.store().enable(id, self.flows.now()))).await
    }

    /// Lifts every lock, and the limits on codes to the account's contacts.
    pub async fn unlock(&self, id: &AccountId) -> Done<Account> {
        self.audited("unlock", id, async {
            let account = found(self.store().unlock(id)).await?;
            // The right to the table has always been enough for the locks, and this needs the keys.
            if let Err(fault) = self.flows.forget_sends(&account).await {
                self.flows.log_fault("unlock_codes", id, &fault);
            }
            Ok(account)
        })
        .await
    }

    /// Lifts every limit of the source to which this address belongs.
    pub async fn unlock_source(&self, address: IpAddr) -> Done<()> {
        let clear = async { Ok(self.flows.clear_source(address).await?) };
        self.recorded(&["unlock_source"], json!({"source": address.to_string()}), clear).await
    }

    /// Ends every session.
    pub async fn sign_out(&self, id: &AccountId) -> Done<Account> {
        self.audited("sign_out", id, found(self.store().end_sessions(id))).await
    }

    /// Ends the session `sid`.
    pub async fn end_session(&self, account: &Account, sid: &str) -> Done<()> {
        self.audited("end_session", &account.id, async {
            let live = self.store().sessions(account, self.flows.now()).await?;
            if !live.iter().any(|session| session.sid == sid) {
                return Err(OperatorError::NoSuchSession);
            }
            Ok(self.store().revoke_session(&account.id, sid).await?)
        })
        .await
    }

    /// Sets a password, ends every session and lifts a lock. No rule applies.
    pub async fn set_password(
        &self,
        id: &AccountId,
        password: &Password,
        must_change: bool,
    ) -> Done<Account> {
        self.audited("set_password", id, async {
            let account = found(self.store().account(id)).await?;
            Ok(self.flows.set_password(&account, password, must_change).await?)
        })
        .await
    }

    /// Changes the contacts, unless they have changed since `account` was read. One that is set
    /// counts as verified, also if the account had it before.
    pub async fn set_contacts(
        &self,
        account: &Account,
        email: Edit<Email>,
        phone: Edit<Phone>,
    ) -> Done<Account> {
        self.audited("set_contacts", &account.id, async {
            let is_unchanged =
                |item: &AccountItem| item.account.lookup_keys() == account.lookup_keys();
            let item = self.store().item(&account.id).await?.filter(is_unchanged);
            let item = item.ok_or(Conflict::Changed)?;
            let mut rewrite = Rewrite::new(Some(item.clone()), item, EditedBy::Operator);
            rewrite.after.contacts_edited = true;
            let new = &mut rewrite.after.account;
            for (channel, edit) in contact_edits(&email, &phone) {
                edit.apply(new, channel);
                if let Edit::Set(_) = edit {
                    new.set_verified(channel, true);
                }
            }
            if new.lookup_keys().is_empty() {
                return Err(OperatorError::Nameless);
            }
            self.write(&mut rewrite, Conflict::Changed).await?;
            Ok(rewrite.into_dossier(self.flows.now()).item.account)
        })
        .await
    }

    /// Removes an account for good, unless its contacts have changed since it was read.
    pub async fn delete(&self, account: &Account) -> Done<()> {
        let flow = async { Ok(self.store().remove(account).await??) };
        self.audited("delete_account", &account.id, flow).await?;
        // The account is gone whatever becomes of this, and the items expire by themselves.
        if let Err(fault) = self.store().delete_sessions(&account.id).await {
            self.flows.log_fault("delete_sessions", &account.id, &Refusal::from(fault));
        }
        Ok(())
    }

    /// Opens a session of `seconds` without a password.
    pub async fn issue_token(&self, account: &Account, seconds: u64) -> Done<Grant> {
        self.audited("issue_token", &account.id, async {
            if account.disabled {
                return Err(OperatorError::Disabled);
            }
            Ok(self.flows.impersonate(account.clone(), seconds).await?)
        })
        .await
    }

    fn end_run(&self, action: &str, accounts: u64, is_whole: bool) {
        let details = json!({"actor": self.actor, "accounts": accounts});
        self.flows.log("security", action, if is_whole { "ok" } else { "partial" }, details, &[]);
    }

    async fn audited<T>(
        &self,
        action: &str,
        id: &AccountId,
        flow: impl Future<Output = Done<T>>,
    ) -> Done<T> {
        // The request's own account, if it has one, is the actor's and not the one acted on.
        self.recorded(&[action], json!({"account_id": id}), flow).await
    }

    /// Runs a flow, and logs its outcome for each of its `actions` with the fields of `about`.
    async fn recorded<T>(
        &self,
        actions: &[&str],
        mut about: Value,
        flow: impl Future<Output = Done<T>>,
    ) -> Done<T> {
        let result = Box::pin(flow).await;
        let outcome = result.as_ref().map_or_else(OperatorError::name, |_| "ok");
        about.as_object_mut().map(|about| about.insert("actor".into(), self.actor.into()));
        for action in actions {
            self.flows.log("security", action, outcome, about.clone(), &[]);
        }
        result
    }

    /// Makes room for a rewrite and writes it. `conflict` is what it means if the account is in the way.
    async fn write(&self, rewrite: &mut Rewrite, conflict: Conflict) -> Done<()> {
        self.flows.find_rivals(rewrite).await?;
        match self.flows.settle(rewrite).await {
            Err(Declined::Refused(Refusal::LostRace)) => Err(conflict.into()),
            written => Ok(written?),
        }
    }

    fn store(&self) -> &Store {
        &self.flows.service.store
    }
}

impl<T: Clone> Edit<T> {
    fn map<U>(&self, wrap: fn(T) -> U) -> Edit<U> {
        match self {
            Self::Keep => Edit::Keep,
            Self::Remove => Edit::Remove,
            Self::Set(new) => Edit::Set(wrap(new.clone())),
        }
    }
}

impl Edit<Destination> {
    fn apply(&self, account: &mut Account, channel: Channel) {
        match self {
            Self::Keep => {}
            Self::Remove => account.drop_contact(channel),
            Self::Set(new) => account.assign_contact(new),
        }
    }
}

fn contact_edits(email: &Edit<Email>, phone: &Edit<Phone>) -> [(Channel, Edit<Destination>); 2] {
    [(Channel::Email, email.map(Destination::Email)), (Channel::Sms, phone.map(Destination::Phone))]
}

async fn found(call: impl Future<Output = Result<Option<Account>, StoreError>>) -> Done<Account> {
    call.await?.ok_or(OperatorError::Gone)
}
