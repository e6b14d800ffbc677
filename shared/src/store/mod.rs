//! The DynamoDB table. `docs/architecture.md` lists its items.
//!
//! Everything goes through the few calls in this file and in `transaction`, so that it holds for all
//! that every read is strongly consistent, every write has a condition, and an item of a newer format
//! is left alone.
//! The SDK repeats a call whose reply was lost, so each write must recognise its own result.
//! Its futures are boxed here, or every flow's future would hold several of them.

mod accounts;
mod adoption;
mod askers;
pub mod aws;
mod census;
mod claims;
mod codes;
mod directory;
mod failures;
pub mod keys;
mod sessions;
mod table;
mod transaction;

use std::collections::HashMap;
use std::time::Duration;

use aws_config::SdkConfig;
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::retry::RetryPartition;
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::operation::put_item::PutItemError;
use aws_sdk_dynamodb::operation::update_item::UpdateItemError;
use aws_sdk_dynamodb::types::ReturnValuesOnConditionCheckFailure::AllOld;
use aws_sdk_dynamodb::types::{AttributeValue, KeysAndAttributes, ReturnValue};
use futures_util::FutureExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::values::digest::short_digest;
use crate::values::identity::AccountId;
pub(crate) use accounts::{Credential, NewPassword};
pub(crate) use adoption::{Arrival, Obstacle};
pub(crate) use askers::Asker;
pub use census::Page;
pub use claims::{Claim, Conflict};
pub(crate) use codes::Spender;
pub(crate) use failures::Subject;
pub use table::Record;

/// The format of the items that this release writes, kept in their attribute `v`.
pub const FORMAT: u32 = 1;

/// An item's attributes.
pub type Item = HashMap<String, AttributeValue>;

/// The sort key of [`Key::trace_of`].
const TRACE: &str = "TRACE";

/// The condition of a write that only the format can stop.
const ALWAYS: &str = "attribute_not_exists(pk) OR attribute_exists(pk)";

/// How often a step is tried when it keeps meeting other writers or unprocessed keys.
const ROUNDS: u32 = 6;

/// Why the table gave no answer. It never quotes an item.
#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    /// A call failed, after its retries. If it was a write, it may have applied.
    #[error("DynamoDB {call}: {cause}")]
    Unavailable {
        /// The action.
        call: &'static str,
        /// The kind of failure.
        cause: String,
        /// Whether the same call may well succeed later. A missing table or permission will not.
        may_pass: bool,
    },
    /// A later release wrote the item.
    #[error("an item has format {0}, which needs a newer Passmux")]
    NewerFormat(u32),
    /// The item is not what we wrote.
    #[error("an item is damaged")]
    Damaged,
}

/// The table.
#[derive(Clone, Debug)]
pub struct Store {
    client: Client,
    table: String,
}

/// The result of a conditional write.
pub(crate) enum Written<T> {
    /// The condition held. This is the item now.
    Applied(T),
    /// It did not. This is the item that stood in the way, unless there was none.
    Refused(Option<T>),
}

#[derive(Clone, Debug, PartialEq)]
struct Key {
    pk: String,
    sk: String,
}

impl Store {
    /// A handle on `table`. It makes no call.
    pub fn new(aws: &SdkConfig, table: &str) -> Self {
        let config = aws_sdk_dynamodb::config::Builder::from(aws)
            .retry_classifier(table::RetryConflicts)
            // By default all clients of a process draw on one budget of retries.
            .retry_partition(RetryPartition::new(crate::values::random::id()));
        Self { client: Client::from_conf(config.build()), table: table.to_owned() }
    }

    async fn get<T: DeserializeOwned>(&self, key: &Key) -> Result<Option<T>, StoreError> {
        let get = self.client.get_item().table_name(&self.table).set_key(Some(key.item()));
        let found = get.consistent_read(true).send().boxed().await.map_err(failed("GetItem"))?;
        decode_found(found.item)
    }

    /// The items of distinct `keys` in one call, in the order of the keys.
    async fn get_many(&self, keys: &[Key]) -> Result<Vec<Option<Item>>, StoreError> {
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

    async fn get_pair<A: DeserializeOwned, B: DeserializeOwned>(
        &self,
        keys: [Key; 2],
    ) -> Result<(Option<A>, Option<B>), StoreError> {
        let mut items = self.get_many(&keys).await?.into_iter();
        Ok((decode_found(items.next().flatten())?, decode_found(items.next().flatten())?))
    }

    async fn update<T: DeserializeOwned>(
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

    async fn put<T: DeserializeOwned + Serialize>(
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
}

impl<T> Written<T> {
    /// The item as it is after the attempt, whichever way that went.
    pub(crate) fn into_item(self) -> Option<T> {
        match self {
            Self::Applied(item) => Some(item),
            Self::Refused(item) => item,
        }
    }
}

impl Key {
    fn new(pk: impl Into<String>, sk: impl Into<String>) -> Self {
        Self { pk: pk.into(), sk: sk.into() }
    }

    /// An item that belongs to an account, and so shares its partition.
    fn under(id: &AccountId, sk: impl Into<String>) -> Self {
        Self::new(format!("A#{id}"), sk)
    }

    /// What stays of an id once its account has been adopted or deleted.
    fn trace_of(id: &AccountId) -> Self {
        Self::new(format!("X#{}", short_digest(id.as_str().as_bytes())), TRACE)
    }

    fn of(item: &Item) -> Option<Self> {
        let text = |name| item.get(name)?.as_s().ok();
        Some(Self::new(text("pk")?, text("sk")?))
    }

    fn item(&self) -> Item {
        let pair = |name: &str, value: &str| (name.to_owned(), AttributeValue::S(value.to_owned()));
        HashMap::from([pair("pk", &self.pk), pair("sk", &self.sk)])
    }
}

fn encode(key: &Key, record: &impl Serialize) -> Result<Item, StoreError> {
    let mut item: Item = serde_dynamo::to_item(record).map_err(|_| StoreError::Damaged)?;
    item.extend(key.item());
    item.insert("v".to_owned(), AttributeValue::N(FORMAT.to_string()));
    Ok(item)
}

fn decode<T: DeserializeOwned>(item: Item) -> Result<T, StoreError> {
    match item.get("v").and_then(|format| format.as_n().ok()?.parse().ok()) {
        Some(FORMAT) => serde_dynamo::from_item(item).map_err(|_| StoreError::Damaged),
        Some(format) if format > FORMAT => Err(StoreError::NewerFormat(format)),
        _ => Err(StoreError::Damaged),
    }
}

fn decode_found<T: DeserializeOwned>(item: Option<Item>) -> Result<Option<T>, StoreError> {
    item.filter(|item| !item.is_empty()).map(decode).transpose()
}

fn with_format_guard(condition: &str) -> String {
    format!("(attribute_not_exists(v) OR v = :format) AND ({condition})")
}

/// The placeholders of `expressions`, from the object `values`. Users' text gets into a call only
/// this way or as a key. DynamoDB refuses a value that goes unused, so those are left out.
fn bind(values: Value, expressions: &[&str]) -> Result<Item, StoreError> {
    let mut values: Item = serde_dynamo::to_item(values).map_err(|_| StoreError::Damaged)?;
    values.insert(":format".to_owned(), AttributeValue::N(FORMAT.to_string()));
    let words = expressions.iter().flat_map(|text| text.split([' ', ',', '(', ')']));
    Ok(words.filter_map(|word| values.remove_entry(word)).collect())
}

fn failed<E: ProvideErrorMetadata>(call: &'static str) -> impl Fn(SdkError<E>) -> StoreError {
    const BUSY: [&str; 4] = [
        "ProvisionedThroughputExceededException",
        "RequestLimitExceeded",
        "ThrottlingException",
        "TransactionInProgressException",
    ];
    move |error| {
        let may_pass = matches!(error, SdkError::TimeoutError(_) | SdkError::ResponseError(_))
            || aws::was_cut_off(&error)
            || error.raw_response().is_some_and(|reply| reply.status().is_server_error())
            || error.code().is_some_and(|code| BUSY.contains(&code));
        StoreError::Unavailable { call, cause: aws::describe(&error), may_pass }
    }
}

fn contended(call: &'static str) -> StoreError {
    StoreError::Unavailable { call, cause: format!("not done in {ROUNDS} rounds"), may_pass: true }
}

/// Waits before every round but the first, for a random time that doubles.
async fn back_off(round: u32) {
    if round > 0 {
        tokio::time::sleep(Duration::from_millis(crate::values::random::below(10 << round))).await;
    }
}
