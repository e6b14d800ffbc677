//! Making, changing and deleting an account for an administrator, who asks for several things at once.

use std::time::Duration;

use futures_util::future::join;
use serde_json::json;

use super::revision::{Given, Revision};
use super::{Done, Operator, OperatorError};
use crate::flows::credential::Prepared;
use crate::flows::refusal::Refusal;
use crate::flows::{Caller, Declined, Taken};
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::circle::Sources;
use crate::model::dossier::Dossier;
use crate::model::item::{AccountItem, HERE};
use crate::model::marks::EditedBy;
use crate::model::policy::Violation;
use crate::model::profile::Profile;
use crate::store::{Conflict, Credential, Rewrite};
use crate::values::identity::{AccountId, Login};
use crate::values::password::Password;
use crate::values::random;

/// How often a write is tried while other requests keep coming first.
const ROUNDS: usize = 8;

/// How long the reply to a deletion waits for the items of the dead sessions to go.
const SESSIONS_TIMEOUT: Duration = Duration::from_secs(1);

impl Operator<'_> {
    /// Makes an account.
    pub async fn create(&self, revision: &Revision) -> Done<Dossier> {
        let id = AccountId::random();
        let mut item = AccountItem::new(Account::new(id.clone(), self.flows.now()));
        item.origin = Some(HERE.to_owned());
        let blank = Dossier { item, profile: Profile::default() };
        self.audited("add_account", &id, async {
            for _ in 0..ROUNDS {
                if let Some(made) = self.write(&blank, true, revision).await? {
                    return Ok(made);
                }
            }
            Err(Conflict::Changed.into())
        })
        .await
    }

    /// Changes an account, whole or not at all, and gives it as it is then.
    pub async fn revise(&self, mut current: Dossier, revision: &Revision) -> Done<Dossier> {
        let (actions, about) = (revision.actions(), json!({"account_id": current.account().id}));
        if actions.is_empty() {
            return Ok(current);
        }
        self.recorded(&actions, about, async {
            for _ in 0..ROUNDS {
                match self.write(&current, false, revision).await? {
                    Some(revised) => return Ok(revised),
                    None => current = self.again(current.account()).await?,
                }
            }
            Err(Conflict::Changed.into())
        })
        .await
    }

    /// [`Self::delete`] within a request, which can neither ask again nor wait for many sessions.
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
        .await?;
        let _ = tokio::time::timeout(SESSIONS_TIMEOUT, self.flows.erase_sessions(&id)).await;
        Ok(())
    }

    /// Ends the session of a token that has just been checked.
    pub async fn end_session_of(&self, Caller { account, claims, .. }: &Caller) -> Done<()> {
        let revoke = async { Ok(self.store().revoke_session(&account.id, &claims.sid).await?) };
        self.audited("end_session", &account.id, revoke).await
    }

    async fn again(&self, account: &Account) -> Done<Dossier> {
        self.find(Login::Id(account.id.as_str())).await?.ok_or(OperatorError::Gone)
    }

    /// One transaction. It gives `None` if another request came first.
    async fn write(
        &self,
        current: &Dossier,
        is_new: bool,
        revision: &Revision,
    ) -> Done<Option<Dossier>> {
        let (flows, before) = (self.flows, (!is_new).then(|| current.item.clone()));
        let mut rewrite = Rewrite::new(before, current.item.clone(), EditedBy::Operator);
        revision.apply(current, &mut rewrite)?;
        let account = &rewrite.after.account;
        if account.lookup_keys().is_empty() {
            return Err(OperatorError::Nameless);
        }
        if let Some(Given::Chosen { password, rule, .. }) = &revision.password {
            flows.check_choice(rule, password)?;
            rule.check_likeness(password, account).map_err(Refusal::from)?;
        }
        flows.make_room(&mut rewrite, &[]).await.map_err(in_the_way)?;

        // Last, so that no request tries a guess at the current password without replacing that.
        let (account, now) = (&mut rewrite.after.account, flows.now());
        if let Some(given) = &revision.password {
            let Credential { hash, history } = self.credential(account, given).await?;
            (account.password_hash, account.history) = (Some(hash), history);
            account.changes = account.changes_with(Change::by(ChangedBy::Operator));
            // Whoever knew the old password is a stranger again.
            (account.password_changed_at, account.failures.sources) = (now, Sources::default());
        }
        account.updated_at = now;
        rewrite.after.revision = Some(random::id());
        let written = self.store().rewrite(&rewrite, now).await?;
        let profile = current.profile.clone().edited(&rewrite.details);
        Ok(written.ok().map(|()| Dossier { item: rewrite.after, profile }))
    }

    async fn credential(&self, account: &Account, given: &Given) -> Result<Credential, Refusal> {
        let flows = self.flows;
        match given {
            Given::Chosen { password, must_differ, .. } => {
                let (breach, prepared) =
                    join(flows.breach_of(password), flows.prepare(account, None, password)).await;
                let Prepared { credential, objection } = prepared?;
                let is_same = objection.filter(|&it| *must_differ && it == Violation::SameAsOld);
                breach.or(is_same).map_or(Ok(credential), |violation| Err(violation.into()))
            }
            Given::Hashed(hash) => {
                let hash = flows.stored_form(&account.id, hash.clone()).await?;
                Ok(Credential { hash, history: None })
            }
            Given::Random => {
                Ok(flows.prepare(account, None, &Password::new(&random::id())).await?.credential)
            }
        }
    }
}

fn in_the_way(declined: Declined) -> OperatorError {
    match declined {
        Declined::Taken(what) | Declined::Leaving(what) => OperatorError::Conflict(match what {
            Taken::Name => Conflict::Name,
            Taken::Email => Conflict::Email,
            Taken::Phone => Conflict::Phone,
        }),
        Declined::Refused(refusal) => refusal.into(),
        other => Refusal::internal(other).into(),
    }
}
