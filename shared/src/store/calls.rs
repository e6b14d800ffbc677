//! The calls on single items, and the reads of several.

use std::collections::HashMap;

use aws_sdk_dynamodb::operation::put_item::PutItemError;
use aws_sdk_dynamodb::operation::update_item::UpdateItemError;
use aws_sdk_dynamodb::types::ReturnValuesOnConditionCheckFailure::AllOld;
use aws_sdk_dynamodb::types::{KeysAndAttributes, ReturnValue};
use futures_util::FutureExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{
    Item, Key, MOST_ITEMS, ROUNDS, Store, StoreError, Written, back_off, bind, contended, decode,
    decode_found, encode, failed, with_format_guard,
};

impl Store {
    pub(super) async fn get<T: DeserializeOwned>(
        &self,
        key: &Key,
    ) -> Result<Option<T>, StoreError> {
        let get = self.client.get_item().table_name(&self.table).set_key(Some(key.item()));
        let found = get.consistent_read(true).send().boxed().await.map_err(failed("GetItem"))?;
        decode_found(found.item)
    }

    /// The items of distinct `keys` in one call, in the order of the keys.
    pub(super) async fn get_many(&self, keys: &[Key]) -> Result<Vec<Option<Item>>, StoreError> {
        let mut found = vec![None; keys.len()];
        let mut wanted: Vec<Item> = keys.iter().map(Key::item).collect();
        for round in 0..ROUNDS {
            back_off(round).await;
            let batch = KeysAndAttributes::builder().set_keys(Some(wanted)).consistent_read(true);
            let batch = batch.build().map_err(|_| StoreError::Damaged)?;
            let get = self.client.batch_get_item().request_items(&self.table, batch);
            let reply = get.send().boxed().await.map_err(failed("BatchGetItem"))?;
            for item in reply.responses.into_iter().flat_map(HashMap::into_values).flatten() {
                let key = Key::of(&item);
                let place = keys.iter().zip(&mut found).find(|(own, _)| Some(*own) == key.as_ref());
                *place.ok_or(StoreError::Damaged)?.1 = Some(item);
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
            let item_of = |key| found.get(distinct.iter().position(|it| it == key)?)?.clone();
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
        let condition = "pk = :pk AND begins_with(sk, :prefix)";
        let values = bind(json!({":pk": pk, ":prefix": prefix}), &[condition])?;
        let query = (self.client.query().table_name(&self.table).consistent_read(true))
            .key_condition_expression(condition)
            .set_expression_attribute_values(Some(values));
        query.into_paginator().items().send().try_collect().await.map_err(failed("Query"))
    }

    pub(super) async fn update<T: DeserializeOwned>(
        &self,
        key: &Key,
        update: &str,
        condition: &str,
        values: Value,
    ) -> Result<Written<T>, StoreError> {
        let condition = with_format_guard(condition);
        let call = (self.client.update_item().table_name(&self.table).set_key(Some(key.item())))
            .set_expression_attribute_values(Some(bind(values, &[update, &condition])?))
            .update_expression(update)
            .condition_expression(condition)
            .return_values(ReturnValue::AllNew)
            .return_values_on_condition_check_failure(AllOld);
        match call.send().boxed().await {
            Ok(reply) => Ok(Written::Applied(decode(reply.attributes.unwrap_or_default())?)),
            Err(error) => match error.as_service_error() {
                Some(UpdateItemError::ConditionalCheckFailedException(refusal)) => {
                    Ok(Written::Refused(decode_found(refusal.item.clone())?))
                }
                _ => Err(failed("UpdateItem")(error)),
            },
        }
    }

    pub(super) async fn put<T: DeserializeOwned + Serialize>(
        &self,
        key: &Key,
        record: T,
        condition: &str,
        values: Value,
    ) -> Result<Written<T>, StoreError> {
        let condition = with_format_guard(condition);
        let call = (self.client.put_item().table_name(&self.table))
            .set_item(Some(encode(key, &record)?))
            .set_expression_attribute_values(Some(bind(values, &[&condition])?))
            .condition_expression(condition)
            .return_values_on_condition_check_failure(AllOld);
        match call.send().boxed().await {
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
    pub(super) async fn delete(&self, key: &Key) -> Result<(), StoreError> {
        let delete = self.client.delete_item().table_name(&self.table).set_key(Some(key.item()));
        delete.send().boxed().await.map(drop).map_err(failed("DeleteItem"))
    }
}
