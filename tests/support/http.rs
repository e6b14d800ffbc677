//! Requests and replies, in process and as Lambda events.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct Req {
    pub method: String,
    /// With its query.
    pub target: String,
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Res {
    pub status: u16,
    pub headers: BTreeMap<String, String>,
    /// Null if it is empty.
    pub body: Value,
}

/// The kinds of HTTP event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    HttpV2,
    HttpV1,
    Rest,
    Alb,
}

impl Req {
    pub fn new(method: &str, target: &str) -> Self {
        let headers = BTreeMap::from([("host".into(), "id.example".into())]);
        Self { method: method.into(), target: target.into(), headers, body: Vec::new() }
    }

    pub fn get(target: &str) -> Self {
        Self::new("GET", target)
    }

    pub fn post(target: &str, body: Value) -> Self {
        Self::new("POST", target).json(body)
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.insert(name.into(), value.into());
        self
    }

    pub fn bearer(self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    pub fn body(self, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..self }
    }

    pub fn json(self, body: Value) -> Self {
        self.header("content-type", "application/json").body(body.to_string())
    }

    pub fn form(self, pairs: &[(&str, &str)]) -> Self {
        self.header("content-type", "application/x-www-form-urlencoded").body(encode(pairs))
    }

    pub fn query(self, pairs: &[(&str, &str)]) -> Self {
        Self { target: format!("{}?{}", self.target, encode(pairs)), ..self }
    }

    /// The one that a server has been sent.
    pub async fn received(request: axum::extract::Request) -> Self {
        let (parts, body) = request.into_parts();
        let mut req = Self::new(parts.method.as_str(), &parts.uri.to_string());
        for (name, value) in &parts.headers {
            req = req.header(name.as_str(), value.to_str().unwrap());
        }
        req.body(axum::body::to_bytes(body, usize::MAX).await.unwrap())
    }

    pub fn in_process(self) -> axum::extract::Request {
        let builder = axum::http::Request::builder().method(&*self.method).uri(&self.target);
        let builder =
            self.headers.iter().fold(builder, |builder, (name, value)| builder.header(name, value));
        builder.body(self.body.into()).unwrap()
    }

    /// The event that AWS would make of it. A body that is not text always goes as base64.
    pub fn event(&self, format: Format, stage: &str, as_base64: bool) -> Value {
        let (path, query) = self.target.split_once('?').unwrap_or((&self.target, ""));
        let staged = if stage == "$default" { path.to_owned() } else { format!("/{stage}{path}") };
        let text = str::from_utf8(&self.body).ok().filter(|_| !as_base64);
        let mut event = json!({
            "headers": self.headers,
            "body": text.map_or_else(|| BASE64_STANDARD.encode(&self.body), str::to_owned),
            "isBase64Encoded": text.is_none(),
        });
        let mut lists = BTreeMap::<String, Vec<String>>::new();
        for (name, raw) in query.split('&').filter_map(|pair| pair.split_once('=')) {
            let decoded =
                form_urlencoded::parse(format!("={}", raw.replace('+', "%2B")).as_bytes())
                    .map(|(_, value)| value.into_owned())
                    .collect();
            lists.entry(name.into()).or_default().push(if format == Format::Alb {
                raw.into()
            } else {
                decoded
            });
        }
        let rest = json!({"stage": stage, "path": staged, "identity": {"sourceIp": "192.0.2.1"}});
        let fields = match format {
            Format::HttpV2 => json!({
                "version": "2.0",
                "rawPath": staged,
                "rawQueryString": query,
                "queryStringParameters": lists.iter().map(|(name, values)| (name, values.join(","))).collect::<Value>(),
                "requestContext": {"stage": stage, "http": {"method": self.method, "sourceIp": "192.0.2.1"}},
            }),
            Format::HttpV1 => json!({"version": "1.0", "path": staged, "requestContext": rest}),
            Format::Rest => json!({"path": path, "requestContext": rest}),
            Format::Alb => {
                json!({"path": path, "requestContext": {"elb": {"targetGroupArn": "arn"}}})
            }
        };
        event.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        if format != Format::HttpV2 {
            event["httpMethod"] = json!(self.method);
            event["multiValueQueryStringParameters"] = json!(lists);
        }
        event
    }
}

impl Res {
    pub async fn in_process(response: axum::response::Response) -> Self {
        let (parts, body) = response.into_parts();
        Self::new(
            parts.status.as_u16(),
            &parts.headers,
            &axum::body::to_bytes(body, usize::MAX).await.unwrap(),
        )
    }

    pub fn new(status: u16, headers: &axum::http::HeaderMap, body: &[u8]) -> Self {
        let text = |value: &axum::http::HeaderValue| {
            String::from_utf8_lossy(value.as_bytes()).into_owned()
        };
        let kind = headers.get("content-type").map(text).unwrap_or_default();
        let is_text = kind.starts_with("text/html") || kind.starts_with("image/svg");
        let body = if is_text { String::from_utf8_lossy(body).into() } else { parse(body) };
        Self {
            status,
            headers: headers.iter().map(|(name, value)| (name.to_string(), text(value))).collect(),
            body,
        }
    }

    pub fn into_response(self) -> axum::response::Response {
        let reply = axum::http::Response::builder().status(self.status);
        let reply =
            self.headers.iter().fold(reply, |reply, (name, value)| reply.header(name, value));
        let body = if self.body.is_null() { String::new() } else { self.body.to_string() };
        reply.body(body.into()).unwrap()
    }

    pub fn from_lambda(reply: &Value) -> Self {
        let mut headers: BTreeMap<String, String> =
            serde_json::from_value(reply["headers"].clone()).unwrap_or_else(|_| panic!("{reply}"));
        headers.extend(
            reply["cookies"][0].as_str().map(|cookie| ("set-cookie".into(), cookie.into())),
        );
        let body = parse(reply["body"].as_str().unwrap().as_bytes());
        Self { status: reply["statusCode"].as_u64().unwrap() as u16, headers, body }
    }

    #[track_caller]
    pub fn text(&self, pointer: &str) -> String {
        let text = self.body.pointer(pointer).and_then(Value::as_str);
        text.unwrap_or_else(|| panic!("no {pointer} in {self:?}")).to_owned()
    }

    /// Asserts that the body holds these words somewhere.
    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.body.to_string().contains(words), "{words:?} is not in {}", self.body);
        self
    }
}

fn parse(body: &[u8]) -> Value {
    if body.is_empty() { Value::Null } else { serde_json::from_slice(body).expect("a JSON body") }
}

fn encode(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish().replace('+', "%20")
}
