//! Signing in.

use super::adoption::OldService;
use super::codes::Verified;
use super::guess::{Guess, Named};
use super::{Flows, Grant};
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::rotation::SessionItem;
use crate::model::session::{Client, Session, Terms};
use crate::model::token::Purpose;
use crate::values::identity::Login;
use crate::values::password::Presented;

impl Flows {
    /// Opens a session for a password.
    pub async fn sign_in(
        &self,
        login: Login<'_>,
        password: &Presented,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        self.sign_in_or_adopt(None, login.into(), password, terms, client).await
    }

    /// The same, but an account that has no password here yet is adopted from the `old` service.
    pub(crate) async fn sign_in_or_adopt(
        &self,
        old: Option<&dyn OldService>,
        named: Named<'_>,
        password: &Presented,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let check = async {
            let guess = match old {
                Some(old) => Box::pin(self.guess_or_adopt(old, named, password)).await?,
                None => self.guess(&self.subject_of(named).await?, password).await?,
            };
            match guess {
                Guess::Right(account, verdict) => self.upgrade(*account, password, verdict).await,
                Guess::Wrong { tries_left } => Err(Refusal::SignIn { tries_left }),
            }
        };
        let sign_in = async {
            let account = check.await.map_err(|refusal| match refusal {
                // The password was right when it was read, and has been changed since.
                Refusal::LostRace => {
                    Refusal::SignIn { tries_left: self.settings().lockout.attempts }
                }
                refusal => refusal,
            })?;
            self.refuse_if_expired(&account)?;
            self.open_session(account, terms, client).await
        };
        self.audited("sign_in", &[], sign_in).await
    }

    /// Opens a session for a verification token, and spends it. A lock stops only passwords.
    pub async fn sign_in_by_code(
        &self,
        verification_token: &str,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let sign_in = async {
            let Verified { item, contact, once, problem, .. } =
                self.check_proof(verification_token, Purpose::Verification).await?;
            let account = self.enter(item, &contact, &once, problem, false).await?;
            self.open_session(account, terms, client).await
        };
        self.audited("sign_in_by_code", &[], sign_in).await
    }

    /// If the password is changed from here on, the tokens carry a generation that is dead.
    pub(super) async fn open_session(
        &self,
        account: Account,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let now = self.now();
        let mut session = Session::open(self.origin.vendor, account.generation, terms, client, now);
        session.expires_at = self.bounds()?.end(&session, session.expires_at);
        let grant = self.grant(account, &session, terms.access_seconds, client.note, now).await?;
        let item = SessionItem::new(session, &*self.keys().await?);
        self.service.store.open_session(&grant.account.id, item).await?;
        Ok(grant)
    }

    pub(super) fn refuse_if_expired(&self, account: &Account) -> Result<(), Refusal> {
        if account.needs_new_password(&self.settings().policy, self.now()) {
            return Err(Refusal::MustChange(account.id.clone()));
        }
        Ok(())
    }
}
