//! The errors of a DynamoDB call, and of decoding an item.

use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};

use super::aws;

/// Why the table gave no answer. It never quotes an item.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum StoreError {
    /// A call failed, after its retries. If it was a write, it may have applied.
    #[error("DynamoDB {call}: {cause}")]
    Unavailable {
        /// The action.
        call: &'static str,
        /// What happened, for people.
        cause: String,
        /// The same for code.
        kind: Outage,
    },
    /// A later release wrote the item.
    #[error("an item has format {0}, which needs a newer Passmux")]
    NewerFormat(u32),
    /// The item is not what we wrote.
    #[error("an item is damaged")]
    Damaged,
}

/// The ways in which a call can fail.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Outage {
    /// The same call may well succeed later, as after a throttle or a time-out.
    Transient,
    /// The table does not exist.
    NoTable,
    /// Trying again will not help, as when a permission is missing.
    Permanent,
}

const BUSY: [&str; 5] = [
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
];

/// Turns the SDK's error at this `call` into ours.
pub(super) fn failed<E: ProvideErrorMetadata>(
    call: &'static str,
) -> impl Fn(SdkError<E>) -> StoreError {
    move |error| {
        let is_transient = matches!(error, SdkError::TimeoutError(_) | SdkError::ResponseError(_))
            || aws::was_cut_off(&error)
            || error.raw_response().is_some_and(|reply| reply.status().is_server_error())
            || error.code().is_some_and(|code| BUSY.contains(&code));
        let kind = match error.code() {
            _ if is_transient => Outage::Transient,
            Some("ResourceNotFoundException") => Outage::NoTable,
            _ => Outage::Permanent,
        };
        StoreError::Unavailable { call, cause: aws::describe(&error), kind }
    }
}

/// The SDK refuses to build a request only if a required field is missing.
pub(super) fn unbuilt(_: aws_sdk_dynamodb::error::BuildError) -> StoreError {
    StoreError::Damaged
}
