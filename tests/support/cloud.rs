//! A stand-in for Secrets Manager, SES, SNS, EventBridge and SQS, and for an endpoint at `/hook`.
//! It records what it is sent, and can be slow or fail.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::http::StatusCode;
use serde_json::{Value, json};

use crate::{Function, Req, World, ledger, read};

const ACCOUNT: &str = "us-east-1:123456789012";

#[derive(Clone)]
pub struct Cloud {
    pub url: String,
    pub secret: Arc<Mutex<Versions>>,
    state: Arc<Mutex<State>>,
}

/// A secret's values by their ids.
#[derive(Default)]
pub struct Versions {
    pub all: BTreeMap<String, String>,
    pub current: String,
    /// Written as if by a rival, just before the next write that finds its id free.
    pub rival: Option<String>,
    /// Whether reads still show what was there before the rival wrote.
    pub lags: bool,
    stale: Option<(BTreeMap<String, String>, String)>,
}

#[derive(Default)]
struct State {
    received: Vec<(String, Req)>,
    twists: BTreeMap<String, (Duration, Option<u16>)>,
    /// The error by which a service refuses every call.
    refusals: BTreeMap<String, &'static str>,
}

impl Cloud {
    pub const KEYS: &str = "arn:aws:secretsmanager:us-east-1:123456789012:secret:Keys";

    /// Its secret holds the keys that every [`World`] starts with.
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let all =
            [("first".to_owned(), read("tests/fixtures/written-by-1ff5450/keys.json"))].into();
        let cloud = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            secret: Arc::new(Mutex::new(Versions {
                all,
                current: "first".into(),
                ..Versions::default()
            })),
            state: Arc::default(),
        };
        let server = cloud.clone();
        let router =
            axum::Router::new().fallback(async move |request| server.answer(request).await);
        tokio::spawn(axum::serve(listener, router).into_future());
        cloud
    }

    /// The real notifier, with its queues.
    pub async fn notifier(&self, world: &World) -> Function {
        let queues = ["Retries", "DeadLetters"].map(|name| format!("{}/{name}", self.url));
        let variables = [
            ("AWS_ENDPOINT_URL", &*self.url),
            ("PASSMUX_RETRIES", &queues[0]),
            ("PASSMUX_DEAD_LETTERS", &queues[1]),
        ];
        Function::start_with(world, "notifier", &variables).await
    }

    /// From now on, `service` answers this late, and with this status if there is one.
    pub fn twist(&self, service: &str, delay: Duration, status: Option<u16>) {
        self.state.lock().unwrap().twists.insert(service.into(), (delay, status));
    }

    /// From now on, `service` refuses every call with this error of its own.
    pub fn refuse(&self, service: &str, error: &'static str) {
        self.state.lock().unwrap().refusals.insert(service.into(), error);
    }

    /// What `service` has been sent since this was last asked.
    pub fn take(&self, service: &str) -> Vec<Req> {
        let mut state = self.state.lock().unwrap();
        state
            .received
            .extract_if(.., |received| received.0 == service)
            .map(|(_, req)| req)
            .collect()
    }

    /// The same, as the fields of each body.
    pub fn bodies(&self, service: &str) -> Vec<Value> {
        self.take(service).iter().map(fields).collect()
    }

    async fn answer(&self, request: axum::extract::Request) -> (StatusCode, String) {
        let req = Req::received(request).await;
        let header = |name: &str| req.headers.get(name).cloned().unwrap_or_default();
        let service = header("authorization").split('/').nth(3).unwrap_or("hook").to_owned();
        let body = fields(&req);
        let operation = header("x-amz-target");
        let operation = operation.rsplit('.').next().unwrap();
        note(&header(ledger::AGENT), &service, operation, &body);
        let (delay, status) = {
            let mut state = self.state.lock().unwrap();
            state.received.push((service.clone(), req));
            state.twists.get(&service).copied().unwrap_or_default()
        };
        tokio::time::sleep(delay).await;
        let refusal = self.state.lock().unwrap().refusals.get(&service).copied();
        let reply = match (status, &*service) {
            (_, "sns") if let Some(code) = refusal => {
                let error =
                    format!("<ErrorResponse><Error><Code>{code}</Code></Error></ErrorResponse>");
                return (StatusCode::BAD_REQUEST, error);
            }
            _ if let Some(code) = refusal => Err((400, code)),
            (Some(status), _) => Err((status, "Twisted")),
            (_, "secretsmanager") => self.secret.lock().unwrap().answer(operation, &body),
            (_, "sns") => Ok("<PublishResponse><PublishResult/></PublishResponse>".into()),
            _ => Ok("{}".into()),
        };
        match reply {
            Ok(reply) => (StatusCode::OK, reply),
            Err((status, kind)) => {
                (status.try_into().unwrap(), json!({"__type": kind}).to_string())
            }
        }
    }
}

impl Versions {
    fn answer(&mut self, operation: &str, body: &Value) -> Result<String, (u16, &'static str)> {
        if operation == "GetSecretValue" {
            let (all, current) =
                self.stale.clone().unwrap_or((self.all.clone(), self.current.clone()));
            let id = body["VersionId"].as_str().unwrap_or(&current);
            let value = all.get(id).ok_or((400, "ResourceNotFoundException"))?;
            let stage = if id == current { "AWSCURRENT" } else { "AWSPREVIOUS" };
            return Ok(json!({"VersionId": id, "SecretString": value, "VersionStages": [stage]})
                .to_string());
        }
        let [id, value] =
            ["ClientRequestToken", "SecretString"].map(|field| body[field].as_str().unwrap());
        if let Some(rival) = self.rival.take_if(|_| !self.all.contains_key(id)) {
            self.stale = self.lags.then(|| (self.all.clone(), self.current.clone()));
            self.all.insert(id.into(), rival);
            self.current = id.into();
        }
        if self.all.entry(id.into()).or_insert(value.into()) != value {
            return Err((400, "ResourceExistsException"));
        }
        self.current = id.into();
        Ok("{}".into())
    }
}

fn fields(req: &Req) -> Value {
    let form = || form_urlencoded::parse(&req.body).into_owned().collect();
    serde_json::from_slice(&req.body).unwrap_or_else(|_| form())
}

/// Words a call as IAM sees it. The stack's own resources go by their names in the template.
fn note(agent: &str, service: &str, operation: &str, body: &Value) {
    let text = |pointer: &str| body.pointer(pointer).and_then(Value::as_str).unwrap_or_default();
    let last = |text: &str, mark: char| text.rsplit(mark).next().unwrap().to_owned();
    let from = last(text("/FromEmailAddress").trim_end_matches('>'), '<');
    let (operation, resource) = match service {
        "secretsmanager" => (operation, last(text("/SecretId"), ':')),
        "sqs" => (operation, last(text("/QueueUrl"), '/')),
        "sns" => (text("/Action"), text("/PhoneNumber").into()),
        "ses" => ("SendEmail", format!("arn:aws:ses:{ACCOUNT}:identity/{from}")),
        _ => match text("/Entries/0/EventBusName") {
            arn if arn.starts_with("arn:") => (operation, arn.into()),
            name => (operation, format!("arn:aws:events:{ACCOUNT}:event-bus/{name}")),
        },
    };
    let context = if service == "ses" { json!({"ses:FromAddress": [from]}) } else { json!({}) };
    ledger::note(agent, &format!("{service}:{operation}"), &resource, context);
}
