//! The DynamoDB table. `docs/architecture.md` lists its items.
//!
//! Everything goes through the few calls in `calls` and `transaction`, so that it holds for all
//! that every read is strongly consistent, every write has a condition, and an item of a newer format
//! is left alone. The exception is the `index`, which grants nothing.
//! The SDK repeats a call whose reply was lost, so each write must recognise its own result.
//! Its futures are boxed there, or every flow's future would hold several of them.

mod access_keys;
mod accounts;
mod adoption;
mod askers;
pub mod aws;
pub mod backup;
mod calls;
mod census;
mod claims;
mod codes;
mod directory;
mod external_ids;
mod failures;
mod hash_costs;
mod imports;
mod index;
pub mod keys;
mod lock;
mod notes;
mod profiles;
mod quotas;
mod receipts;
mod removal;
mod rewrite;
mod sealing;
mod sessions;
mod stream;
mod table;
mod transaction;

use std::collections::HashMap;
use std::time::Duration;

use aws_config::SdkConfig;
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::retry::RetryPartition;
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::types::AttributeValue;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::values::digest::short_digest;
use crate::values::identity::AccountId;
pub(crate) use accounts::{Credential, NewPassword};
pub(crate) use adoption::{Arrival, Obstacle};
pub(crate) use askers::{Asker, Places};
pub use census::Page;
pub use claims::{Claim, Conflict};
pub(crate) use codes::{Once, Spender};
pub(crate) use failures::{Counted, Subject};
pub use imports::Earlier;
pub(crate) use imports::{Incoming, Sought};
pub(crate) use lock::Lock;
pub(crate) use quotas::Span;
pub use receipts::Receipt;
pub(crate) use rewrite::{Rewrite, Snag};
pub use stream::{Record, marks_of};

/// The format of the items that this release writes, kept in their attribute `v`.
pub const FORMAT: u32 = 1;

/// An item's attributes.
pub type Item = HashMap<String, AttributeValue>;

/// The sort key of [`Key::trace_of`].
const TRACE: &str = "TRACE";

/// The condition of a write that only the format can stop.
const ALWAYS: &str = "attribute_not_exists(pk) OR attribute_exists(pk)";

/// The most items that DynamoDB takes in one transaction or one batch of reads.
const MOST_ITEMS: usize = 100;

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
    check_format(&item)?;
    serde_dynamo::from_item(item).map_err(|_| StoreError::Damaged)
}

fn check_format(item: &Item) -> Result<(), StoreError> {
    match item.get("v").and_then(|format| format.as_n().ok()?.parse().ok()) {
        Some(FORMAT) => Ok(()),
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
    const BUSY: [&str; 5] = [
        "ProvisionedThroughputExceededException",
        "RequestLimitExceeded",
        "ThrottlingException",
        "TransactionConflictException",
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

/// Waits before every round but the first, for a random time that doubles up to a bound.
pub(crate) async fn back_off(round: u32) {
    if round > 0 {
        tokio::time::sleep(Duration::from_millis(crate::values::random::below(
            10 << round.min(ROUNDS),
        )))
        .await;
    }
}
