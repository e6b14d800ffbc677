//! Creating, updating, signing out and deleting an account, for an admin route or the CLI.

use futures_util::future::join;
use serde_json::json;

use super::AdminService;
use super::account_update::{AccountUpdate, NewPassword};
use crate::crypto::hashing::{HashCosts, StoredHash};
use crate::error::{AdminProblem, Error, LoginKind};
use crate::model::account::{Account, AccountOrigin, ChangedBy, Credential};
use crate::model::familiar_sources::FamiliarSources;
use crate::model::password_policy::Violation;
use crate::model::user::User;
use crate::service::credential::{self, sealing};
use crate::service::session::Caller;
use crate::service::{password_policy, write_account};
use crate::store::{AccountWrite, Author, Conflict, Restated, WriteConflict, back_off};
use crate::types::identity::AccountId;
use crate::types::random;
use crate::types::secret::Secret;

/// How often a write is tried while other requests keep coming first.
const ROUNDS: u32 = 12;

/// A password that is ready to be stored.
struct Hashed {
    credential: Credential,
    /// The hash that it follows in the history.
    replaces: Option<Secret>,
    is_refused_as_same: bool,
}

impl AdminService<'_> {
    /// Makes an account.
    pub async fn create(self, update: &AccountUpdate) -> Result<User, Error> {
        let mut account = Account::new(AccountId::random(), self.ctx.now());
        account.origin = Some(AccountOrigin::Passmux);
        let id = account.id.clone();
        self.audited("add_account", &id, self.save(User::new(account), true, update)).await
    }

    /// Changes an account, whole or not at all, and gives the user as they are then.
    pub async fn update(self, user: User, update: &AccountUpdate) -> Result<User, Error> {
        let actions = update.actions();
        if actions.is_empty() {
            return Ok(user);
        }
        let about = json!({"account_id": user.account.id});
        self.audited_as(&actions, about, self.save(user, false, update)).await
    }

    /// Ends every session of an account.
    pub async fn sign_out(self, account: &Account) -> Result<(), Error> {
        let mut write = AccountWrite::unguarded(account.clone(), Author::Operator);
        write.after.end_sessions();
        self.audited("sign_out", &account.id, self.commit_unguarded(&write)).await
    }

    /// Ends the session of a token that has just been checked.
    pub async fn end_session_of(
        self,
        Caller { account, session, .. }: &Caller,
    ) -> Result<(), Error> {
        let revoke =
            async { Ok(self.ctx.store().revoke_session(&account.id, &session.sid).await?) };
        self.audited("end_session", &account.id, revoke).await
    }

    /// Deletes an account for good. The notifier removes the items of its sessions.
    pub async fn delete(self, account: Account) -> Result<(), Error> {
        let id = account.id.clone();
        self.audited("delete_account", &id, self.delete_while(account, |_| true)).await
    }

    /// Deletes an account, unless other writes change it so that it is not the one that `is_meant`.
    pub(in crate::service) async fn delete_while(
        self,
        mut account: Account,
        is_meant: impl Fn(&Account) -> bool,
    ) -> Result<(), Error> {
        for _ in 0..ROUNDS {
            if !is_meant(&account) {
                break;
            } else if self.ctx.store().delete_account(&account).await? {
                return Ok(());
            }
            account = self.reload(&account.id).await?.account;
        }
        Err(Conflict::Changed.into())
    }

    /// Applies an update to the `user` as they were read, or else to what other requests have made of them.
    pub(in crate::service) async fn save(
        self,
        mut user: User,
        is_new: bool,
        update: &AccountUpdate,
    ) -> Result<User, Error> {
        if update.is_only_status() && !is_new {
            return self.set_status(user, update).await;
        }
        let mut hashed: Option<Hashed> = None;
        for round in 1..=ROUNDS {
            let mut write = self.plan(&user, is_new, update).await?;
            if let Some(password) = &update.password {
                // Hashing at every round would lose to a user who keeps making cheaper changes.
                let new = match hashed.filter(|hashed| hashed.replaces == write.after.password_hash)
                {
                    Some(hashed) => hashed,
                    None => self.hash(&write.after, password).await?,
                };
                let must_change = write.after.must_change;
                let sources = FamiliarSources::default();
                write.after.replace_password(
                    new.credential.clone(),
                    ChangedBy::Operator,
                    sources,
                    self.ctx.now(),
                );
                write.after.must_change = must_change;
                // That it is the current password is said only where another would have replaced it, or
                // requests that are made to fail would be free attempts.
                write.is_trial = new.is_refused_as_same;
                hashed = Some(new);
            }
            match self.ctx.store().write_account(&write, self.ctx.now()).await? {
                Ok(()) if write.is_trial => return Err(Violation::SameAsOld.into()),
                Ok(()) => return Ok(write.into_user()),
                Err(WriteConflict::Other(Conflict::Id)) => return Err(Conflict::Id.into()),
                Err(_) => back_off(round).await,
            }
            if !is_new {
                let logins = user.account.lookup_keys();
                user = self.reload(&user.account.id).await?;
                // An operator means to replace the contacts that they have seen.
                if self.is_operator
                    && update.edits_contacts()
                    && user.account.lookup_keys() != logins
                {
                    break;
                }
            }
        }
        Err(Conflict::Changed.into())
    }

    pub(in crate::service) async fn commit_unguarded(
        self,
        write: &AccountWrite,
    ) -> Result<(), Error> {
        Ok(self
            .ctx
            .store()
            .write_account(write, self.ctx.now())
            .await?
            .or(Err(AdminProblem::Gone))?)
    }

    async fn set_status(self, user: User, update: &AccountUpdate) -> Result<User, Error> {
        let mut write = AccountWrite::unguarded(user.account, Author::Operator);
        write.stored_profile = user.profile;
        write.restates = Some(Restated::Status);
        // It overtakes the updates that are under way, which then start again from this status.
        write.after.revision = Some(random::id());
        write.after.updated_at = self.ctx.now();
        update.apply(&mut write)?;
        self.commit_unguarded(&write).await?;
        Ok(write.into_user())
    }

    /// Checks all that needs no hashing, and gives the write but for its password.
    async fn plan(
        self,
        user: &User,
        is_new: bool,
        update: &AccountUpdate,
    ) -> Result<AccountWrite, Error> {
        let ctx = self.ctx;
        let mut write = match is_new {
            true => AccountWrite::create(user.account.clone(), Author::Operator),
            false => AccountWrite::edit(user.account.clone(), Author::Operator, ctx.now()),
        };
        write.stored_profile = user.profile.clone();
        write.after.revision = Some(random::id());
        // An administrator's tool writes contacts back without meaning to, and an operator does not.
        write.after.contacts_edited |= self.is_operator && update.edits_contacts();
        update.apply(&mut write)?;
        let changes_factor = match &update.factor {
            Some(change) => {
                change.apply(&*ctx.newest_keys(None).await?, &mut write.after, ctx.now())?
            }
            None => false,
        };
        let needs_factor_now =
            write.after.second_factor.is_needed() && !user.account.second_factor.is_needed();
        if changes_factor || needs_factor_now {
            write.after.familiar_sources = FamiliarSources::default();
            write.after.end_sessions();
        }
        // An account that has lost its last login to an operator still signs in by its id.
        let was_nameless = !is_new && user.account.lookup_keys().is_empty();
        if write.after.lookup_keys().is_empty() && !was_nameless {
            return Err(AdminProblem::Nameless.into());
        }
        if let Some(NewPassword::Checked { password, rule, .. }) = &update.password {
            password_policy::check(ctx, rule, password, &write.after)?;
        }
        match self.is_operator {
            true => write_account::find_rivals(ctx, &mut write).await,
            false => write_account::prepare(ctx, &mut write).await,
        }
        .map_err(as_conflict)?;
        Ok(write)
    }

    async fn hash(self, account: &Account, new: &NewPassword) -> Result<Hashed, Error> {
        let ctx = self.ctx;
        let mut is_refused_as_same = false;
        let credential = match new {
            NewPassword::Checked { password, must_differ, .. } => {
                let breach = password_policy::check_breaches(ctx, password);
                let (breach, hashed) =
                    join(breach, credential::hash(ctx, account, None, password)).await;
                let hashed = hashed?;
                breach.map_or(Ok(()), Err)?;
                is_refused_as_same = *must_differ && hashed.violation == Some(Violation::SameAsOld);
                hashed.credential
            }
            NewPassword::Unchecked(password) => {
                credential::hash(ctx, account, None, password).await?.credential
            }
            NewPassword::Hashed(hash) => {
                let mut costs = HashCosts::default();
                costs.add(&StoredHash::parse(hash.expose()).map_err(Error::internal)?);
                ctx.store().raise_hash_costs(&costs.unlike(ctx.config().cost)).await?;
                let hash = sealing::stored_form_of_foreign(ctx, &account.id, hash.clone()).await?;
                Credential { hash, history: None }
            }
        };
        Ok(Hashed { credential, replaces: account.password_hash.clone(), is_refused_as_same })
    }
}

/// An administrator is told what is taken in other words than a user is.
fn as_conflict(error: Error) -> Error {
    match error {
        Error::Taken(kind) | Error::TakenUntilDeletion(kind) => Error::from(match kind {
            LoginKind::Name => Conflict::Name,
            LoginKind::Email => Conflict::Email,
            LoginKind::Phone => Conflict::Phone,
        }),
        Error::ExternalIdTaken => AdminProblem::ExternalIdTaken.into(),
        error => error,
    }
}
