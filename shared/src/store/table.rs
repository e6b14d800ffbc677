//! The table's shape, and how its client retries.

use aws_sdk_dynamodb::config::interceptors::InterceptorContext;
use aws_sdk_dynamodb::config::retry::{ClassifyRetry, RetryAction};
use aws_sdk_dynamodb::error::{BuildError, ProvideErrorMetadata};
use aws_sdk_dynamodb::types::{
    AttributeDefinition, BillingMode, KeySchemaElement, KeyType, ScalarAttributeType,
    StreamSpecification, StreamViewType, TimeToLiveSpecification,
};

use super::{Store, StoreError, failed};

impl Store {
    /// Makes the table on a local DynamoDB, as `template.yaml` does on AWS, unless it is there.
    pub async fn create_table(&self) -> Result<(), StoreError> {
        let unbuilt = |_: BuildError| StoreError::Damaged;
        let mut create = self.client.create_table().table_name(&self.table);
        for (name, role) in [("pk", KeyType::Hash), ("sk", KeyType::Range)] {
            let key = KeySchemaElement::builder().attribute_name(name).key_type(role);
            let text = AttributeDefinition::builder().attribute_name(name);
            let text = text.attribute_type(ScalarAttributeType::S).build().map_err(unbuilt)?;
            create = create.key_schema(key.build().map_err(unbuilt)?).attribute_definitions(text);
        }
        let stream = StreamSpecification::builder().stream_enabled(true);
        let stream = stream.stream_view_type(StreamViewType::NewAndOldImages).build();
        let create = create.stream_specification(stream.map_err(unbuilt)?);
        match create.billing_mode(BillingMode::PayPerRequest).send().await {
            Err(error) if error.code() == Some("ResourceInUseException") => return Ok(()),
            result => result.map_err(failed("CreateTable"))?,
        };
        let ttl = TimeToLiveSpecification::builder().attribute_name("expires_at").enabled(true);
        let update = self.client.update_time_to_live().table_name(&self.table);
        let update = update.time_to_live_specification(ttl.build().map_err(unbuilt)?);
        update.send().await.map(drop).map_err(failed("UpdateTimeToLive"))
    }
}

/// Retries a write that met a transaction on the same item. The SDK does not.
#[derive(Debug)]
pub(super) struct RetryConflicts;

impl ClassifyRetry for RetryConflicts {
    fn classify_retry(&self, call: &InterceptorContext) -> RetryAction {
        let failure = call.response().filter(|reply| reply.status().is_client_error());
        let body = failure.and_then(|reply| reply.body().bytes()).unwrap_or_default();
        let error: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
        let kind = error.get("__type").and_then(|kind| kind.as_str()).unwrap_or_default();
        if kind.ends_with("TransactionConflictException") {
            RetryAction::transient_error()
        } else {
            RetryAction::NoActionIndicated
        }
    }

    fn name(&self) -> &'static str {
        "transaction conflicts"
    }
}
