//! The writes of a second factor at a sign-in: using a right passcode up, and counting a wrong one.
//!
//! Each is one conditional write to the account's item. So the table puts attempts that arrive at once into
//! an order. Only the first of them can use a passcode, and those after the lock get no answer.

use super::Store;
use super::account_attributes::{GENERATION, Lock};
use super::client::Written;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::lockout::Counted;
use super::schema::Key;
use crate::model::account::Account;
use crate::types::identity::AccountId;
use crate::types::random;
use crate::types::secret::Secret;

const SEALED_SECRET: Attribute<Secret> = Attribute::new("totp.sealed_secret");
const RECOVERY_HASH: Attribute<Secret> = Attribute::new("totp.recovery_hash");
const LAST_STEP: Attribute<u64> = Attribute::new("totp.last_step");
const LAST_USE: Attribute<str> = Attribute::new("totp.last_use");

/// What a caller has shown of a factor, which nobody may show again.
pub(crate) enum FactorUse {
    /// The passcode of this step.
    Passcode { step: u64 },
    /// The recovery code with the hash `spent`. The one with the hash `next` replaces it.
    RecoveryCode { spent: Secret, next: Secret },
}

impl Lock {
    fn is_open_to_passcodes(self) -> Condition {
        (self.scope.passcode_failures().absent())
            .or(self.scope.passcode_failures().below(&self.lockout.attempts))
            .or(self.scope.passcode_until_ms().at_most(&self.now_ms))
    }
}

impl Store {
    /// Uses a passcode or a recovery code up, and forgives the wrong ones of the caller's scope. Every
    /// change of the factor takes the account to its next generation, so this is the factor that was `read`.
    pub(crate) async fn use_factor(
        &self,
        read: &Account,
        shown: &FactorUse,
        lock: Lock,
    ) -> Result<Written<Account>, StoreError> {
        let use_id = random::id();
        let update = Update::new().set(LAST_USE, &use_id).clear_wrong_passcodes([lock.scope]);
        let (update, is_unused) = match shown {
            FactorUse::Passcode { step } => (update.set(LAST_STEP, step), LAST_STEP.below(step)),
            FactorUse::RecoveryCode { spent, next } => {
                (update.set(RECOVERY_HASH, next), RECOVERY_HASH.equals(spent))
            }
        };
        let condition = Condition::may_enter(read, None, lock.now_ms / 1000)
            .and(lock.is_open_to_passcodes())
            .and(is_unused);

        let is_ours = |stored: &Account| {
            let totp = stored.second_factor.totp.as_ref();
            totp.is_some_and(|totp| totp.last_use.as_ref() == Some(&use_id))
        };
        Ok(match self.update("use_factor", &Key::account(&read.id), update, condition).await? {
            // An earlier attempt applied, and its reply was lost.
            Written::Refused(Some(stored)) if is_ours(&stored) => Written::Applied(stored),
            written => written,
        })
    }

    /// Counts a wrong passcode or recovery code.
    pub(crate) async fn count_wrong_passcode(
        &self,
        read: &Account,
        lock: Lock,
    ) -> Result<Counted, StoreError> {
        let scope = lock.scope;
        let attempt_id = hex::encode(random::bytes::<6>());
        let seconds = read.wrong_passcodes.of(scope).next_lock_seconds(lock.lockout);
        let update = Update::new()
            .add(scope.passcode_failures(), 1)
            .set(scope.passcode_until_ms(), &(lock.now_ms + seconds * 1000))
            .set(scope.last_passcode_failure_id(), &attempt_id);
        let condition = (scope.last_passcode_failure_id().absent())
            .or(scope.last_passcode_failure_id().differs_from(&attempt_id))
            .and(lock.is_open_to_passcodes())
            .and(GENERATION.equals(&read.generation));

        let key = Key::account(&read.id);
        let written =
            self.update::<Account>("count_wrong_passcode", &key, update, condition).await?;
        let Some(stored) = written.into_item() else { return Ok(Counted::Overtaken) };
        let counter = stored.wrong_passcodes.of(scope);
        Ok(if counter.last_id == attempt_id {
            Counted::As(counter.count)
        } else if stored.generation == read.generation {
            Counted::Locked
        } else {
            Counted::Overtaken
        })
    }

    /// Stores a secret under another key, unless it has been replaced since it was `read`.
    pub(crate) async fn reseal_totp(
        &self,
        id: &AccountId,
        read: &Secret,
        resealed: &Secret,
    ) -> Result<(), StoreError> {
        let update = Update::new().set(SEALED_SECRET, resealed);
        self.update_if("reseal_totp", &Key::account(id), update, SEALED_SECRET.equals(read)).await
    }
}
