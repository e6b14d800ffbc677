//! A world's table and its stream, read and written past the product.

use serde_json::{Value, json};

use crate::{User, World};

impl World {
    /// Calls DynamoDB itself, on this world's table.
    pub async fn dynamo(&self, action: &str, mut body: Value) -> Value {
        body["TableName"] = self.state.env.get("TABLE").into();
        self.call(&format!("DynamoDB_20120810.{action}"), body).await
    }

    /// Writes items as they are.
    pub async fn put_all(&self, items: Vec<Value>) {
        for items in items.chunks(25) {
            let puts: Value =
                items.iter().map(|item| json!({"PutRequest": {"Item": item}})).collect();
            let batch = json!({"RequestItems": {self.state.env.get("TABLE").unwrap(): puts}});
            self.call("DynamoDB_20120810.BatchWriteItem", batch).await;
        }
    }

    /// Every item of the table.
    pub async fn items(&self) -> Vec<Value> {
        self.dynamo("Scan", json!({"ConsistentRead": true})).await["Items"]
            .as_array()
            .unwrap()
            .clone()
    }

    /// Asserts that nothing is left of the one account but the tombstone of its id, which names nobody.
    pub async fn assert_only_a_tombstone_of(&self, user: &User) {
        let [tombstone] = &self.items().await[..] else { panic!("{:?}", self.items().await) };
        assert_eq!(
            tombstone.as_object().unwrap().keys().collect::<Vec<_>>(),
            ["had_password", "pk", "sk", "v"]
        );
        assert!(tombstone["sk"]["S"] == "TRACE" && !tombstone.to_string().contains(&user.id));
    }

    /// The stream's records since this was last asked, as a Lambda event.
    pub async fn stream(&self) -> Value {
        let streams =
            |action: &str, body| self.call(format!("DynamoDBStreams_20120810.{action}"), body);
        let position = self.stream_position.lock().unwrap().take();
        let mut position = match position {
            Some(position) => position,
            None => {
                let arn = self.dynamo("DescribeTable", json!({})).await["Table"]["LatestStreamArn"]
                    .take();
                let stream = streams("DescribeStream", json!({"StreamArn": arn})).await;
                let shard = &stream["StreamDescription"]["Shards"][0]["ShardId"];
                let start = json!({"StreamArn": arn, "ShardId": shard, "ShardIteratorType": "TRIM_HORIZON"});
                streams("GetShardIterator", start).await["ShardIterator"].take()
            }
        };
        let mut records = Vec::new();
        loop {
            let mut page = streams("GetRecords", json!({"ShardIterator": position})).await;
            position = page["NextShardIterator"].take();
            if page["Records"] == json!([]) {
                *self.stream_position.lock().unwrap() = Some(position);
                return json!({"Records": records});
            }
            records.append(page["Records"].as_array_mut().unwrap());
        }
    }

    /// The same from its first record on.
    pub async fn whole_stream(&self) -> Value {
        *self.stream_position.lock().unwrap() = None;
        self.stream().await
    }

    async fn call(&self, target: impl AsRef<str>, body: Value) -> Value {
        let (status, reply) = self.proxy.direct(target.as_ref(), &body).await;
        assert_eq!(status, 200, "{reply}");
        serde_json::from_str(&reply).unwrap()
    }
}
