//! The DynamoDB table, and the keys in Secrets Manager. `docs/architecture.md` lists the table's items.
//!
//! Every call goes through `client` or `transaction`. So every read is strongly consistent, every write
//! has a name and a condition, and an item of a newer format is left alone. The one exception is the
//! `index`, which grants nothing.
//!
//! The SDK repeats a call whose reply was lost, so each write must recognise its own result.

mod access_keys;
mod account_attributes;
mod account_write;
mod accounts;
pub mod aws;
pub mod backup;
mod call_name;
mod client;
mod deletion;
mod error;
mod expression;

mod hash_costs;
mod identifiers;
mod imports;
mod index;
pub mod keys;
mod keystone;
mod lockout;
mod otp;
mod otp_notes;
mod password;
mod profiles;
mod rate_limits;
mod receipts;
mod scan;
mod schema;
mod second_factor;
mod sessions;
mod stream;
mod table;
mod transaction;
mod upstream_attempts;

pub(crate) use account_attributes::Lock;
pub(crate) use account_write::{
    AccountWrite, AdoptionWrite, Author, Restated, Rival, WriteConflict,
};
use aws_config::SdkConfig;
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::retry::RetryPartition;
pub use call_name::CALL_NAME_HEADER;
pub(crate) use client::{Written, back_off};
pub use error::{Outage, StoreError};
pub use identifiers::{Claim, Conflict};
pub(crate) use imports::ImportQuery;
pub use imports::ImportedBefore;
pub(crate) use keystone::TokenItems;
pub(crate) use lockout::{Counted, Subject};
pub(crate) use otp::{SpendKey, Spender};
pub(crate) use rate_limits::Window;
pub use receipts::Receipt;
pub use scan::{Cursor, Page};
pub use schema::Item;
pub(crate) use second_factor::FactorUse;
pub use stream::Image;
pub(crate) use upstream_attempts::{PendingAttempts, UpstreamAttempt};

use crate::types::random;

/// The table. Outside this crate it can be read, and only the services can write accounts to it.
#[derive(Clone, Debug)]
pub struct Store {
    client: Client,
    table: String,
}

impl Store {
    /// A handle on `table`. It makes no call.
    pub fn new(aws: &SdkConfig, table: &str) -> Self {
        let config = aws_sdk_dynamodb::config::Builder::from(aws)
            .retry_classifier(table::RetryConflicts)
            .interceptor(call_name::SendCallName)
            // By default all clients of a process draw on one budget of retries.
            .retry_partition(RetryPartition::new(random::id()));
        Self { client: Client::from_conf(config.build()), table: table.to_owned() }
    }

    /// The table's name.
    pub fn table(&self) -> &str {
        &self.table
    }
}
