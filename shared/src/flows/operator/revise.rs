//! Making, changing and deleting an account for an administrator, who asks for several things at once.

use futures_util::future::join;
use serde_json::json;

use super::revision::{Given, Revision};
use super::{Done, Operator, OperatorError};
use crate::crypto::hashing::{HashCosts, StoredHash};
use crate::flows::Caller;
use crate::flows::credential::Prepared;
use crate::flows::refusal::Refusal;
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::circle::Sources;
use crate::model::dossier::Dossier;
use crate::model::item::{AccountItem, HERE};
use crate::model::marks::EditedBy;
use crate::model::policy::Violation;
use crate::model::profile::Profile;
use crate::store::{Conflict, Credential, Rewrite, back_off};
use crate::values::identity::{AccountId, Login};
use crate::values::password::Password;
use crate::values::random;
use crate::values::secret::Secret;

/// How often a write is tried while other requests keep coming first.
const ROUNDS: u32 = 12;

/// A password that is ready to be stored.
struct Hashed {
    credential: Credential,
    /// The hash that it follows in the history.
    replaces: Option<Secret>,
    is_refused_as_same: bool,
}

impl Operator<'_> {
    /// Makes an account.
    pub async fn create(&self, revision: &Revision) -> Done<Dossier> {
        let id = AccountId::random();
        let mut item = AccountItem::new(Account::new(id.clone(), self.flows.now()));
        item.origin = Some(HERE.to_owned());
        let blank = Dossier { item, profile: Profile::default() };
        self.audited("add_account", &id, self.apply(blank, true, revision)).await
    }

    /// Changes an account, whole or not at all, and gives it as it is then.
    pub async fn revise(&self, current: Dossier, revision: &Revision) -> Done<Dossier> {
        let (actions, about) = (revision.actions(), json!({"account_id": current.account().id}));
        if actions.is_empty() {
            return Ok(current);
        }
        self.recorded(&actions, about, self.apply(current, false, revision)).await
    }

    /// [`Self::delete`] within a request, which cannot ask again. The notifier removes the sessions' items.
    pub async fn dismiss(&self, mut current: Dossier) -> Done<()> {
        let id = current.account().id.clone();
        self.audited("delete_account", &id, async {
            for _ in 0..ROUNDS {
                if self.store().remove_unchanged(&current.item).await?.is_ok() {
                    return Ok(());
                }
                current = self.again(current.account()).await?;
            }
            Err(Conflict::Changed.into())
        })
        .await
    }

    /// Ends the session of a token that has just been checked.
    pub async fn end_session_of(&self, Caller { account, claims, .. }: &Caller) -> Done<()> {
        let revoke = async { Ok(self.store().revoke_session(&account.id, &claims.sid).await?) };
        self.audited("end_session", &account.id, revoke).await
    }

    async fn again(&self, account: &Account) -> Done<Dossier> {
        self.find(Login::Id(account.id.as_str())).await?.ok_or(OperatorError::Gone)
    }

    /// Applies a revision to the account `current`, or else to what other requests have made of that.
    async fn apply(
        &self,
        mut current: Dossier,
        is_new: bool,
        revision: &Revision,
    ) -> Done<Dossier> {
        let (flows, mut hashed) = (self.flows, None::<Hashed>);
        for round in 1..=ROUNDS {
            let (mut rewrite, now) = (self.plan(&current, is_new, revision).await?, flows.now());
            let account = &mut rewrite.after.account;
            if let Some(given) = &revision.password {
                // Hashing at every round would lose to a user who keeps making cheaper changes.
                let new = match hashed.filter(|it| it.replaces == account.password_hash) {
                    Some(hashed) => hashed,
                    None => self.hash(account, given).await?,
                };
                let Credential { hash, history } = new.credential.clone();
                (account.password_hash, account.history) = (Some(hash), history);
                account.changes = account.changes_with(Change::by(ChangedBy::Operator));
                // Whoever knew the old password is a stranger again.
                (account.password_changed_at, account.failures.sources) = (now, Sources::default());
                // That it is the current one is said only where another would have replaced that, or
                // requests that are made to fail would be free guesses.
                (rewrite.is_trial, hashed) = (new.is_refused_as_same, Some(new));
            }
            (account.updated_at, rewrite.after.revision) = (now, Some(random::id()));
            match self.store().rewrite(&rewrite, now).await? {
                Ok(()) if rewrite.is_trial => {
                    return Err(Refusal::from(Violation::SameAsOld).into());
                }
                Ok(()) => return Ok(rewrite.into_dossier(now)),
                Err(_) => back_off(round).await,
            }
            if !is_new {
                current = self.again(current.account()).await?;
            }
        }
        Err(Conflict::Changed.into())
    }

    /// Checks all that needs no hashing, and gives the write but for its password.
    async fn plan(&self, current: &Dossier, is_new: bool, revision: &Revision) -> Done<Rewrite> {
        let before = (!is_new).then(|| current.item.clone());
        let mut rewrite = Rewrite::new(before, current.item.clone(), EditedBy::Operator);
        rewrite.profile = current.profile.clone();
        revision.apply(&mut rewrite)?;
        // One that has lost its last login to an operator still signs in by its id.
        let was_nameless = !is_new && current.account().lookup_keys().is_empty();
        let account = &rewrite.after.account;
        if account.lookup_keys().is_empty() && !was_nameless {
            return Err(OperatorError::Nameless);
        }
        if let Some(Given::Chosen { password, rule, .. }) = &revision.password {
            self.flows.check_choice(rule, password)?;
            rule.check_likeness(password, account).map_err(Refusal::from)?;
        }
        self.flows.make_room(&mut rewrite).await?;
        Ok(rewrite)
    }

    async fn hash(&self, account: &Account, given: &Given) -> Result<Hashed, Refusal> {
        let (flows, replaces) = (self.flows, account.password_hash.clone());
        let (credential, is_refused_as_same) = match given {
            Given::Chosen { password, must_differ, .. } => {
                let (breach, prepared) =
                    join(flows.breach_of(password), flows.prepare(account, None, password)).await;
                let Prepared { credential, objection } = prepared?;
                breach.map_or(Ok(()), Err)?;
                (credential, *must_differ && objection == Some(Violation::SameAsOld))
            }
            Given::Hashed(hash) => {
                let mut costs = HashCosts::default();
                costs.add(&StoredHash::parse(hash.expose()).map_err(Refusal::internal)?);
                self.raise_hash_costs(&costs).await?;
                let hash = flows.stored_form(&account.id, hash.clone()).await?;
                (Credential { hash, history: None }, false)
            }
            Given::Random => {
                let password = Password::new(&random::id());
                (flows.prepare(account, None, &password).await?.credential, false)
            }
        };
        Ok(Hashed { credential, replaces, is_refused_as_same })
    }
}
