//! Storing the accounts of an import. An import can have millions, so it leaves one record in the log.

use futures_util::future::{join_all, try_join_all};

use super::{Operator, migration};
use crate::error::Error;
use crate::model::account::{Account, AccountOrigin};
use crate::model::profile::Profile;
use crate::model::second_factor::NewTotp;
use crate::service::write_account::{self, external_id};
use crate::store::{
    AccountWrite, Author, Claim, Conflict, ImportQuery, ImportedBefore, WriteConflict,
};
use crate::types::identity::{AccountId, LookupKey};

/// One row of an import.
#[derive(Clone, Copy)]
pub struct ImportRow<'a> {
    /// Its account.
    pub account: &'a Account,
    /// Its profile.
    pub profile: &'a Profile,
    /// Its second factor, if it has the secret.
    pub totp: Option<&'a NewTotp>,
    /// If the row has no id, the first login that it has in the file. The account may have lost that.
    pub known_by: Option<&'a LookupKey>,
    /// Another key under which the text of that login may have been stored.
    pub misread_as: Option<&'a LookupKey>,
}

impl ImportRow<'_> {
    /// Whether one transaction can add all these.
    pub fn fit_together(rows: &[Self]) -> bool {
        Claim::fit_together(rows.iter().map(|row| {
            let beside = [!row.profile.is_empty(), row.account.delete_at.is_some()];
            (row.account, row.logins().len() + beside.into_iter().filter(|&has| has).count())
        }))
    }

    /// The logins by which a later run has to recognise it.
    fn logins(&self) -> Vec<LookupKey> {
        let Some(first) = self.known_by else { return Vec::new() };
        let others = self.account.lookup_keys().into_iter().filter(|key| key != first);
        std::iter::once(first.clone()).chain(others).collect()
    }
}

impl Operator {
    /// What has become of each row's account, if an earlier import has added it.
    pub async fn find_imported(
        &self,
        rows: &[ImportRow<'_>],
    ) -> Result<Vec<ImportedBefore>, Error> {
        let mut queries = Vec::new();
        for row in rows {
            let ids = match row.known_by {
                Some(_) => migration::derived_ids(row.account, row.misread_as),
                None => vec![row.account.id.clone()],
            };
            queries.push(ImportQuery {
                ids,
                receipts: self.receipts(row).await?,
                is_from_backup: false,
            });
        }
        Ok(self.store().imported_before(&queries).await?)
    }

    /// Stores rows that fit together, all or none. With an `origin`, no other system can give them a
    /// password.
    pub async fn import(
        &self,
        origin: Option<AccountOrigin>,
        rows: &[ImportRow<'_>],
    ) -> Result<Result<(), Conflict>, Error> {
        let accounts =
            try_join_all(rows.iter().map(|row| self.ready_to_store(row.account))).await?;
        let mut writes = Vec::new();
        for (mut account, row) in accounts.into_iter().zip(rows) {
            account.origin = origin.filter(|_| account.password_hash.is_none());
            self.give_totp(&mut account, row.totp).await?;
            let mut write = AccountWrite::create(account, Author::Operator);
            write.imported_profile = row.profile.clone();
            write.import_receipts = self.receipts(row).await?;
            writes.push(write);
        }
        match self.store().write_accounts(&writes, self.ctx.now()).await? {
            Ok(()) => {}
            Err(WriteConflict::Other(conflict)) => return Ok(Err(conflict)),
            Err(_) => return Ok(Err(Conflict::Changed)),
        }
        join_all(
            rows.iter()
                .map(|row| external_id::reserve_imported(&self.ctx, row.account, row.profile)),
        )
        .await;
        Ok(Ok(()))
    }

    /// Takes the verified contacts of an account that is about to be imported from the accounts that have
    /// them unverified.
    pub async fn displace_unverified(&self, account: &Account) -> Result<(), Error> {
        write_account::displace_unverified(&self.ctx, account).await.map(drop)
    }

    /// Records whose id an account has, if it has no password yet. It gives false if the id is known to be
    /// another system's.
    pub async fn set_origin(&self, id: &AccountId, origin: AccountOrigin) -> Result<bool, Error> {
        let waiting = async || {
            let account = self.store().account(id).await?;
            Ok::<_, Error>(account.filter(|account| account.password_hash.is_none()))
        };
        let mut account = waiting().await?;
        if let Some(unknown) = account.take_if(|account| account.origin.is_none()) {
            let mut write = AccountWrite::unguarded(unknown, Author::Housekeeping);
            write.after.origin = Some(origin);
            if self.store().write_account(&write, self.ctx.now()).await?.is_err() {
                account = waiting().await?;
            }
        }
        Ok(account.is_none_or(|account| account.origin == Some(origin)))
    }

    /// Records that an import has added this many accounts, and whether it took the whole file.
    pub fn log_import(&self, accounts: u64, is_whole: bool) {
        self.log_run("import", accounts, is_whole);
    }

    async fn receipts(&self, row: &ImportRow<'_>) -> Result<Vec<String>, Error> {
        let mut receipts = Vec::new();
        for login in row.logins() {
            receipts
                .push(self.ctx.keys().await?.pseudonym(&format!("imported#{}", login.as_str())));
        }
        Ok(receipts)
    }
}
