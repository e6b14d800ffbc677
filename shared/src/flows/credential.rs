//! The hashing that turns a password into what is stored.

use futures_util::future::OptionFuture;
use futures_util::try_join;

use super::Flows;
use crate::crypto::hashing::{StoredHash, Verdict};
use crate::crypto::history::History;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::policy::Violation;
use crate::store::Credential;
use crate::values::password::{Password, Presented};

/// A new password, ready to be stored.
pub(super) struct Prepared {
    pub credential: Credential,
    /// Set if the account has had this password. That tells about its past passwords, so it is
    /// disclosed only to a caller who has passed every other check.
    pub reuse: Option<Violation>,
}

impl Flows {
    /// Hashes `new` and looks for it in the history, with all the hashes side by side. `old` is the
    /// current password, if the caller claims to know it.
    pub(super) async fn prepare(
        &self,
        account: &Account,
        old: Option<&Presented>,
        new: &Password,
    ) -> Result<Prepared, Refusal> {
        let (hasher, depth) = (&self.service.hasher, self.settings().policy.history);
        let keys = self.keys().await?;
        let mut history = self.history_to_extend(account);
        let digest = |password| {
            let digest = |it: &History| (it.salt.clone(), it.cost);
            let wanted = history.as_ref().map(digest).zip(password);
            OptionFuture::from(wanted.map(|((salt, cost), password)| async move {
                hasher.digest(password, salt.as_bytes(), cost).await
            }))
        };
        // With no entry for the current password, as after an import, there are two ways to take
        // account of it: by its text if that was presented, and otherwise by its hash.
        let is_listed = history.as_ref().is_some_and(|history| history.depth() > 0);
        let unlisted_old = old.filter(|_| !is_listed).map(Presented::normal);
        let unlisted_hash = account.password_hash.as_ref().filter(|_| !is_listed && old.is_none());
        let presented = Presented::from(new.clone());
        let is_current = unlisted_hash.map(|hash| hasher.check(&presented, Some(hash)));
        let (hash, new_digest, old_digest, is_current) = try_join!(
            hasher.make(new),
            async { digest(Some(new)).await.transpose() },
            async { digest(unlisted_old).await.transpose() },
            async { OptionFuture::from(is_current).await.transpose() },
        )?;

        let mut reuse = is_current.filter(|&it| it != Verdict::Wrong).map(|_| Violation::SameAsOld);
        if let (Some(history), Some(new_digest)) = (&mut history, new_digest) {
            if let Some(old_digest) = old_digest {
                history.push(&keys, &*old_digest, depth);
            }
            if history.contains(&keys, &*new_digest, 1) {
                reuse = Some(Violation::SameAsOld);
            } else if history.contains(&keys, &*new_digest, depth) {
                reuse = Some(Violation::Reused(depth));
            }
            history.push(&keys, &*new_digest, depth);
        }
        Ok(Prepared { credential: Credential { hash, history }, reuse })
    }

    /// Brings the stored form of a password that just passed up to date: a foreign or cheaper hash
    /// becomes ours, and an empty history gets its first entry. No session ends.
    pub(super) async fn upgrade(
        &self,
        account: Account,
        password: &Presented,
        verdict: Verdict,
    ) -> Result<Account, Refusal> {
        let lacks_history = account.history.is_none() && self.history_to_extend(&account).is_some();
        if verdict == Verdict::Right && !lacks_history {
            return Ok(account);
        }
        // A slip in what the old scheme does not read has passed too, and must not become the password.
        let hash = account.password_hash.as_ref().map(|hash| StoredHash::parse(hash.expose()));
        if hash.is_some_and(|hash| hash.is_ok_and(|hash| !hash.reads_all_of(password))) {
            return Ok(account);
        }
        let credential = match &account.history {
            None => self.first_credential(&account, password.normal()).await?,
            Some(history) => Credential {
                hash: self.service.hasher.make(password.normal()).await?,
                history: Some(history.clone()),
            },
        };
        let written = self.service.store.rehash(&account, credential).await?;
        self.applied(&account, written)
    }

    /// The stored form of a password that has no other before it.
    pub(super) async fn first_credential(
        &self,
        account: &Account,
        password: &Password,
    ) -> Result<Credential, Refusal> {
        let blank = Account { password_hash: None, history: None, ..account.clone() };
        Ok(self.prepare(&blank, None, password).await?.credential)
    }

    /// A depth of one covers only the current password, which needs no history.
    fn history_to_extend(&self, account: &Account) -> Option<History> {
        let new = || History::new(self.settings().cost);
        (self.settings().policy.history > 1).then(|| account.history.clone().unwrap_or_else(new))
    }
}
