//! Finding, listing, adding and removing accounts.
//!
//! Each name, address and number has an item that points at its account. That makes it unique and
//! lets a sign-in find the account by consistent reads, with no index. The pointers change in one
//! transaction with the account, which only an operator's flows do. That transaction also finds
//! the other spellings of each free.

use aws_sdk_dynamodb::error::BuildError;
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{Delete, Put, TransactWriteItem, Update};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::claims::{Claim, Conflict, MOST_ITEMS};
use super::{
    Item, Key, ROUNDS, Store, StoreError, accounts, back_off, bind, contended, decode,
    decode_found, encode, failed, with_format_guard,
};
use crate::model::account::Account;
use crate::values::identity::{AccountId, CountryCode, Login, LookupKey};

/// Some of the accounts, in no order.
#[derive(Debug)]
pub struct Page {
    /// The accounts. There can be none although more pages follow.
    pub accounts: Vec<Account>,
    /// Where the next page starts, if there is one.
    pub next: Option<Item>,
}

#[derive(Deserialize, Serialize)]
struct Pointer {
    account: AccountId,
}

/// One write of a transaction, and what it means if its condition fails.
type Step = Result<(TransactWriteItem, Conflict), StoreError>;

/// The account still has the pointers that were worked out from it.
const SAME_CONTACTS: &str = "username = :username AND email = :old_email AND phone = :old_phone";

fn pointer_key(key: &LookupKey) -> Key {
    Key::new(key.as_str(), "POINTER")
}

impl Store {
    /// The account that `login` names.
    pub async fn find(
        &self,
        login: Login<'_>,
        country: &CountryCode,
    ) -> Result<Option<Account>, StoreError> {
        match login {
            Login::Id(text) => match AccountId::parse(text) {
                Ok(id) => self.account(&id).await,
                Err(_) => Ok(None),
            },
            _ => self.find_first(&login.keys(country)).await,
        }
    }

    /// The account of the first of `keys` that has one.
    pub(crate) async fn find_first(
        &self,
        keys: &[LookupKey],
    ) -> Result<Option<Account>, StoreError> {
        let Some(id) = self.holders(keys).await?.into_iter().flatten().next() else {
            return Ok(None);
        };
        // The pointer may have moved between the two reads.
        let is_named = |it: &Account| it.lookup_keys().iter().any(|key| keys.contains(key));
        Ok(self.account(&id).await?.filter(is_named))
    }

    /// The account that holds each of these distinct keys.
    pub async fn holders(&self, keys: &[LookupKey]) -> Result<Vec<Option<AccountId>>, StoreError> {
        let mut holders = Vec::new();
        for keys in keys.chunks(MOST_ITEMS) {
            for item in self.get_many(&keys.iter().map(pointer_key).collect::<Vec<_>>()).await? {
                holders.push(decode_found::<Pointer>(item)?.map(|pointer| pointer.account));
            }
        }
        Ok(holders)
    }

    /// The page of accounts that starts at `start`. This scans, so it serves operators alone.
    pub async fn accounts(&self, start: Option<Item>) -> Result<Page, StoreError> {
        let filter = "sk = :kind";
        let scan = (self.client.scan().table_name(&self.table).consistent_read(true))
            .filter_expression(filter)
            .set_expression_attribute_values(Some(bind(
                json!({":kind": accounts::SORT_KEY}),
                &[filter],
            )?))
            .set_exclusive_start_key(start);
        let page = scan.send().await.map_err(failed("Scan"))?;
        let accounts = page.items.into_iter().flatten().map(decode).collect::<Result<_, _>>()?;
        Ok(Page { accounts, next: page.last_evaluated_key.filter(|key| !key.is_empty()) })
    }

    /// Adds an account, unless its id, name, address or number is taken.
    pub async fn add(&self, account: &Account) -> Result<Result<(), Conflict>, StoreError> {
        self.add_all(&[account]).await
    }

    /// Adds up to 25 accounts, all or none. They must not conflict with one another.
    pub async fn add_all(&self, new: &[&Account]) -> Result<Result<(), Conflict>, StoreError> {
        let (mut steps, mut free, mut pointed) = (Vec::new(), Vec::new(), Vec::new());
        for account in new {
            let (claims, own) = (Claim::all_of(account), account.lookup_keys());
            steps.push(self.put_new(&accounts::key(&account.id), account, Conflict::Id));
            steps.extend(claims.iter().map(|claim| self.point(account, claim)));
            Claim::add_other_spellings(&mut free, &claims, &own);
            pointed.extend(own);
        }
        if let Some(&(_, conflict)) = free.iter().find(|(key, _)| pointed.contains(key)) {
            return Ok(Err(conflict));
        }
        // What does not fit into the transaction is checked just before it.
        let room = MOST_ITEMS.saturating_sub(steps.len()).min(free.len());
        let (keys, conflicts): (Vec<_>, Vec<_>) = free.split_off(room).into_iter().unzip();
        let mut held = self.holders(&keys).await?.into_iter().zip(conflicts);
        if let Some(conflict) = held.find_map(|(holder, conflict)| holder.and(Some(conflict))) {
            return Ok(Err(conflict));
        }
        steps.extend(free.iter().map(|spelling| self.expect_free(spelling)));
        self.transact(steps).await
    }

    /// Gives the account `old` the e-mail address and phone number of `new`.
    pub async fn set_contacts(
        &self,
        old: &Account,
        new: &Account,
        now: u64,
    ) -> Result<Result<(), Conflict>, StoreError> {
        let update = "SET email = :email, phone = :phone, updated_at = :now";
        let condition = with_format_guard(SAME_CONTACTS);
        let mut values = bind(contacts(old), &[&condition])?;
        values.extend(bind(
            json!({":email": new.email, ":phone": new.phone, ":now": now}),
            &[update],
        )?);
        let own = (Update::builder().table_name(&self.table).update_expression(update))
            .set_key(Some(accounts::key(&old.id).item()))
            .condition_expression(condition)
            .set_expression_attribute_values(Some(values));
        let own = TransactWriteItem::builder().update(own.build().map_err(unbuilt)?).build();
        let (before, after) = (old.lookup_keys(), new.lookup_keys());
        let gone =
            before.iter().filter(|key| !after.contains(key)).map(|key| self.unpoint(old, key));
        let (mut claims, mut free) = (Claim::all_of(new), Vec::new());
        claims.retain(|claim| !before.contains(claim.key()));
        Claim::add_other_spellings(&mut free, &claims, &[&*before, &after].concat());
        let added = claims.iter().map(|claim| self.point(new, claim));
        let steps = [Ok((own, Conflict::Changed))].into_iter().chain(gone).chain(added);
        self.transact(steps.chain(free.iter().map(|it| self.expect_free(it))).collect()).await
    }

    /// Removes an account, which ends its sessions and frees its id, name, address and number.
    pub async fn remove(&self, account: &Account) -> Result<Result<(), Conflict>, StoreError> {
        let own = self.delete_if(&accounts::key(&account.id), SAME_CONTACTS, contacts(account));
        let pointers = account.lookup_keys().into_iter().map(|key| self.unpoint(account, &key));
        let removed = self.transact(std::iter::once(own).chain(pointers).collect()).await?;
        if removed.is_ok() {
            self.delete_sessions(&account.id).await?;
        }
        Ok(removed)
    }

    fn point(&self, account: &Account, claim: &Claim) -> Step {
        let pointer = Pointer { account: account.id.clone() };
        self.put_new(&pointer_key(claim.key()), &pointer, claim.conflict())
    }

    /// Deleting what must not be there checks it, and needs no IAM action of its own.
    fn expect_free(&self, (key, conflict): &(LookupKey, Conflict)) -> Step {
        let delete = (Delete::builder().table_name(&self.table))
            .set_key(Some(pointer_key(key).item()))
            .condition_expression("attribute_not_exists(pk)");
        Ok((
            TransactWriteItem::builder().delete(delete.build().map_err(unbuilt)?).build(),
            *conflict,
        ))
    }

    fn unpoint(&self, account: &Account, key: &LookupKey) -> Step {
        self.delete_if(&pointer_key(key), "account = :id", json!({":id": account.id}))
    }

    fn put_new(&self, key: &Key, record: &impl Serialize, conflict: Conflict) -> Step {
        let put = Put::builder().table_name(&self.table).set_item(Some(encode(key, record)?));
        let put = put.condition_expression("attribute_not_exists(pk)").build().map_err(unbuilt)?;
        Ok((TransactWriteItem::builder().put(put).build(), conflict))
    }

    fn delete_if(&self, key: &Key, condition: &str, values: Value) -> Step {
        let condition = with_format_guard(condition);
        let delete = (Delete::builder().table_name(&self.table).set_key(Some(key.item())))
            .set_expression_attribute_values(Some(bind(values, &[&condition])?))
            .condition_expression(condition);
        let delete = TransactWriteItem::builder().delete(delete.build().map_err(unbuilt)?);
        Ok((delete.build(), Conflict::Changed))
    }

    /// The SDK gives each call a token, so DynamoDB takes a repeat after a lost reply as success.
    async fn transact(&self, steps: Vec<Step>) -> Result<Result<(), Conflict>, StoreError> {
        let (items, conflicts): (Vec<_>, Vec<_>) = steps.into_iter().collect::<Result<_, _>>()?;
        for round in 0..ROUNDS {
            back_off(round).await;
            let call = self.client.transact_write_items().set_transact_items(Some(items.clone()));
            let Err(error) = call.send().await else { return Ok(Ok(())) };
            let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) =
                error.as_service_error()
            else {
                return Err(failed("TransactWriteItems")(error));
            };
            // Any other reason is throttling or another transaction, and passes.
            let mut reasons = cancelled.cancellation_reasons().iter().zip(&conflicts);
            if let Some((_, &conflict)) =
                reasons.find(|(reason, _)| reason.code() == Some("ConditionalCheckFailed"))
            {
                return Ok(Err(conflict));
            }
        }
        Err(contended("TransactWriteItems"))
    }
}

fn contacts(account: &Account) -> Value {
    json!({":username": account.username, ":old_email": account.email, ":old_phone": account.phone})
}

fn unbuilt(_: BuildError) -> StoreError {
    StoreError::Damaged
}
