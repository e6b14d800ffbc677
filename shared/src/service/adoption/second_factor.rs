//! What becomes of a user whom the old service asks for a second factor (rule 16).
//!
//! That answer shows that the password is right, and gives no profile. If the user's secret has been
//! imported, the password is adopted, and the sign-in goes on to ask for the passcode here. Otherwise the
//! account is marked, so that no code or reset opens it.

use super::UpstreamCheck;
use crate::error::Error;
use crate::model::account::{Account, AccountOrigin};
use crate::model::contact::Contact;
use crate::service::{ChallengedUser, FoundBy};
use crate::store::{AccountWrite, Author, Subject};
use crate::types::identity::Login;

/// How often the mark is tried while other requests keep changing the account first.
const ROUNDS: usize = 5;

impl UpstreamCheck<'_> {
    /// The subject's account, if it may be adopted on this answer alone.
    pub(super) fn listed_despite_factor<'s>(
        self,
        subject: &'s Subject,
        user: &ChallengedUser,
    ) -> Option<&'s Account> {
        let account = subject.account()?;
        let is_from_here = account.origin == Some(AccountOrigin::Vendor(self.vendor));
        let is_same_user = match (&user.id, &user.email) {
            (Some(id), _) => *id == account.id && (is_from_here || account.origin.is_none()),
            (None, Some(_)) => is_from_here && has_address_of(account, user),
            // The old service may have given the user name to somebody else by now. A verified contact
            // is enough, because its owner could reset the password anyway.
            (None, None) => {
                is_from_here
                    && user.found_by == FoundBy::Appearance
                    && self.is_named_by_contact(account)
            }
        };
        (is_same_user && is_settled(account) && self.password.is_readable()).then_some(account)
    }

    fn is_named_by_contact(self, account: &Account) -> bool {
        let typed = self.name.login.keys(&self.ctx.config().country);
        account
            .contacts()
            .any(|contact| account.is_verified(&contact) && typed.contains(&contact.key()))
    }

    /// Whether the old service has found another user, whose name reads as a contact of this account.
    fn is_namesake(self, user: &ChallengedUser, account: &Account) -> bool {
        let typed = self.name.login.keys(&self.ctx.config().country);
        let has_that_name =
            account.username.as_ref().is_some_and(|name| typed.contains(&name.key()));
        user.found_by == FoundBy::Name && !has_that_name && !has_address_of(account, user)
    }

    /// Marks the user's waiting account as one with a factor whose secret is missing.
    pub(super) async fn remember_second_factor(
        self,
        subject: &Subject,
        user: &ChallengedUser,
    ) -> Result<(), Error> {
        let ctx = self.ctx;
        let named = subject.account().filter(|account| !self.is_namesake(user, account));
        let id = user.id.as_ref().or(named.map(|account| &account.id));
        let by_id = id.map(|id| Login::Id(id.as_str()));
        let Some(login) = by_id.or(user.email.as_ref().map(Login::Email)) else { return Ok(()) };
        let is_unmarked = |account: &Account| {
            account.may_be_from(self.vendor)
                && !is_settled(account)
                && !account.second_factor.is_unknown
        };
        for _ in 0..ROUNDS {
            let account = ctx.store().find(login, &ctx.config().country).await?;
            let Some(account) = account.filter(is_unmarked) else { return Ok(()) };
            let mut write = AccountWrite::edit(account, Author::Upstream, ctx.now());
            write.after.second_factor.is_unknown = true;
            write.after.end_sessions();
            if ctx.store().write_account(&write, ctx.now()).await?.is_ok() {
                return Ok(());
            }
        }
        Err(Error::unavailable("the account kept changing during its adoption"))
    }
}

fn has_address_of(account: &Account, user: &ChallengedUser) -> bool {
    user.email.clone().is_some_and(|email| account.own_form(&Contact::Email(email)).is_some())
}

/// Whether the account has its secret, or somebody has decided here what becomes of its factor.
fn is_settled(account: &Account) -> bool {
    account.second_factor.totp.is_some() || account.factor_edit.is_some()
}
