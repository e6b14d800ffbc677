//! Moves failed deliveries to a retry queue, so that they do not block the stream.
//!
//! Lambda holds a stream up while it retries a record, so one sender's outage would stop the others,
//! and their codes would expire. A record that fails goes to a queue instead, and comes back from there.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use aws_config::SdkConfig;
use futures_util::{StreamExt, stream};
use passmux_shared::config::SettingError;
use passmux_shared::service::AppState;
use passmux_shared::store::aws::describe;
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};

use crate::settings::{DEAD_LETTERS, RETRIES};
use crate::{Notifier, Transport};

/// They take about six hours.
const TRIES: u64 = 30;
const FIRST_WAIT_SECONDS: u64 = 10;
/// The longest for which SQS holds a message back.
const LONGEST_WAIT_SECONDS: u64 = 900;
/// What is kept of an invocation's time to queue its failures in.
const RESERVE: Duration = Duration::from_secs(10);
/// A whole batch of the template's, but not all that an operator may hand back.
const AT_ONCE: usize = 10;
/// The attributes that no message needs, and that belong in no queue.
const PRIVATE: [&str; 2] = ["password_hash", "history"];

/// The two queues.
pub struct Retries {
    state: Arc<AppState>,
    sqs: aws_sdk_sqs::Client,
    waiting: String,
    given_up: String,
}

/// A record of the stream, from there or from the queue.
struct Task {
    /// What Lambda knows it by in this event.
    id: Value,
    record: Value,
    tries: u64,
}

impl Retries {
    /// Those that the settings name, if they do. It makes no call.
    pub fn new(state: &Arc<AppState>, aws: &SdkConfig) -> Result<Option<Self>, SettingError> {
        let queues = RETRIES.read(&state.env)?.zip(DEAD_LETTERS.read(&state.env)?);
        Ok(queues.map(|(waiting, given_up)| Self {
            state: Arc::clone(state),
            sqs: aws_sdk_sqs::Client::new(&crate::aws::over_https(aws)),
            waiting,
            given_up,
        }))
    }

    /// Handles an event of the stream or the queue, and answers with the records that it could neither
    /// deliver nor queue. The records of one item keep their order, and the items go side by side.
    pub async fn handle(
        &self,
        notifier: &Notifier<impl Transport>,
        event: &Value,
        time_left: Duration,
    ) -> Value {
        let deadline = Instant::now() + time_left;
        let last_send = deadline - RESERVE.min(time_left / 2);
        let mut items: BTreeMap<String, Vec<Task>> = BTreeMap::new();
        for record in event.get("Records").and_then(Value::as_array).into_iter().flatten() {
            let task = Task::of(record, self.state.clock.now());
            let item = task.record.pointer("/dynamodb/Keys/pk").map(Value::to_string);
            items.entry(item.unwrap_or_default()).or_default().push(task);
        }
        let lost = items.into_values().map(async |tasks| {
            let mut lost = Vec::new();
            for task in tasks {
                if !notifier.try_record(&task.record, last_send).await {
                    let id = json!({"itemIdentifier": task.id});
                    lost.extend((!self.queue(task, deadline).await).then_some(id));
                }
            }
            lost
        });
        let lost: Vec<Value> = stream::iter(lost).buffer_unordered(AT_ONCE).concat().await;
        json!({"batchItemFailures": lost})
    }

    /// A message is itself an event of the stream, so a dead letter can be handed back as it is.
    async fn queue(&self, Task { mut record, tries, .. }: Task, deadline: Instant) -> bool {
        for image in ["/dynamodb/OldImage", "/dynamodb/NewImage"] {
            if let Some(Value::Object(item)) = record.pointer_mut(image) {
                item.retain(|name, _| !PRIVATE.contains(&name.as_str()));
            }
        }
        let (queue, wait) = match tries + 1 < TRIES {
            true => (&self.waiting, (FIRST_WAIT_SECONDS << tries).min(LONGEST_WAIT_SECONDS)),
            false => (&self.given_up, 0),
        };
        let send = (self.sqs.send_message().queue_url(queue))
            .message_body(in_ascii(&json!({"Records": [record], "tries": tries + 1})))
            .set_delay_seconds(wait.try_into().ok());
        let cause = match timeout_at(deadline, send.send()).await {
            Ok(Ok(_)) => return true,
            Ok(Err(error)) => describe(&error),
            Err(_) => "the deadline passed".to_owned(),
        };
        self.state.log.fault(json!({"action": "queue_retry"}), &cause);
        false
    }
}

impl Task {
    fn of(record: &Value, now: u64) -> Self {
        let Some(id) = record.get("messageId") else {
            let mut record = record.clone();
            if let Some(Value::Object(images)) = record.get_mut("dynamodb") {
                images.entry("FirstTriedAt").or_insert(now.into());
            }
            let id = record.pointer("/dynamodb/SequenceNumber").cloned().unwrap_or_default();
            return Self { id, record, tries: 0 };
        };
        let body = record.get("body").and_then(Value::as_str).unwrap_or_default();
        let body: Value = serde_json::from_str(body).unwrap_or_default();
        Self {
            id: id.clone(),
            record: body.pointer("/Records/0").cloned().unwrap_or_default(),
            tries: body.get("tries").and_then(Value::as_u64).unwrap_or(TRIES).min(TRIES),
        }
    }
}

/// SQS refuses some characters that a name may have, such as U+FFFF.
fn in_ascii(value: &Value) -> String {
    let unit = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    value.to_string().encode_utf16().map(unit).collect()
}
