//! Verifying a passcode or a recovery code under the lock of wrong passcodes, and using it up.

use serde_json::{Value, json};

use crate::crypto::keys::{Keys, root_id_of};
use crate::crypto::totp::{Passcode, RecoveryCode, TotpSecret};
use crate::error::{Cause, Error, PasscodeProblem};
use crate::model::account::Account;
use crate::model::second_factor::Totp;
use crate::model::session::{Client, SessionLifetime};
use crate::service::context::RequestContext;
use crate::service::session::{self, Caller, Grant};
use crate::service::{lockout, password_policy};
use crate::store::{Counted, FactorUse, Lock, Written};
use crate::telemetry::Metric;
use crate::types::identity::AccountId;
use crate::types::random;

/// What a caller has typed for the second factor.
#[derive(Clone)]
pub enum TypedFactor {
    /// A passcode.
    Passcode(Passcode),
    /// A recovery code. Only a reply that can hand out the next one may take it.
    RecoveryCode(RecoveryCode),
    /// Neither. It cannot be right, so it is refused without being counted.
    Unreadable,
}

/// A second factor that has passed, and is used up. Only this module can make one.
pub struct VerifiedFactor {
    account: Account,
    next_recovery_code: Option<RecoveryCode>,
}

impl TypedFactor {
    /// Reads a field that takes a passcode.
    pub fn passcode(text: &str) -> Self {
        Passcode::parse(text).map_or(Self::Unreadable, Self::Passcode)
    }

    /// Reads a field that takes a recovery code.
    pub fn recovery_code(text: &str) -> Self {
        RecoveryCode::parse(text).map_or(Self::Unreadable, Self::RecoveryCode)
    }

    /// Reads a field that takes either.
    pub fn passcode_or_recovery_code(text: &str) -> Self {
        RecoveryCode::parse(text).map_or_else(|| Self::passcode(text), Self::RecoveryCode)
    }
}

impl VerifiedFactor {
    /// The factor of a sign-in in which an earlier request has used the recovery code.
    pub(super) fn noted(account: Account) -> Self {
        Self { account, next_recovery_code: None }
    }

    /// The recovery code that replaces the one that was typed, if one was.
    pub fn next_recovery_code(&self) -> Option<&RecoveryCode> {
        self.next_recovery_code.as_ref()
    }

    /// Finishes a sign-in, which cancels a deletion and makes the caller's source familiar.
    pub(in crate::service) async fn open_session(
        &self,
        ctx: &RequestContext,
        lifetime: SessionLifetime,
        client: Client<'_>,
    ) -> Result<Grant, Error> {
        let read = &self.account;
        password_policy::check_or_offer_change(ctx, read).await?;
        let source = lockout::source_tag(ctx, read).await?;
        let Written::Applied(account) =
            ctx.store().record_success(read, None, Some(&source), ctx.now()).await?
        else {
            return Err(Error::LostRace);
        };
        session::open_with_second_factor(ctx, account, lifetime, client).await
    }
}

/// Verifies a signed-in user's second factor, for an app that asks for it before some step of its own.
pub async fn verify_own(
    ctx: &RequestContext,
    caller: &Caller,
    typed: &TypedFactor,
) -> Result<VerifiedFactor, Error> {
    ctx.audited("verify_second_factor", &[], verify(ctx, &caller.account, typed)).await
}

/// Verifies the second factor of a caller whose password, code or session has passed.
pub(in crate::service) async fn verify(
    ctx: &RequestContext,
    account: &Account,
    typed: &TypedFactor,
) -> Result<VerifiedFactor, Error> {
    let Some(totp) = &account.second_factor.totp else {
        return Err(Error::Passcode(match account.second_factor.is_needed() {
            true => PasscodeProblem::SecretMissing,
            false => PasscodeProblem::Wrong,
        }));
    };
    let lock = lockout::lock_condition(ctx, lockout::scope_at(ctx, Some(account)).await?);
    check_lock(account, lock)?;
    let keys = ctx.keys_with_root(root_id_of(&totp.sealed_secret)).await?;
    let secret = open_secret(&keys, &account.id, totp)?;

    let mut next_recovery_code = None;
    let shown = match typed {
        TypedFactor::Passcode(passcode) => {
            secret.step_of(passcode, ctx.now()).map(|step| FactorUse::Passcode { step })
        }
        TypedFactor::RecoveryCode(code) => {
            let spent = secret.hash_of(code);
            let next = secret
                .hash_of(next_recovery_code.insert(RecoveryCode::from_bytes(random::bytes())));
            (totp.recovery_hash.as_ref() == Some(&spent))
                .then_some(FactorUse::RecoveryCode { spent, next })
        }
        TypedFactor::Unreadable => return Err(PasscodeProblem::Wrong.into()),
    };
    match shown {
        Some(shown) => {
            let account = use_up(ctx, account, &shown, lock).await?;
            Ok(VerifiedFactor { account, next_recovery_code })
        }
        None => Err(count_as_wrong(ctx, account, lock).await?.into()),
    }
}

/// The secret of the account `id`. It fails if that was sealed for another account or under other keys.
pub(in crate::service) fn open_secret(
    keys: &Keys,
    id: &AccountId,
    totp: &Totp,
) -> Result<TotpSecret, Error> {
    keys.open_totp(id, &totp.sealed_secret).ok_or(Error::Internal(Cause::UnopenedSecret))
}

/// One that was used before is refused, and is not counted. Clients repeat their requests, and a repeat
/// tries nothing new.
async fn use_up(
    ctx: &RequestContext,
    read: &Account,
    shown: &FactorUse,
    lock: Lock,
) -> Result<Account, Error> {
    match ctx.store().use_factor(read, shown, lock).await? {
        Written::Applied(account) => {
            let action = match shown {
                FactorUse::Passcode { .. } => "use_passcode",
                FactorUse::RecoveryCode { .. } => "use_recovery_code",
            };
            ctx.log("security", action, "ok", Value::Null, &[]);
            Ok(account)
        }
        Written::Refused(Some(stored)) if stored.generation == read.generation => {
            check_lock(&stored, lock)?;
            Err(PasscodeProblem::Used.into())
        }
        Written::Refused(_) => Err(Error::LostRace),
    }
}

/// If the lock came first, the caller is not told that the passcode was wrong.
async fn count_as_wrong(
    ctx: &RequestContext,
    read: &Account,
    lock: Lock,
) -> Result<PasscodeProblem, Error> {
    match ctx.store().count_wrong_passcode(read, lock).await? {
        Counted::As(count) => {
            if count >= lock.lockout.attempts {
                let details = json!({"circle": lock.scope.name()});
                ctx.log("security", "passcode_lockout", "locked", details, &[Metric::Lockout]);
            }
            Ok(PasscodeProblem::Wrong)
        }
        Counted::Locked => Ok(PasscodeProblem::Locked),
        Counted::Overtaken => Err(Error::LostRace),
    }
}

fn check_lock(account: &Account, lock: Lock) -> Result<(), PasscodeProblem> {
    match account.wrong_passcodes.of(lock.scope).is_locked(lock.lockout, lock.now_ms) {
        true => Err(PasscodeProblem::Locked),
        false => Ok(()),
    }
}
