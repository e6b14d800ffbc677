//! The calls to DynamoDB: reads, and writes of a single item.

use std::collections::HashMap;
use std::time::Duration;

use aws_sdk_dynamodb::operation::put_item::PutItemError;
use aws_sdk_dynamodb::operation::query::builders::QueryFluentBuilder;
use aws_sdk_dynamodb::operation::update_item::UpdateItemError;
use aws_sdk_dynamodb::types::ReturnValuesOnConditionCheckFailure::AllOld;
use aws_sdk_dynamodb::types::{KeysAndAttributes, ReturnValue};
use futures_util::FutureExt;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Store;
use super::call_name::named;
use super::error::{Outage, StoreError, failed, unbuilt};
use super::expression::{Condition, Placeholders, Update};
use super::schema::{Item, Key, PARTITION_KEY, SORT_KEY, decode, decode_found, encode};
use crate::types::random;

/// The most items that DynamoDB takes in one transaction or one batch of reads.
pub(super) const MOST_ITEMS: usize = 100;

/// How often a step is tried when it keeps meeting other writers or unprocessed keys.
pub(super) const ROUNDS: u32 = 6;

/// The result of a conditional write.
pub(crate) enum Written<T> {
    /// The condition held. This is the item now.
    Applied(T),
    /// It did not. This is the item that stood in the way, unless there was none.
    Refused(Option<T>),
}

impl<T> Written<T> {
    /// The item as it is after the attempt, whichever way that went.
    pub fn into_item(self) -> Option<T> {
        match self {
            Self::Applied(item) => Some(item),
            Self::Refused(item) => item,
        }
    }
}

impl Store {
    pub(super) async fn get<T: DeserializeOwned>(
        &self,
        key: &Key,
    ) -> Result<Option<T>, StoreError> {
        let get = self.client.get_item().table_name(&self.table).set_key(Some(key.to_item()));
        let found = get.consistent_read(true).send().boxed().await.map_err(failed("GetItem"))?;
        decode_found(found.item)
    }

    /// The items of distinct `keys` in one call, in the order of the keys.
    pub(super) async fn get_many(&self, keys: &[Key]) -> Result<Vec<Option<Item>>, StoreError> {
        let mut found = vec![None; keys.len()];
        let mut wanted: Vec<Item> = keys.iter().map(Key::to_item).collect();
        for round in 0..ROUNDS {
            back_off(round).await;
            let batch = KeysAndAttributes::builder().set_keys(Some(wanted)).consistent_read(true);
            let batch = batch.build().map_err(unbuilt)?;
            let get = self.client.batch_get_item().request_items(&self.table, batch);
            let reply = get.send().boxed().await.map_err(failed("BatchGetItem"))?;
            for item in reply.responses.into_iter().flat_map(HashMap::into_values).flatten() {
                let key = Key::of(&item);
                let slot = keys.iter().zip(&mut found).find(|(own, _)| Some(*own) == key.as_ref());
                *slot.ok_or(StoreError::Damaged)?.1 = Some(item);
            }
            // A key that was left unprocessed must not be taken for an item that is absent.
            let left = reply.unprocessed_keys.into_iter().flat_map(HashMap::into_values);
            wanted = left.flat_map(|batch| batch.keys).collect();
            if wanted.is_empty() {
                return Ok(found);
            }
        }
        Err(contended("BatchGetItem"))
    }

    /// The items of any number of keys, which may repeat, in their order.
    pub(super) async fn get_all(&self, keys: Vec<Key>) -> Result<Vec<Option<Item>>, StoreError> {
        let mut items = Vec::new();
        for chunk in keys.chunks(MOST_ITEMS) {
            let mut distinct: Vec<Key> = Vec::new();
            for key in chunk {
                if !distinct.contains(key) {
                    distinct.push(key.clone());
                }
            }
            let found = self.get_many(&distinct).await?;
            let item_of = |key| found.get(distinct.iter().position(|other| other == key)?)?.clone();
            items.extend(chunk.iter().map(item_of));
        }
        Ok(items)
    }

    pub(super) async fn get_pair<A: DeserializeOwned, B: DeserializeOwned>(
        &self,
        keys: [Key; 2],
    ) -> Result<(Option<A>, Option<B>), StoreError> {
        let mut items = self.get_many(&keys).await?.into_iter();
        Ok((decode_found(items.next().flatten())?, decode_found(items.next().flatten())?))
    }

    /// The items of the partition `pk` whose sort keys have this `prefix`.
    pub(super) async fn items_under(
        &self,
        pk: &str,
        prefix: &str,
    ) -> Result<Vec<Item>, StoreError> {
        let query = self.query(PARTITION_KEY.equals(pk).and(SORT_KEY.begins_with(prefix)))?;
        let items = query.consistent_read(true).into_paginator().items().send();
        items.try_collect().await.map_err(failed("Query"))
    }

    /// A query for the items with these `keys`, which has not been sent.
    pub(super) fn query(&self, keys: Condition) -> Result<QueryFluentBuilder, StoreError> {
        let mut placeholders = Placeholders::default();
        Ok((self.client.query().table_name(&self.table))
            .key_condition_expression(placeholders.condition(keys)?)
            .set_expression_attribute_values(placeholders.into_values()))
    }

    pub(super) async fn update<T: DeserializeOwned>(
        &self,
        name: &'static str,
        key: &Key,
        update: Update,
        condition: Condition,
    ) -> Result<Written<T>, StoreError> {
        let mut placeholders = Placeholders::default();
        let call = (self.client.update_item().table_name(&self.table).set_key(Some(key.to_item())))
            .update_expression(placeholders.update(update.in_our_format())?)
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values())
            .return_values(ReturnValue::AllNew)
            .return_values_on_condition_check_failure(AllOld);
        match named(name, call.send()).await {
            Ok(reply) => Ok(Written::Applied(decode(reply.attributes.unwrap_or_default())?)),
            Err(error) => match error.as_service_error() {
                Some(UpdateItemError::ConditionalCheckFailedException(refusal)) => {
                    Ok(Written::Refused(decode_found(refusal.item.clone())?))
                }
                _ => Err(failed("UpdateItem")(error)),
            },
        }
    }

    /// An update that is of no further interest, whether its condition holds or not.
    pub(super) async fn update_if(
        &self,
        name: &'static str,
        key: &Key,
        update: Update,
        condition: Condition,
    ) -> Result<(), StoreError> {
        self.update::<serde::de::IgnoredAny>(name, key, update, condition).await.map(drop)
    }

    pub(super) async fn put<T: DeserializeOwned + Serialize>(
        &self,
        name: &'static str,
        key: &Key,
        record: T,
        condition: Condition,
    ) -> Result<Written<T>, StoreError> {
        let mut placeholders = Placeholders::default();
        let call = (self.client.put_item().table_name(&self.table))
            .set_item(Some(encode(key, &record)?))
            .condition_expression(placeholders.condition(condition.in_our_format())?)
            .set_expression_attribute_values(placeholders.into_values())
            .return_values_on_condition_check_failure(AllOld);
        match named(name, call.send()).await {
            Ok(_) => Ok(Written::Applied(record)),
            Err(error) => match error.as_service_error() {
                Some(PutItemError::ConditionalCheckFailedException(refusal)) => {
                    Ok(Written::Refused(decode_found(refusal.item.clone())?))
                }
                _ => Err(failed("PutItem")(error)),
            },
        }
    }

    /// Only for items that nothing relies on any more, whatever their format.
    pub(super) async fn delete(&self, name: &'static str, key: &Key) -> Result<(), StoreError> {
        let delete = self.client.delete_item().table_name(&self.table).set_key(Some(key.to_item()));
        named(name, delete.send()).await.map(drop).map_err(failed("DeleteItem"))
    }
}

/// The error of a step that has used up its [`ROUNDS`].
pub(super) fn contended(call: &'static str) -> StoreError {
    let cause = format!("not done in {ROUNDS} rounds");
    StoreError::Unavailable { call, cause, kind: Outage::Transient }
}

/// Waits before every round but the first, for a random time that doubles up to a bound.
pub(crate) async fn back_off(round: u32) {
    if round > 0 {
        let longest_ms = 10 << round.min(ROUNDS);
        tokio::time::sleep(Duration::from_millis(random::below(longest_ms))).await;
    }
}
