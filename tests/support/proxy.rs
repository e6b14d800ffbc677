//! A proxy between the SDK and DynamoDB that records calls, holds them back and makes them fail.
//!
//! In every test it answers a read that is not consistent with the first reply that read ever got.
//! No read of the index can be consistent, so it does that to those only when told.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use passmux_shared::store::CALL_NAME_HEADER;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc};

use crate::ledger;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Throttle,
    /// Reads pass. It is not among [`Fault::ALL`].
    ThrottleWrites,
    ServerError,
    /// The call never arrives, and no reply comes.
    Hang,
    /// The call applies, and the connection closes without a reply.
    DropReply,
    Conflict,
    /// A batch leaves its last key unprocessed. Other calls pass.
    Unprocessed,
}

#[derive(Clone, Debug)]
pub struct DbCall {
    /// The name that the store gives a write, such as `change_password`. A read has none.
    pub name: Option<String>,
    pub action: String,
    pub body: Value,
}

/// Which calls to hold. A plain text is a name.
#[derive(Clone, Debug)]
pub enum Calls {
    /// The writes that the store gives this name.
    Named(&'static str),
    /// The reads and writes of an item with a key that begins so.
    OfItem(String),
    /// The queries of the index.
    OfIndex,
}

#[derive(Clone)]
pub struct Proxy {
    pub url: String,
    upstream: String,
    http: reqwest::Client,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    calls: Vec<DbCall>,
    fault: Option<(Range<usize>, Fault)>,
    gate: Option<Gate>,
    first_replies: HashMap<String, String>,
    is_index_frozen: bool,
}

struct Gate {
    calls: Calls,
    room: usize,
    arrivals: mpsc::UnboundedSender<()>,
    release: Arc<Semaphore>,
}

/// Calls that are being held. They go on when this is dropped.
pub struct Held {
    count: usize,
    arrivals: mpsc::UnboundedReceiver<()>,
    release: Arc<Semaphore>,
}

impl Fault {
    pub const ALL: [Self; 6] = [
        Self::Throttle,
        Self::ServerError,
        Self::Hang,
        Self::DropReply,
        Self::Conflict,
        Self::Unprocessed,
    ];
}

impl Proxy {
    pub async fn start(upstream: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let proxy =
            Self { url, upstream: upstream.into(), http: local_client(), state: Arc::default() };
        let server = proxy.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(server.clone().serve(BufReader::new(stream)));
            }
        });
        proxy
    }

    /// The calls since this was last asked. It also ends any fault.
    pub fn take_calls(&self) -> Vec<DbCall> {
        let mut state = self.state.lock().unwrap();
        state.fault = None;
        std::mem::take(&mut state.calls)
    }

    /// Makes these calls fail, counted from now.
    pub fn inject(&self, calls: Range<usize>, fault: Fault) {
        self.take_calls();
        self.state.lock().unwrap().fault = Some((calls, fault));
    }

    /// From now on, the index answers each query as it did the first time.
    pub fn freeze_index(&self) {
        self.state.lock().unwrap().is_index_frozen = true;
    }

    /// Holds the next `count` calls of this kind, before they reach DynamoDB.
    pub fn hold(&self, calls: impl Into<Calls>, count: usize) -> Held {
        let (sender, arrivals) = mpsc::unbounded_channel();
        let release = Arc::new(Semaphore::new(0));
        let gate =
            Gate { calls: calls.into(), room: count, arrivals: sender, release: release.clone() };
        self.state.lock().unwrap().gate = Some(gate);
        Held { count, arrivals, release }
    }

    /// Calls DynamoDB itself.
    pub async fn direct(&self, target: &str, body: &Value) -> (u16, String) {
        let credential = "Credential=local/20260101/us-east-1/dynamodb/aws4_request";
        let request = (self.http.post(&self.upstream).body(body.to_string()))
            .header("x-amz-target", target)
            .header("x-amz-date", "20260101T000000Z")
            .header("content-type", "application/x-amz-json-1.0")
            .header(
                "authorization",
                format!("AWS4-HMAC-SHA256 {credential}, SignedHeaders=host, Signature=0"),
            );
        let reply = request.send().await.unwrap();
        (reply.status().as_u16(), reply.text().await.unwrap())
    }

    async fn serve(self, mut stream: BufReader<TcpStream>) -> Option<()> {
        loop {
            let mut target = String::new();
            let mut length = 0;
            let mut line = String::new();
            let mut agent = String::new();
            let mut call_name = None;
            while line != "\r\n" {
                line.clear();
                stream.read_line(&mut line).await.ok().filter(|&read| read > 0)?;
                match line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.trim()))
                {
                    Some((name, value)) if name == "x-amz-target" => target = value.into(),
                    Some((name, value)) if name == CALL_NAME_HEADER => {
                        call_name = Some(value.to_owned())
                    }
                    Some((name, value)) if name == ledger::AGENT => agent = value.into(),
                    Some((name, value)) if name == "content-length" => {
                        length = value.parse().unwrap()
                    }
                    _ => {}
                }
            }
            let mut body = vec![0; length];
            stream.read_exact(&mut body).await.ok()?;
            let body = serde_json::from_slice(&body).unwrap();
            ledger::note_table_call(&agent, target.rsplit('.').next().unwrap(), &body);
            let (status, reply) = self.answer(call_name, &target, body).await?;
            let head =
                format!("HTTP/1.1 {status} X\r\ncontent-type: application/x-amz-json-1.0\r\n");
            let whole = format!("{head}content-length: {}\r\n\r\n{reply}", reply.len());
            stream.write_all(whole.as_bytes()).await.ok()?;
        }
    }

    async fn answer(
        &self,
        name: Option<String>,
        target: &str,
        mut body: Value,
    ) -> Option<(u16, String)> {
        let action = target.rsplit('.').next().unwrap();
        let text = body.to_string();
        let (fault, release) = {
            let mut state = self.state.lock().unwrap();
            let index = state.calls.len();
            let call = DbCall { name, action: action.into(), body: body.clone() };
            state.calls.push(call.clone());
            let gate =
                state.gate.as_mut().filter(|gate| gate.room > 0 && gate.calls.include(&call));
            let release = gate.map(|gate| {
                gate.room -= 1;
                let _ = gate.arrivals.send(());
                gate.release.clone()
            });
            (
                state
                    .fault
                    .clone()
                    .filter(|(calls, _)| calls.contains(&index))
                    .map(|(_, fault)| fault),
                release,
            )
        };
        if let Some(release) = release {
            release.acquire().await.unwrap_err();
        }
        let error = |status, kind: &str| {
            let reasons = [json!({"Code": "TransactionConflict"})];
            let kind = format!("com.amazonaws.dynamodb.v20120810#{kind}");
            Some((
                status,
                json!({"__type": kind, "message": "injected", "CancellationReasons": reasons})
                    .to_string(),
            ))
        };
        let is_read = matches!(action, "GetItem" | "BatchGetItem" | "Query" | "Scan");
        match fault {
            Some(Fault::ThrottleWrites) if is_read => {}
            Some(Fault::Throttle | Fault::ThrottleWrites) => {
                return error(400, "ProvisionedThroughputExceededException");
            }
            Some(Fault::ServerError) => return error(500, "InternalServerError"),
            Some(Fault::Conflict) if action == "TransactWriteItems" => {
                return error(400, "TransactionCanceledException");
            }
            Some(Fault::Conflict) => return error(400, "TransactionConflictException"),
            Some(Fault::Hang) => return std::future::pending().await,
            Some(Fault::Unprocessed) if action == "BatchGetItem" => {
                let mut left = body["RequestItems"].clone();
                let (table, batch) = body["RequestItems"].as_object_mut()?.iter_mut().next()?;
                let keys = batch["Keys"].as_array_mut()?;
                left[table]["Keys"] = json!([keys.pop()]);
                let mut reply = json!({});
                if !keys.is_empty() {
                    reply = serde_json::from_str(&self.direct(target, &body).await.1).unwrap();
                }
                reply["UnprocessedKeys"] = left;
                return Some((200, reply.to_string()));
            }
            _ => {}
        }
        let (status, mut reply) = self.direct(target, &body).await;
        let may_lag = body.get("IndexName").is_none() || self.state.lock().unwrap().is_index_frozen;
        if is_read && may_lag && !text.contains(r#""ConsistentRead":true"#) {
            reply = self.state.lock().unwrap().first_replies.entry(text).or_insert(reply).clone();
        }
        (fault != Some(Fault::DropReply)).then_some((status, reply))
    }
}

impl Calls {
    pub fn of_item(key: impl Into<String>) -> Self {
        Self::OfItem(key.into())
    }

    pub fn include(&self, call: &DbCall) -> bool {
        match self {
            Self::Named(name) => call.name.as_deref() == Some(name),
            Self::OfItem(start) => has_key(&call.body, start),
            Self::OfIndex => call.body.get("IndexName").is_some(),
        }
    }
}

impl From<&'static str> for Calls {
    fn from(name: &'static str) -> Self {
        Self::Named(name)
    }
}

fn has_key(value: &Value, start: &str) -> bool {
    let begins_so =
        |name: &str| value[name]["S"].as_str().is_some_and(|key| key.starts_with(start));
    match value {
        Value::Object(fields) => {
            begins_so("pk") || begins_so("sk") || fields.values().any(|field| has_key(field, start))
        }
        Value::Array(entries) => entries.iter().any(|entry| has_key(entry, start)),
        _ => false,
    }
}

impl Held {
    /// Waits until all the calls are there.
    pub async fn arrived(&mut self) {
        for _ in 0..std::mem::take(&mut self.count) {
            let arrival = tokio::time::timeout(crate::process::PATIENCE, self.arrivals.recv());
            arrival.await.expect("a call that was to be held never came");
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.release.close();
    }
}

pub fn local_client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap()
}
