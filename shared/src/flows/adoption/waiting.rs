//! Users of the old service who have not been adopted yet.
//!
//! Such a user may have an account here that has no password, or nothing here at all. Either way she
//! must end up at her old id, and only the old service can say whether a password is hers. What would
//! put that in doubt is refused.

use std::sync::Arc;

use super::{Judge, OldService, OldServiceByAccount};
use crate::flows::guess::{Guess, Named};
use crate::flows::refusal::Refusal;
use crate::flows::{Caller, Flows};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::settings::common::{UPSTREAM_APPS, UPSTREAM_LISTED};
use crate::settings::upstream;
use crate::store::{Rewrite, Subject};
use crate::values::identity::{AccountId, Email, Login};
use crate::values::password::Presented;

impl Flows {
    /// Names the old service of this request's vendor.
    pub(crate) fn adopt_from(&mut self, old_service: Arc<dyn OldServiceByAccount>) {
        self.old_service = Some(old_service);
    }

    /// Whether the caller has a password, here or at an old service that is still in use.
    pub fn has_password(&self, caller: &Caller) -> bool {
        caller.account.password_hash.is_some() || self.awaits_adoption(&caller.account_item())
    }

    /// Whether the account's password is still with an old service.
    pub(in crate::flows) fn awaits_adoption(&self, item: &AccountItem) -> bool {
        item.can_be_adopted() && upstream::any_is_set(&self.service.env)
    }

    /// Whether an old service may have users of whom nothing is known here.
    pub(in crate::flows) fn may_lack_users(&self) -> Result<bool, Refusal> {
        Ok(upstream::any_is_set(&self.service.env) && !self.setting(&UPSTREAM_LISTED)?)
    }

    /// Refuses a user's own write that could keep somebody from being adopted. A login that it takes
    /// may be that of a user who is not here yet. And a waiting account needs the logins by which the
    /// old service knows it.
    pub(in crate::flows) fn protect_waiting_users(&self, rewrite: &Rewrite) -> Result<(), Refusal> {
        let takes_a_login = !rewrite.gains().is_empty();
        let kept = rewrite.after.account.lookup_keys();
        let strands_itself = rewrite.before.as_ref().is_some_and(|before| {
            self.awaits_adoption(before)
                && before.account.lookup_keys().iter().any(|key| !kept.contains(key))
        });
        if strands_itself || (takes_a_login && self.may_lack_users()?) {
            return Err(Refusal::Moving);
        }
        Ok(())
    }

    /// Checks a password that comes with a login, here or at the `old` service.
    pub(in crate::flows) async fn verify_or_adopt(
        &self,
        old: Option<&dyn OldService>,
        named: Named<'_>,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        match self.find_judge(old, named, password).await? {
            Judge::Here(subject) => self.guess(&subject, password).await,
            Judge::There(guess) => Ok(guess),
        }
    }

    /// The same for a caller who names an account by its id and has no session. It cannot be told that
    /// the old service is another vendor's, since that would show that the account exists.
    pub(in crate::flows) async fn verify_by_id(
        &self,
        id: &str,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let account = AccountId::parse(id).ok().map(|id| Account::new(id, self.now()));
        let upstream = self.old_service.as_ref().zip(account.as_ref());
        let old = upstream.and_then(|(old, account)| old.sign_in_of(self, account, None));
        self.verify_or_adopt(old.as_deref(), Login::Id(id).into(), password).await
    }

    /// Has the old service check the password of an account that awaits adoption, for a caller who
    /// already holds a session or a link of it. `app` is the one that the caller has used.
    pub(in crate::flows) async fn adopt_waiting(
        &self,
        item: &AccountItem,
        app: Option<&str>,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let ours = self.setting(&UPSTREAM_APPS)?.unwrap_or_default();
        let app = ours.iter().find(|own| Some(own.as_str()) == app).or(ours.first());
        let upstream = self.old_service.as_ref().filter(|_| item.may_be_from(self.origin.vendor));
        let old =
            upstream.and_then(|it| it.sign_in_of(self, &item.account, app.map(String::as_str)));
        let old = old.ok_or(Refusal::Moving)?;
        let login = Login::Id(item.account.id.as_str());
        match self.verify_or_adopt(Some(&*old), login.into(), password).await? {
            Guess::Right(now, _) if now.generation != item.account.generation => {
                Err(Refusal::LostRace)
            }
            guess => Ok(guess),
        }
    }

    /// Whether `login` leads to this account only by an unverified contact that was given here. That
    /// contact may be the login of a user of the old service.
    pub(super) async fn is_only_claimed(
        &self,
        subject: &Subject,
        login: Login<'_>,
    ) -> Result<bool, Refusal> {
        let country = &self.settings().country;
        let Some(account) = subject.account().filter(|it| !it.is_known_by(login, country)) else {
            return Ok(false);
        };
        let item = self.service.store.item(&account.id).await?;
        Ok(item
            .is_some_and(|it| (it.marks.signed_up || it.contacts_edited) && !it.can_be_adopted()))
    }

    /// Disables the waiting account of a user whom the old service has asked for a second factor. We
    /// cannot ask for that factor, and a code or a reset would otherwise be enough.
    pub(super) async fn remember_second_factor(
        &self,
        subject: &Subject,
        id: Option<AccountId>,
        email: Option<Email>,
    ) -> Result<(), Refusal> {
        let id = id.as_ref().or(subject.account().map(|account| &account.id));
        let by_id = id.map(|id| Login::Id(id.as_str()));
        let Some(login) = by_id.or(email.as_ref().map(Login::Email)) else { return Ok(()) };
        let store = &self.service.store;
        let item = store.find_item(login, &self.settings().country).await?;
        if let Some(item) = item.filter(|item| item.may_be_from(self.origin.vendor)) {
            store.disable_for_second_factor(&item.account.id, self.now()).await?;
        }
        Ok(())
    }
}
