//! Transactions: writes that apply all together or not at all.

use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{self as sdk, TransactWriteItem};
use serde::Serialize;

use super::Store;
use super::call_name::named;
use super::client::{ROUNDS, back_off, contended};
use super::error::{StoreError, failed, unbuilt};
use super::expression::{Condition, Placeholders, Update};
use super::schema::{Key, encode};

/// The writes of a transaction. Each has a *cause* of type `C`, which says what it means if its
/// condition fails.
pub(super) struct Transaction<'a, C> {
    store: &'a Store,
    name: &'static str,
    writes: Vec<TransactWriteItem>,
    causes: Vec<C>,
}

impl<'a, C: Copy> Transaction<'a, C> {
    pub fn new(store: &'a Store, name: &'static str) -> Self {
        Self { store, name, writes: Vec::new(), causes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.writes.len()
    }

    /// Adds an item that must not be there yet.
    pub fn insert(
        &mut self,
        key: &Key,
        record: &impl Serialize,
        cause: C,
    ) -> Result<(), StoreError> {
        self.put(key, record, Condition::item_is_absent(), cause)
    }

    pub fn put(
        &mut self,
        key: &Key,
        record: &impl Serialize,
        condition: Condition,
        cause: C,
    ) -> Result<(), StoreError> {
        let mut placeholders = Placeholders::default();
        let put = (sdk::Put::builder().table_name(&self.store.table))
            .set_item(Some(encode(key, record)?))
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values());
        self.push(TransactWriteItem::builder().put(put.build().map_err(unbuilt)?).build(), cause)
    }

    pub fn update(
        &mut self,
        key: &Key,
        update: Update,
        condition: Condition,
        cause: C,
    ) -> Result<(), StoreError> {
        let mut placeholders = Placeholders::default();
        let update = (sdk::Update::builder().table_name(&self.store.table))
            .set_key(Some(key.to_item()))
            .update_expression(placeholders.update(update.in_our_format())?)
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values());
        let update = update.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().update(update).build(), cause)
    }

    pub fn delete(&mut self, key: &Key, condition: Condition, cause: C) -> Result<(), StoreError> {
        let mut placeholders = Placeholders::default();
        let delete = (sdk::Delete::builder().table_name(&self.store.table))
            .set_key(Some(key.to_item()))
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values());
        let delete = delete.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().delete(delete).build(), cause)
    }

    pub fn check(&mut self, key: &Key, condition: Condition, cause: C) -> Result<(), StoreError> {
        let mut placeholders = Placeholders::default();
        let check = (sdk::ConditionCheck::builder().table_name(&self.store.table))
            .set_key(Some(key.to_item()))
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values());
        let check = check.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().condition_check(check).build(), cause)
    }

    /// Checks that there is no such item, by deleting it on that condition. Unlike [`Self::check`], this
    /// needs no IAM action that an operator lacks.
    pub fn expect_absent(&mut self, key: &Key, cause: C) -> Result<(), StoreError> {
        self.delete(key, Condition::item_is_absent(), cause)
    }

    /// Applies the writes, or gives the cause of the first whose condition fails. The SDK gives each
    /// call a token, so DynamoDB takes a repeat after a lost reply as success.
    pub async fn commit(self) -> Result<Result<(), C>, StoreError> {
        for round in 0..ROUNDS {
            back_off(round).await;
            let call = self.store.client.transact_write_items();
            let call = call.set_transact_items(Some(self.writes.clone()));
            let Err(error) = named(self.name, call.send()).await else { return Ok(Ok(())) };
            let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) =
                error.as_service_error()
            else {
                return Err(failed("TransactWriteItems")(error));
            };
            // Throttling passes. So does another transaction, whose outcome may be the first cause.
            let codes = cancelled.cancellation_reasons().iter().map(|reason| reason.code());
            let settled = codes.take_while(|&code| code != Some("TransactionConflict"));
            let mut reasons = settled.zip(&self.causes);
            if let Some((_, &cause)) =
                reasons.find(|(code, _)| *code == Some("ConditionalCheckFailed"))
            {
                return Ok(Err(cause));
            }
        }
        Err(contended("TransactWriteItems"))
    }

    fn push(&mut self, write: TransactWriteItem, cause: C) -> Result<(), StoreError> {
        self.writes.push(write);
        self.causes.push(cause);
        Ok(())
    }
}
