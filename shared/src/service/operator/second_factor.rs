//! What an operator does with second factors: resetting, importing, exporting and resealing them.

use super::Operator;
use crate::crypto::keys::{DamagedKey, root_id_of};
use crate::crypto::totp::TotpSecret;
use crate::error::{AdminProblem, Error};
use crate::model::account::Account;
use crate::model::second_factor::{FactorState, NewTotp, SecondFactor};
use crate::service::second_factor::open_secret;
use crate::store::{AccountWrite, Author, Conflict};
use crate::types::identity::AccountId;

/// How often a write is tried while other requests keep changing the account first.
const ROUNDS: usize = 5;

/// What an import has done about the second factor of a row whose account is here already.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum ImportedFactor {
    /// Nothing, since the account has all that the row says.
    Same,
    /// The account has got the row's secret, or its mark that there is a factor.
    Given,
    /// Nothing, since the account has another secret.
    OtherHere,
    /// Nothing, since the account's factor was removed here.
    RemovedHere,
    /// Nothing, although the row needs the factor, since the account's is waived here.
    WaivedHere,
}

impl Operator {
    /// Removes an account's second factor and its options, and ends every session. The password then
    /// suffices. It says whether there was anything to remove, and needs no keys.
    pub async fn reset_second_factor(&self, account: &Account) -> Result<bool, Error> {
        if account.second_factor.state() == FactorState::Absent {
            return Ok(false);
        }
        let mut write = AccountWrite::unguarded(account.clone(), Author::Operator);
        write.after.second_factor = SecondFactor::default();
        write.after.updated_at = self.ctx.now();
        write.after.end_sessions();
        let reset = self.admin().commit_unguarded(&write);
        self.admin().audited("reset_mfa", &account.id, reset).await.map(|()| true)
    }

    /// The account's TOTP secret, if it has one.
    pub async fn totp_secret_of(&self, account: &Account) -> Result<Option<TotpSecret>, Error> {
        let Some(totp) = &account.second_factor.totp else { return Ok(None) };
        let keys = self.ctx.newest_keys(root_id_of(&totp.sealed_secret)).await?;
        open_secret(&keys, &account.id, totp).map(Some)
    }

    /// Stores the account's TOTP secret under the current root key, and says whether it was under another.
    pub async fn reseal_totp(&self, account: &Account) -> Result<bool, Error> {
        let Some(totp) = &account.second_factor.totp else { return Ok(false) };
        let keys = self.ctx.newest_keys(root_id_of(&totp.sealed_secret)).await?;
        let secret = open_secret(&keys, &account.id, totp)?;
        if keys.is_freshly_sealed(&totp.sealed_secret) {
            return Ok(false);
        }
        let resealed = keys.seal_totp(&account.id, &secret).ok_or(DamagedKey("root"))?;
        self.store().reseal_totp(&account.id, &totp.sealed_secret, &resealed).await?;
        Ok(true)
    }

    /// Gives the account `id` the factor that its row has, or `listed` says it has. Secrets often come in a
    /// later file than the accounts. What has been set or removed here is never overwritten.
    pub async fn import_second_factor(
        &self,
        id: &AccountId,
        listed: &SecondFactor,
        new: Option<&NewTotp>,
        is_dry_run: bool,
    ) -> Result<ImportedFactor, Error> {
        for _ in 0..ROUNDS {
            let account = self.store().account(id).await?.ok_or(AdminProblem::Gone)?;
            let outcome = self.compare_factor(&account, new).await?;
            let is_waived_only_here =
                account.second_factor.state() == FactorState::Waived && !listed.options.waive();
            if outcome == ImportedFactor::Same && is_waived_only_here {
                return Ok(ImportedFactor::WaivedHere);
            }
            if outcome != ImportedFactor::Given || is_dry_run {
                return Ok(outcome);
            }
            let mut write = AccountWrite::edit(account, Author::Housekeeping, self.ctx.now());
            if write.after.second_factor.state() == FactorState::Absent {
                write.after.second_factor = listed.clone();
            }
            self.give_totp(&mut write.after, new).await?;
            write.after.end_sessions();
            if self.store().write_account(&write, self.ctx.now()).await?.is_ok() {
                return Ok(outcome);
            }
        }
        Err(Conflict::Changed.into())
    }

    /// Gives an account that is yet to be written this factor, if there is one.
    pub(super) async fn give_totp(
        &self,
        account: &mut Account,
        new: Option<&NewTotp>,
    ) -> Result<(), Error> {
        if let Some(new) = new {
            let totp =
                new.seal(&*self.ctx.newest_keys(None).await?, &account.id, self.ctx.now())?;
            account.second_factor.set_totp(totp);
        }
        Ok(())
    }

    async fn compare_factor(
        &self,
        account: &Account,
        new: Option<&NewTotp>,
    ) -> Result<ImportedFactor, Error> {
        let factor = &account.second_factor;
        Ok(match (new, &factor.totp) {
            (Some(new), Some(_)) => {
                let stored = match self.totp_secret_of(account).await {
                    Err(Error::Internal(_)) => None,
                    stored => stored?.map(|secret| secret.to_base32()),
                };
                let is_same = stored == Some(new.secret.to_base32());
                if is_same { ImportedFactor::Same } else { ImportedFactor::OtherHere }
            }
            (None, _) if factor.state() != FactorState::Absent => ImportedFactor::Same,
            _ if account.factor_edit.is_some() && !factor.is_unknown => ImportedFactor::RemovedHere,
            _ => ImportedFactor::Given,
        })
    }
}
