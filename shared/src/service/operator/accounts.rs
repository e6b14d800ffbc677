//! The operations of `passmux user` and `passmux source`. An account is written by the same code as for
//! an admin route.

use std::net::IpAddr;

use serde_json::json;

use super::Operator;
use crate::error::{AdminProblem, Error};
use crate::model::account::{Account, Status};
use crate::model::contact::Channel;
use crate::model::password_policy::{Rule, Violation};
use crate::model::session::{Client, Renewal, Session, SessionLifetime};
use crate::model::user::User;
use crate::service::admin::{AccountUpdate, Edit};
use crate::service::credential::{self, sealing};
use crate::service::rate_limit::per_source;
use crate::service::session::Grant;
use crate::service::{otp, password_policy, session};
use crate::store::{AccountWrite, Author, Conflict};
use crate::types::identity::{AccountId, Email, Phone};
use crate::types::password::Password;

impl Operator {
    /// Stores a new account. No rule applies to its password, so that an existing one can be brought.
    pub async fn add(
        &self,
        account: &Account,
        password: Option<&Password>,
    ) -> Result<Account, Error> {
        let add = async {
            let mut account = self.ready_to_store(account).await?;
            if let Some(password) = password {
                self.give_password(&mut account, password).await?;
            }
            Ok(self
                .admin()
                .save(User::new(account), true, &AccountUpdate::default())
                .await?
                .account)
        };
        self.admin().audited("add_account", &account.id, add).await
    }

    /// Ends every session and refuses new ones.
    pub async fn disable(&self, account: &Account) -> Result<(), Error> {
        self.set_status(account, if account.disabled { account.status() } else { Status::Disabled })
            .await
    }

    /// Allows sign-in again, and cancels a deletion that was put off. Every sign-in that the account has
    /// refused meanwhile has counted, so it is unlocked too.
    pub async fn enable(&self, account: &Account) -> Result<(), Error> {
        self.set_status(account, Status::Active).await
    }

    /// Lifts every lock, and the quotas of codes to the account's contacts.
    pub async fn unlock(&self, account: &Account) -> Result<(), Error> {
        let mut write = AccountWrite::unguarded(account.clone(), Author::Operator);
        write.unlocks = true;
        write.unlocks_passcodes = true;
        self.admin().audited("unlock", &account.id, self.admin().commit_unguarded(&write)).await?;
        // The right to the table is enough for the locks, and this needs the keys too.
        if let Err(fault) = otp::reset_quotas(&self.ctx, account).await {
            self.ctx.log_fault("unlock_codes", &account.id, &fault);
        }
        Ok(())
    }

    /// Lifts every limit of the source to which this address belongs.
    pub async fn unlock_source(&self, address: IpAddr) -> Result<(), Error> {
        let clear = per_source::clear(&self.ctx, address);
        self.admin().audited_as(&["unlock_source"], json!({"source": address}), clear).await
    }

    /// Ends every session.
    pub async fn sign_out(&self, account: &Account) -> Result<(), Error> {
        self.admin().sign_out(account).await
    }

    /// Ends the session `sid`.
    pub async fn end_session(&self, account: &Account, sid: &str) -> Result<(), Error> {
        let end = async {
            let live = self.store().sessions(account, self.ctx.now()).await?;
            if !live.iter().any(|session| session.sid == sid) {
                return Err(AdminProblem::NoSuchSession.into());
            }
            Ok(self.store().revoke_session(&account.id, sid).await?)
        };
        self.admin().audited("end_session", &account.id, end).await
    }

    /// The sessions in which some token still works, oldest first.
    pub async fn sessions(&self, account: &Account) -> Result<Vec<Session>, Error> {
        let keys = self.ctx.keys().await?;
        let now = self.ctx.now();
        let stored = self.store().sessions(account, now).await?.into_iter();
        let open = stored.filter_map(|session| self.ctx.config().sessions.if_open(session, now));
        Ok(open.filter(|session| session.is_verifiable(&keys)).collect())
    }

    /// Sets a password, ends every session and lifts every lock. No rule applies.
    pub async fn set_password(
        &self,
        id: &AccountId,
        password: Password,
        must_change: bool,
    ) -> Result<(), Error> {
        let mut update = AccountUpdate::default();
        update.set_unchecked_password(password);
        update.set_must_change(Some(must_change));
        let set = async {
            // The account is read now, since the operator may have taken a while to type the password.
            let user = self.admin().reload(id).await?;
            if user.account.is_deletion_due(self.ctx.now()) {
                return Err(AdminProblem::Gone.into());
            }
            self.admin().save(user, false, &update).await.map(drop)
        };
        self.admin().audited("set_password", id, set).await
    }

    /// Changes the contacts. One that is set counts as verified, also if the account had it before.
    pub async fn set_contacts(
        &self,
        account: &Account,
        email: Edit<Email>,
        phone: Edit<Phone>,
    ) -> Result<(), Error> {
        let mut update = AccountUpdate::default();
        update.set_verified(Channel::Email, matches!(email, Edit::Set(_)).then_some(true));
        update.set_verified(Channel::Sms, matches!(phone, Edit::Set(_)).then_some(true));
        update.set_contacts(email, phone);
        let set = async {
            let user = self.admin().reload(&account.id).await?;
            if user.account.lookup_keys() != account.lookup_keys() {
                return Err(Conflict::Changed.into());
            }
            self.admin().save(user, false, &update).await.map(drop)
        };
        self.admin().audited("set_contacts", &account.id, set).await
    }

    /// Deletes an account for good, unless its logins have changed since it was `read`.
    pub async fn delete(&self, read: &Account) -> Result<(), Error> {
        let has_same_logins = |account: &Account| account.lookup_keys() == read.lookup_keys();
        // The operator may have taken a while to confirm, and the tombstone has to know of a password.
        let delete = async {
            let account = self.admin().reload(&read.id).await?.account;
            self.admin().delete_while(account, has_same_logins).await
        };
        self.admin().audited("delete_account", &read.id, delete).await?;
        // The account is gone whatever becomes of this, and the items expire by themselves.
        if let Err(fault) = self.store().delete_sessions(&read.id).await {
            self.ctx.log_fault("delete_sessions", &read.id, &fault.into());
        }
        Ok(())
    }

    /// Opens a session of `seconds` without a password.
    pub async fn issue_token(&self, account: &Account, seconds: u64) -> Result<Grant, Error> {
        let issue = async {
            if account.disabled {
                return Err(AdminProblem::Disabled.into());
            }
            let lifetime = SessionLifetime { access_seconds: seconds, renewal: Renewal::Never };
            session::open(&self.ctx, account.clone(), lifetime, Client::default()).await
        };
        self.admin().audited("issue_token", &account.id, issue).await
    }

    /// Checks a password by this `rule` and the operator's policy, as a user's would be.
    pub fn check_password(&self, rule: &Rule, password: &Password) -> Result<(), Violation> {
        password_policy::check_text(&self.ctx, rule, password)
    }

    /// Gives an account that is not stored yet its password. No rule applies.
    pub async fn give_password(
        &self,
        account: &mut Account,
        password: &Password,
    ) -> Result<(), Error> {
        account.set_credential(credential::hash_first(&self.ctx, account, password).await?);
        Ok(())
    }

    /// An account that brings a hash along, as it is to be stored.
    pub(super) async fn ready_to_store(&self, account: &Account) -> Result<Account, Error> {
        let mut account = account.clone();
        if let Some(hash) = account.password_hash.take() {
            account.password_hash =
                Some(sealing::stored_form_of_foreign(&self.ctx, &account.id, hash).await?);
        }
        Ok(account)
    }

    async fn set_status(&self, account: &Account, status: Status) -> Result<(), Error> {
        let mut update = AccountUpdate::default();
        update.set_status(Some(status));
        self.admin().update(User::new(account.clone()), &update).await.map(drop)
    }
}
