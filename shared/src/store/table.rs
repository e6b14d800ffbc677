//! The table's shape, and how its client retries.

use aws_sdk_dynamodb::config::interceptors::InterceptorContext;
use aws_sdk_dynamodb::config::retry::{ClassifyRetry, RetryAction};
use aws_sdk_dynamodb::config::timeout::TimeoutConfig;
use aws_sdk_dynamodb::error::ProvideErrorMetadata;
use aws_sdk_dynamodb::types::{
    AttributeDefinition, BillingMode, CreateGlobalSecondaryIndexAction, GlobalSecondaryIndex,
    GlobalSecondaryIndexUpdate, KeySchemaElement, KeyType, Projection, ProjectionType,
    ScalarAttributeType, StreamSpecification, StreamViewType, TimeToLiveSpecification,
};

use super::error::{StoreError, failed, unbuilt};
use super::{Store, index};

impl Store {
    /// Makes the table on a local DynamoDB, as `template.yaml` does on AWS with `Admin`. If it is there,
    /// it only gets the index that it lacks.
    pub async fn create_table(&self) -> Result<(), StoreError> {
        let stream = StreamSpecification::builder().stream_enabled(true);
        let stream = stream.stream_view_type(StreamViewType::NewAndOldImages).build();
        let index = (GlobalSecondaryIndex::builder().index_name(index::NAME))
            .set_key_schema(Some(key_schema("sk", "id")?))
            .projection(projection());
        let create = (self.client.create_table().table_name(&self.table))
            .set_key_schema(Some(key_schema("pk", "sk")?))
            .set_attribute_definitions(Some(attributes()?))
            .global_secondary_indexes(index.build().map_err(unbuilt)?)
            .stream_specification(stream.map_err(unbuilt)?);
        match create.billing_mode(BillingMode::PayPerRequest).send().await {
            Err(error) if error.code() == Some("ResourceInUseException") => {
                return self.add_index().await;
            }
            result => result.map_err(failed("CreateTable"))?,
        };
        let ttl = TimeToLiveSpecification::builder().attribute_name("expires_at").enabled(true);
        let update = self.client.update_time_to_live().table_name(&self.table);
        let update = update.time_to_live_specification(ttl.build().map_err(unbuilt)?);
        update.send().await.map(drop).map_err(failed("UpdateTimeToLive"))
    }

    async fn add_index(&self) -> Result<(), StoreError> {
        let described = self.client.describe_table().table_name(&self.table).send().await;
        let table = described.map_err(failed("DescribeTable"))?.table;
        let mut indexes = table.iter().flat_map(|table| table.global_secondary_indexes());
        if indexes.any(|index| index.index_name() == Some(index::NAME)) {
            return Ok(());
        }
        let index = (CreateGlobalSecondaryIndexAction::builder().index_name(index::NAME))
            .set_key_schema(Some(key_schema("sk", "id")?))
            .projection(projection());
        let change = GlobalSecondaryIndexUpdate::builder().create(index.build().map_err(unbuilt)?);
        let update = (self.client.update_table().table_name(&self.table))
            .set_attribute_definitions(Some(attributes()?))
            .global_secondary_index_updates(change.build());
        // A local DynamoDB fills the index before it answers, which takes as long as the table is large.
        let patient = aws_sdk_dynamodb::Config::builder().timeout_config(TimeoutConfig::disabled());
        let update = update.customize().config_override(patient);
        update.send().await.map(drop).map_err(failed("UpdateTable"))
    }
}

fn key_schema(hash: &str, range: &str) -> Result<Vec<KeySchemaElement>, StoreError> {
    let key =
        |(name, role)| KeySchemaElement::builder().attribute_name(name).key_type(role).build();
    let keys = [(hash, KeyType::Hash), (range, KeyType::Range)].into_iter().map(key);
    keys.collect::<Result<_, _>>().map_err(unbuilt)
}

fn attributes() -> Result<Vec<AttributeDefinition>, StoreError> {
    let text = AttributeDefinition::builder().attribute_type(ScalarAttributeType::S);
    let all = ["pk", "sk", "id"].into_iter().map(|name| text.clone().attribute_name(name).build());
    all.collect::<Result<_, _>>().map_err(unbuilt)
}

fn projection() -> Projection {
    let projection = Projection::builder().projection_type(ProjectionType::Include);
    projection.set_non_key_attributes(Some(index::projection())).build()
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
