//! HTTP events of API Gateway (payloads 2.0 and 1.0), function URLs and load balancers.
//!
//! `lambda_http` has its own conversion, which cannot be used for passwords: it splits query values
//! at commas, decodes a load balancer's twice, and panics on a URI or base64 that it cannot parse,
//! before any handler can answer.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri};
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http_body_util::BodyExt;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Deserialize;
use serde_json::{Value, json};
use tower::ServiceExt;

use crate::http::proxy::{ByGateway, FORWARDED_FOR, address, forwarded_for};
use crate::http::{RoutedByHost, Transport, VendorApi, path};
use crate::types::secret::Secret;

/// What a path may not hold if it is to parse as a URI.
const UNSAFE_IN_PATH: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'<').add(b'>').add(b'?').add(b'`').add(b'\\');

type Single = Option<BTreeMap<String, Option<Secret>>>;
type Multiple = Option<BTreeMap<String, Option<Vec<Secret>>>>;

/// The fields of all the formats. Any can be absent or null.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Event {
    version: Option<String>,
    http_method: Option<String>,
    path: Option<String>,
    raw_path: Option<String>,
    raw_query_string: Option<Secret>,
    query_string_parameters: Single,
    multi_value_query_string_parameters: Multiple,
    headers: Single,
    multi_value_headers: Multiple,
    cookies: Option<Vec<Secret>>,
    body: Option<Secret>,
    is_base64_encoded: Option<bool>,
    request_context: Value,
}

/// Answers one event through `api`. Whatever the event holds, the result is an HTTP reply.
pub async fn answer(api: &VendorApi, event: &str, request_id: &str, time_left: Duration) -> Value {
    let parsed = serde_json::from_str::<Event>(event).ok();
    let transport = Transport {
        request_id: request_id.parse().ok(),
        time_left: Some(time_left),
        problem: parsed.is_none().then_some("The request could not be read"),
        ..Transport::default()
    };
    let event = parsed.unwrap_or_default();
    let Ok(response) = api.router.clone().oneshot(event.request(api, transport)).await;
    event.reply(response).await
}

impl Event {
    fn request(&self, api: &VendorApi, mut transport: Transport) -> Request {
        let mut request = Request::new(Body::empty());
        let (prefix, path) = self.split_path(api);
        let method = self.context("/http/method").or(self.http_method.as_deref());
        let uri = utf8_percent_encode(path, UNSAFE_IN_PATH).to_string().parse::<Uri>();
        match (method.and_then(|method| method.parse().ok()), uri) {
            (Some(method), Ok(uri)) => (*request.method_mut(), *request.uri_mut()) = (method, uri),
            _ => {
                transport.problem =
                    transport.problem.or(Some("The method or path could not be read"))
            }
        }
        let body = self.body.as_ref().map(Secret::expose).unwrap_or_default();
        if self.is_base64_encoded != Some(true) {
            *request.body_mut() = body.to_owned().into();
        } else if let Ok(bytes) = BASE64_STANDARD.decode(body) {
            *request.body_mut() = bytes.into();
        } else {
            transport.problem = Some("The body is not valid base64");
        }
        let headers = self.headers();
        let header = |name| headers.get_all(name).iter().next_back()?.to_str().ok();
        // A load balancer appends the address that it saw to whatever the caller claimed.
        let forwarded = || forwarded_for(&headers).next().filter(|_| self.is_load_balancer())?;
        let source = self.context("/http/sourceIp").or(self.context("/identity/sourceIp"));
        let is_local =
            |host: &str| host.starts_with("127.0.0.1:") || host.starts_with("localhost:");
        transport.source = source.map_or_else(forwarded, address);
        transport.is_https = !header("host").is_some_and(is_local);
        transport.prefix = utf8_percent_encode(&path::normal(prefix), UNSAFE_IN_PATH).to_string();
        transport.query = Some(self.query());
        if self.context("/domainName").is_some_and(|own| header("host") == Some(own)) {
            request.extensions_mut().insert(RoutedByHost);
        }
        request.extensions_mut().insert(ByGateway);
        request.extensions_mut().insert(transport);
        *request.headers_mut() = headers;
        request
    }

    /// What stands before the route in the caller's URL, and the route's own path.
    ///
    /// An HTTP API leaves a named stage in the path and a REST API does not, and a stage can be
    /// called `v3` or `api`. So the reading that the format suggests is tried first, and the other
    /// is taken if only that one is a route. A stage can also be the first segment of the vendor's
    /// own paths, as `auth` is for CloudBase. The whole URL is then the route's path.
    fn split_path(&self, api: &VendorApi) -> (&str, &str) {
        let path = self.raw_path.as_deref().or(self.path.as_deref()).unwrap_or("/");
        let whole = self.context("/path");
        if let Some(whole) = whole.filter(|whole| api.claim(whole).is_some())
            && api.claim(path).is_none()
        {
            return ("", whole);
        }
        let outer = whole.and_then(|whole| whole.strip_suffix(path));
        let as_is = (outer.unwrap_or_default(), path);
        let stage = self.context("/stage").unwrap_or("$default");
        let Some((prefix, rest)) =
            path.split_at_checked(1 + stage.len()).filter(|(prefix, rest)| {
                prefix.strip_prefix('/') == Some(stage)
                    && (rest.is_empty() || rest.starts_with('/'))
            })
        else {
            return as_is;
        };
        let stripped = (prefix, if rest.is_empty() { "/" } else { rest });
        let is_http_api = self.version.is_some();
        let (likely, other) = if is_http_api { (stripped, as_is) } else { (as_is, stripped) };
        if api.has_path(other.1) && !api.has_path(likely.1) { other } else { likely }
    }

    /// The query string as it was sent, or else one that means the same.
    fn query(&self) -> Secret {
        if let Some(raw) = self.raw_query_string.as_ref().filter(|raw| !raw.expose().is_empty()) {
            return raw.clone();
        }
        // API Gateway decodes names and values, and a load balancer does not. Only what would be
        // read as syntax is encoded again, so that the limit applies to much the same length.
        const SYNTAX: &AsciiSet = &AsciiSet::EMPTY.add(b'%').add(b'&').add(b'=').add(b'+');
        let encode = |text: &str| match self.is_load_balancer() {
            true => text.to_owned(),
            false => utf8_percent_encode(text, SYNTAX).to_string(),
        };
        let pairs = pairs(&self.multi_value_query_string_parameters, &self.query_string_parameters);
        let pairs = pairs.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value)));
        pairs.collect::<Vec<String>>().join("&").into()
    }

    fn headers(&self) -> HeaderMap {
        let cookies = self.cookies.iter().flatten().map(|cookie| ("cookie", cookie.expose()));
        let mut headers = HeaderMap::new();
        for (name, value) in
            pairs(&self.multi_value_headers, &self.headers).into_iter().chain(cookies)
        {
            // What a proxy has appended must not be lost with what the caller put before it.
            let value = match name.eq_ignore_ascii_case(FORWARDED_FOR) {
                true => HeaderValue::from_bytes(
                    value.replace(|c: char| c.is_control() && c != '\t', "?").as_bytes(),
                ),
                false => HeaderValue::from_bytes(value.as_bytes()),
            };
            if let (Ok(name), Ok(value)) = (HeaderName::try_from(name), value) {
                // It fails only past 24,576 headers, which no gateway lets through.
                let _ = headers.try_append(name, value);
            }
        }
        // A function URL keeps only the first entry, which the caller wrote, and not what a proxy added.
        // Its `sourceIp` is the address of the connection.
        if self.is_function_url() {
            headers.remove(FORWARDED_FOR);
        }
        headers
    }

    async fn reply(&self, response: Response) -> Value {
        let (parts, body) = response.into_parts();
        let body = body.collect().await.map(|body| body.to_bytes()).unwrap_or_default();
        let mut headers: BTreeMap<&str, &str> = (parts.headers.iter())
            .filter_map(|(name, value)| Some((name.as_str(), value.to_str().ok()?)))
            .collect();
        let mut reply = serde_json::Map::new();
        if self.version.as_deref() == Some("2.0") {
            reply.insert("cookies".into(), json!(Vec::from_iter(headers.remove("set-cookie"))));
        } else if self.is_load_balancer() {
            // A target group that sends headers as lists reads only lists.
            if self.multi_value_headers.is_some() {
                let lists: BTreeMap<_, _> =
                    headers.iter().map(|(name, value)| (name, [value])).collect();
                reply.insert("multiValueHeaders".into(), json!(lists));
            }
            reply.insert("statusDescription".into(), parts.status.to_string().into());
        }
        reply.insert("statusCode".into(), parts.status.as_u16().into());
        reply.insert("headers".into(), json!(headers));
        reply.insert("body".into(), String::from_utf8_lossy(&body).into());
        reply.insert("isBase64Encoded".into(), false.into());
        reply.into()
    }

    fn context(&self, pointer: &str) -> Option<&str> {
        self.request_context.pointer(pointer)?.as_str()
    }

    fn is_function_url(&self) -> bool {
        let second_label = self.context("/domainName").and_then(|domain| domain.split('.').nth(1));
        second_label.is_some_and(|label| label.eq_ignore_ascii_case("lambda-url"))
    }

    fn is_load_balancer(&self) -> bool {
        self.request_context.get("elb").is_some()
    }
}

/// The entries of the map that keeps repeats, and those that only the other has.
fn pairs<'a>(multiple: &'a Multiple, single: &'a Single) -> Vec<(&'a str, &'a str)> {
    let lists = multiple.iter().flatten();
    let listed =
        lists.flat_map(|(name, values)| values.iter().flatten().map(move |value| (name, value)));
    let is_listed = |name| multiple.as_ref().is_some_and(|lists| lists.contains_key(name));
    let rest = single.iter().flatten().filter(|(name, _)| !is_listed(*name));
    let rest = rest.filter_map(|(name, value)| Some((name, value.as_ref()?)));
    listed.chain(rest).map(|(name, value)| (name.as_str(), value.expose())).collect()
}
