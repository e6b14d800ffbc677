//! Turning a password into what is stored: its hash and its history (rule 7).

pub(super) mod sealing;

use futures_util::future::{OptionFuture, join};
use futures_util::try_join;

use super::context::RequestContext;
use super::{lockout, password_policy};
use crate::crypto::hashing::{StoredHash, Verdict};
use crate::crypto::history::History;
use crate::error::Error;
use crate::model::account::{Account, Credential};
use crate::model::password_policy::Violation;
use crate::types::password::{Password, Presented};

/// A new password that has been hashed.
pub(super) struct HashedPassword {
    pub credential: Credential,
    /// Set if the account has had this password, or it is known from a breach. The first tells about
    /// past passwords, so it is disclosed only to a caller who has passed every other check.
    pub violation: Option<Violation>,
}

/// [`hash`] for a password that a user has chosen. The breach check runs meanwhile.
pub(super) async fn hash_chosen(
    ctx: &RequestContext,
    account: &Account,
    old: Option<&Presented>,
    new: &Password,
) -> Result<HashedPassword, Error> {
    let (breach, hashed) =
        join(password_policy::check_breaches(ctx, new), hash(ctx, account, old, new)).await;
    hashed.map(|hashed| HashedPassword { violation: hashed.violation.or(breach), ..hashed })
}

/// Hashes `new` and looks for it in the history, with all the hashes side by side. `old` is the current
/// password, if the caller claims to know it.
pub(super) async fn hash(
    ctx: &RequestContext,
    account: &Account,
    old: Option<&Presented>,
    new: &Password,
) -> Result<HashedPassword, Error> {
    let hasher = ctx.hasher();
    let depth = ctx.config().policy.history;
    let keys = sealing::keys_for(ctx, account).await?;
    // A depth of one covers only the current password, which needs no history.
    let mut history = (depth > 1).then(|| {
        sealing::open_history(&keys, account).unwrap_or_else(|| History::new(ctx.config().cost))
    });
    let shares_salt = account.history.is_none() && ctx.config().seals_hashes;
    let history_digest = |password| {
        let digest = history.as_ref().zip(password).map(|(history, password)| {
            hasher.digest(password, history.salt.as_bytes(), history.cost)
        });
        async { OptionFuture::from(digest).await.transpose() }
    };

    // The history may have no entry for the current password, as after an import. That password is then
    // taken into account by its text if it was presented, and otherwise by its hash.
    let is_listed = history.as_ref().is_some_and(|history| history.depth() > 0);
    let unlisted_old = old.filter(|_| !is_listed).map(Presented::normal);
    // A sealed hash that does not open must not stand in the way of the reset that replaces it.
    let unlisted_hash = match !is_listed && old.is_none() {
        true => sealing::open_hash(&keys, account).unwrap_or(None),
        false => None,
    };
    let presented = Presented::from(new.clone());
    let is_current = async {
        let check = unlisted_hash.as_ref().map(|hash| hasher.check(&presented, Some(hash)));
        let verdict = OptionFuture::from(check).await.transpose()?;
        Ok(verdict.is_some_and(|verdict| verdict != Verdict::Wrong))
    };
    let hash_and_digest = async {
        match &history {
            // A history that begins now has a fresh salt, so one sealed hash serves as both.
            Some(History { salt, cost, .. }) if shares_salt => {
                let digest = hasher.digest(new, salt.as_bytes(), *cost).await?;
                Ok((cost.phc_string(salt.as_bytes(), digest.as_slice()), Some(digest)))
            }
            _ => try_join!(hasher.make(new), history_digest(Some(new))),
        }
    };
    let ((hash, new_digest), old_digest, is_current) =
        try_join!(hash_and_digest, history_digest(unlisted_old), is_current)?;

    let mut violation = is_current.then_some(Violation::SameAsOld);
    if let (Some(history), Some(new_digest)) = (&mut history, new_digest) {
        if let Some(old_digest) = old_digest {
            history.push(&keys, &*old_digest, depth);
        }
        if history.contains(&keys, &*new_digest, 1) {
            violation = Some(Violation::SameAsOld);
        } else if history.contains(&keys, &*new_digest, depth) {
            violation = Some(Violation::Reused(depth));
        }
        history.push(&keys, &*new_digest, depth);
    }
    let credential = sealing::stored_form(ctx, &keys, &account.id, Credential { hash, history })?;
    Ok(HashedPassword { credential, violation })
}

/// The stored form of a password that has no other before it. No rule applies.
pub(super) async fn hash_first(
    ctx: &RequestContext,
    account: &Account,
    password: &Password,
) -> Result<Credential, Error> {
    let blank = Account { password_hash: None, history: None, ..account.clone() };
    Ok(hash(ctx, &blank, None, password).await?.credential)
}

/// Brings the stored form of a password that has just passed up to date. No session ends.
///
/// A foreign or cheaper hash becomes ours, and an empty history gets its first entry. If hashes are
/// sealed, it is sealed under the current root key. If they are not, it gets a salt of its own.
pub(super) async fn rehash_if_outdated(
    ctx: &RequestContext,
    account: Account,
    password: &Presented,
    verdict: Verdict,
) -> Result<Account, Error> {
    let Some(stored) = &account.password_hash else { return Ok(account) };
    let keys = sealing::keys_for(ctx, &account).await?;
    let seals = ctx.config().seals_hashes;
    let lacks_history = account.history.is_none() && ctx.config().policy.history > 1;
    let lacks_own_salt =
        !seals && account.history.as_ref().is_some_and(|history| history.shares_salt_with(stored));
    let is_outdated = verdict != Verdict::Right || lacks_history || lacks_own_salt;
    let awaits_seal = seals && !keys.is_freshly_sealed(stored);
    if !is_outdated && !awaits_seal {
        return Ok(account);
    }
    let Some(hash) = sealing::open_hash(&keys, &account)? else { return Ok(account) };
    // A typo in what the old scheme does not read has passed too, and must not become the password.
    let is_unread = StoredHash::parse(hash.expose()).is_ok_and(|hash| !hash.reads_all_of(password));
    let history = sealing::open_history(&keys, &account);
    let credential = if is_unread || !is_outdated {
        if !awaits_seal {
            return Ok(account);
        }
        sealing::stored_form(ctx, &keys, &account.id, Credential { hash, history })?
    } else if history.is_none() {
        hash_first(ctx, &account, password.normal()).await?
    } else {
        let hash = ctx.hasher().make(password.normal()).await?;
        sealing::stored_form(ctx, &keys, &account.id, Credential { hash, history })?
    };
    let written = ctx.store().rehash(&account, credential).await?;
    lockout::applied(ctx, &account, None, written)
}
