//! Writes that apply all or none.

use aws_sdk_dynamodb::error::BuildError;
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{ConditionCheck, Delete, Put, TransactWriteItem, Update};
use serde::Serialize;
use serde_json::Value;

use super::{
    Key, ROUNDS, Store, StoreError, back_off, bind, contended, encode, failed, with_format_guard,
};

/// The condition that there is no such item.
pub(super) const ABSENT: &str = "attribute_not_exists(pk)";

/// The writes of a transaction, each with the `C` that it means if its condition fails.
pub(super) struct Steps<'a, C> {
    store: &'a Store,
    writes: Vec<TransactWriteItem>,
    causes: Vec<C>,
}

impl<'a, C: Copy> Steps<'a, C> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, writes: Vec::new(), causes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.writes.len()
    }

    pub fn put(
        &mut self,
        key: &Key,
        record: &impl Serialize,
        condition: &str,
        cause: C,
    ) -> Result<(), StoreError> {
        self.put_if(key, record, condition, Value::Null, cause)
    }

    /// The same, under a condition whose placeholders come from the object `values`.
    pub fn put_if(
        &mut self,
        key: &Key,
        record: &impl Serialize,
        condition: &str,
        values: Value,
        cause: C,
    ) -> Result<(), StoreError> {
        let condition = guarded(condition);
        let put = (Put::builder().table_name(&self.store.table))
            .set_item(Some(encode(key, record)?))
            .set_expression_attribute_values(bound([values], &[&condition])?)
            .condition_expression(condition);
        self.push(TransactWriteItem::builder().put(put.build().map_err(unbuilt)?).build(), cause)
    }

    /// Its placeholders come from the objects in `values`.
    pub fn update(
        &mut self,
        key: &Key,
        update: &str,
        condition: &str,
        values: impl IntoIterator<Item = Value>,
        cause: C,
    ) -> Result<(), StoreError> {
        let condition = guarded(condition);
        let update = (Update::builder().table_name(&self.store.table).set_key(Some(key.item())))
            .set_expression_attribute_values(bound(values, &[update, &condition])?)
            .update_expression(update)
            .condition_expression(condition);
        let update = update.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().update(update).build(), cause)
    }

    pub fn delete(
        &mut self,
        key: &Key,
        condition: &str,
        values: impl IntoIterator<Item = Value>,
        cause: C,
    ) -> Result<(), StoreError> {
        let condition = guarded(condition);
        let delete = (Delete::builder().table_name(&self.store.table).set_key(Some(key.item())))
            .set_expression_attribute_values(bound(values, &[&condition])?)
            .condition_expression(condition);
        let delete = delete.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().delete(delete).build(), cause)
    }

    pub fn check(
        &mut self,
        key: &Key,
        condition: &str,
        values: Value,
        cause: C,
    ) -> Result<(), StoreError> {
        let condition = guarded(condition);
        let check =
            (ConditionCheck::builder().table_name(&self.store.table).set_key(Some(key.item())))
                .set_expression_attribute_values(bound([values], &[&condition])?)
                .condition_expression(condition);
        let check = check.build().map_err(unbuilt)?;
        self.push(TransactWriteItem::builder().condition_check(check).build(), cause)
    }

    /// Applies them, or gives the cause of the first whose condition fails. The SDK gives each call
    /// a token, so DynamoDB takes a repeat after a lost reply as success.
    pub async fn commit(self) -> Result<Result<(), C>, StoreError> {
        for round in 0..ROUNDS {
            back_off(round).await;
            let call = self.store.client.transact_write_items();
            let call = call.set_transact_items(Some(self.writes.clone()));
            let Err(error) = Box::pin(call.send()).await else { return Ok(Ok(())) };
            let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) =
                error.as_service_error()
            else {
                return Err(failed("TransactWriteItems")(error));
            };
            // Throttling passes. So does another transaction, whose outcome may be the first cause.
            let codes = cancelled.cancellation_reasons().iter().map(|reason| reason.code());
            let settled = codes.take_while(|&code| code != Some("TransactionConflict"));
            let mut reasons = settled.zip(&self.causes);
            if let Some((_, &cause)) = reasons.find(|it| it.0 == Some("ConditionalCheckFailed")) {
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

/// An item that is absent has no format.
fn guarded(condition: &str) -> String {
    if condition == ABSENT { condition.to_owned() } else { with_format_guard(condition) }
}

/// DynamoDB refuses an empty set of values.
fn bound(
    objects: impl IntoIterator<Item = Value>,
    expressions: &[&str],
) -> Result<Option<super::Item>, StoreError> {
    let fields = objects.into_iter().filter_map(|it| it.as_object().cloned()).flatten();
    Ok(Some(bind(fields.collect(), expressions)?).filter(|values| !values.is_empty()))
}

pub(super) fn unbuilt(_: BuildError) -> StoreError {
    StoreError::Damaged
}
