//! A contact's codes, the tries at them, and the records that make a code or a token count only once.

use serde::{Deserialize, Serialize};

use super::Store;
use super::error::StoreError;
use super::expression::{Attribute, Condition, Update};
use super::schema::Key;
use super::transaction::Transaction;
use crate::model::account::Account;
use crate::model::lockout::LockoutScope;
use crate::model::otp::{CODE_TRIES, LINK_SECONDS, OtpRecord};
use crate::types::identity::AccountId;
use crate::types::random;

pub(super) const OTP: &str = "CODE";

const CODE_ID: Attribute<str> = Attribute::new("code_id");

/// Where it is recorded that a code or a token has been used.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(transparent)]
pub(crate) struct SpendKey(Key);

/// Who has used a code or a token.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Spender {
    /// One request, by a random id.
    Request(String),
    /// A reset. Any reset may try again, since one that succeeds ends the code by itself.
    Reset,
}

#[derive(Deserialize, Serialize)]
struct Spent {
    spender: Spender,
    expires_at: u64,
}

impl SpendKey {
    /// The key for a code or a token of this account. `otp_id` is the code's id or the token's `jti`.
    pub fn of_account(id: &AccountId, otp_id: &str) -> Self {
        Self(Key::under(id, format!("SPENT#{otp_id}")))
    }

    /// The key for one that resets no password, and went to the contact with this `pseudonym`.
    pub fn of_contact(pseudonym: &str, otp_id: &str) -> Self {
        Self(Key::new(key(pseudonym).pk, format!("SPENT#{otp_id}")))
    }
}

impl Spender {
    pub fn request() -> Self {
        Self::Request(random::id())
    }
}

impl Spent {
    /// It outlasts every code, even on a function whose clock is behind.
    fn new(spender: Spender, now: u64) -> Self {
        Self { spender, expires_at: now + 2 * LINK_SECONDS }
    }
}

fn key(pseudonym: &str) -> Key {
    Key::new(format!("D#{pseudonym}"), OTP)
}

fn tries(scope: LockoutScope) -> Attribute<u32> {
    scope.attribute("tries")
}

fn last_try_id(scope: LockoutScope) -> Attribute<str> {
    scope.attribute("try_id")
}

impl Store {
    pub(crate) async fn otp_record(
        &self,
        pseudonym: &str,
    ) -> Result<Option<OtpRecord>, StoreError> {
        self.get(&key(pseudonym)).await
    }

    /// Stores a record in place of the one that was `read`, and gives the item as it is afterwards.
    pub(crate) async fn store_otp(
        &self,
        pseudonym: &str,
        read: Option<&OtpRecord>,
        new: OtpRecord,
    ) -> Result<Option<OtpRecord>, StoreError> {
        let mut condition = CODE_ID.unchanged_from(read.map(|read| read.code_id.as_str()));
        // A code that lives on takes its tries along, so none may have been made since.
        if let Some(read) = read.filter(|_| new.has_earlier_codes()) {
            for scope in LockoutScope::ALL {
                condition = condition.and(tries(scope).absent_or_equals(&read.usage(scope).tries));
            }
        }
        Ok(self.put("store_otp", &key(pseudonym), new, condition).await?.into_item())
    }

    /// Takes one of a scope's tries, before anything is compared, and gives the record. With a
    /// `code_id`, that has to be the record's latest code.
    pub(crate) async fn take_otp_try(
        &self,
        pseudonym: &str,
        code_id: Option<&str>,
        scope: LockoutScope,
    ) -> Result<Option<OtpRecord>, StoreError> {
        let try_id = random::id();
        let update = Update::new().add(tries(scope), 1).set(last_try_id(scope), &try_id);
        let has_room =
            tries(scope).below(&CODE_TRIES).and(last_try_id(scope).differs_from(&try_id));
        let condition = (code_id.map_or_else(Condition::item_exists, |id| CODE_ID.equals(id)))
            .and(tries(scope).absent().or(has_room));
        let written =
            self.update::<OtpRecord>("take_otp_try", &key(pseudonym), update, condition).await?;
        Ok(written.into_item().filter(|record| record.usage(scope).try_id == try_id))
    }

    /// Gives back a try that was right. If another has been taken since, it stays taken.
    pub(crate) async fn return_otp_try(
        &self,
        pseudonym: &str,
        taken: &OtpRecord,
        scope: LockoutScope,
    ) -> Result<(), StoreError> {
        // The new id keeps a repeat of this write from giving back a second try.
        let update = Update::new().add(tries(scope), -1).set(last_try_id(scope), &random::id());
        let condition = last_try_id(scope).equals(taken.usage(scope).try_id);
        self.update_if("return_otp_try", &key(pseudonym), update, condition).await
    }

    /// Gives every scope its whole quota of a contact's codes again, and of tries at the latest code.
    pub(crate) async fn reset_otp_quotas(&self, pseudonym: &str) -> Result<(), StoreError> {
        let update = LockoutScope::ALL.into_iter().fold(Update::new(), |update, scope| {
            update
                .remove(scope.attribute::<[u64]>("sends"))
                .remove(tries(scope))
                .remove(last_try_id(scope))
        });
        self.update_if("reset_otp_quotas", &key(pseudonym), update, Condition::item_exists()).await
    }

    /// An account, and who has spent this code or token of it, in one call.
    pub(crate) async fn account_and_spender(
        &self,
        id: &AccountId,
        key: &SpendKey,
    ) -> Result<(Option<Account>, Option<Spender>), StoreError> {
        let (account, spent) = self.get_pair([Key::account(id), key.0.clone()]).await?;
        Ok((account, spent.map(|spent: Spent| spent.spender)))
    }

    pub(crate) async fn is_spent(&self, key: &SpendKey) -> Result<bool, StoreError> {
        Ok(self.get::<Spent>(&key.0).await?.is_some())
    }

    /// Marks a code or a token as spent, and says whether it is `spender` who has it.
    pub(crate) async fn spend(
        &self,
        key: &SpendKey,
        spender: Spender,
        now: u64,
    ) -> Result<bool, StoreError> {
        let record = Spent::new(spender.clone(), now);
        let written = self.put("spend_otp", &key.0, record, Condition::item_is_absent()).await?;
        Ok(written.into_item().is_some_and(|spent| spent.spender == spender))
    }
}

impl<C: Copy> Transaction<'_, C> {
    pub(super) fn spend(&mut self, key: &SpendKey, now: u64, cause: C) -> Result<(), StoreError> {
        self.insert(&key.0, &Spent::new(Spender::request(), now), cause)
    }
}
