//! The steps of an operator's flows that leave no record themselves.

use crate::flows::refusal::Refusal;
use crate::flows::{Flows, Grant};
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::circle::Sources;
use crate::model::session::{Client, Renewal, Session, Terms};
use crate::store::NewPassword;
use crate::values::password::Password;

impl Flows {
    /// Gives an account that is not stored yet its password. No rule applies.
    pub async fn give_password(
        &self,
        account: &mut Account,
        password: &Password,
    ) -> Result<(), Refusal> {
        let credential = self.first_credential(account, password).await?;
        (account.password_hash, account.history) = (Some(credential.hash), credential.history);
        Ok(())
    }

    /// Sets a password, ends every session and lifts every lock. No rule applies.
    pub async fn set_password(
        &self,
        account: &Account,
        password: &Password,
        must_change: bool,
    ) -> Result<Account, Refusal> {
        let credential = self.prepare(account, None, password).await?.credential;
        let change = Change::by(ChangedBy::Operator);
        // Whoever knew the old password is a stranger again.
        let sources = Sources::default();
        let new = NewPassword { credential, change, kept: None, must_change, sources };
        let written = self.service.store.change_password(account, new, None, self.now()).await?;
        self.applied(account, None, written)
    }

    /// The sessions in which some token still works, oldest first.
    pub async fn sessions(&self, account: &Account) -> Result<Vec<Session>, Refusal> {
        let (bounds, keys, now) = (self.bounds()?, self.keys().await?, self.now());
        let items = self.service.store.session_items(account, now).await?.into_iter();
        let open = items.filter_map(|item| bounds.if_open(item, now));
        Ok(open.filter(|item| item.is_verifiable(&keys)).map(|item| item.session).collect())
    }

    /// Opens a session of `seconds` without a password.
    pub async fn impersonate(&self, account: Account, seconds: u64) -> Result<Grant, Refusal> {
        let terms = Terms { access_seconds: seconds, renewal: Renewal::Never };
        self.open_session(account, terms, Client::default()).await
    }
}
