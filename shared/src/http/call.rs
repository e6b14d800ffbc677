//! A request as a handler sees it.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method};
use uuid::Uuid;
use zeroize::Zeroizing;

use super::{Json, Params, Reply, path};
use crate::crypto::cipher::decode_base64;
use crate::error::{BadRequest, Error};
use crate::model::session::{Client, SessionLifetime};
use crate::model::token::without_bearer;
use crate::model::vendor::VendorId;
use crate::service::session::Grant;
use crate::service::sign_in::Credentials;
use crate::service::{
    AppState, Component, Origin, RequestContext, SignInName, UpstreamSignIn, sign_in,
};
use crate::types::password::Presented;
use crate::types::secret::Secret;
use crate::upstream::{Upstream, UpstreamCall, UpstreamProtocol};

/// What the server in front of a router knows about a request, as an extension of that request.
#[derive(Clone, Debug, Default)]
pub struct Transport {
    /// The caller's address.
    pub source: Option<IpAddr>,
    /// The id under which the server logs the request.
    pub request_id: Option<Uuid>,
    /// The query string, which can be longer than a URI may.
    pub query: Option<Secret>,
    /// What the caller's URL has before the route's path, such as a stage.
    pub prefix: String,
    /// Whether the caller used HTTPS, unless a header says.
    pub is_https: bool,
    /// How long the server will wait for the reply.
    pub time_left: Option<Duration>,
    /// Why the request could not be read whole.
    pub problem: Option<&'static str>,
}

/// An extension of a request that a gateway has routed by its `Host`, so that no caller chose that.
#[derive(Clone, Copy)]
pub(crate) struct RoutedByHost;

/// One request.
pub struct Call {
    /// The request's context, which the services take.
    pub ctx: RequestContext,
    pub(super) path: String,
    /// The placeholders of the route's path, each with what stands for it.
    pub(super) path_values: Vec<(&'static str, String)>,
    pub(super) action: &'static str,
    /// The operation that the body names, at a route that has several, and the action of that.
    pub(super) operation: OnceLock<(String, Option<&'static str>)>,
    pub(super) query: Secret,
    pub(super) body: Zeroizing<Vec<u8>>,
    /// The vendor's old service, and how long the request may take.
    pub(super) upstream: Option<(Arc<Upstream>, Duration)>,
    method: Method,
    headers: HeaderMap,
    base_url: String,
    is_own_url: bool,
    pub(super) is_unserved: AtomicBool,
    reply_headers: Mutex<Vec<(&'static str, String)>>,
}

impl Call {
    /// The method.
    pub fn method(&self) -> &str {
        self.method.as_str()
    }

    /// The path, without a doubled or trailing slash.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What stands for the first placeholder in the route's path, decoded.
    pub fn path_id(&self) -> &str {
        self.path_values.first().map_or("", |(_, value)| value)
    }

    /// What stands for `{name}` in the route's path, decoded, if the path has that placeholder.
    pub fn path_value(&self, name: &str) -> Option<&str> {
        self.path_values.iter().find(|(own, _)| *own == name).map(|(_, value)| value.as_str())
    }

    /// The route's action, which is `none` if no route matched.
    pub fn action(&self) -> &'static str {
        self.operation.get().and_then(|(_, action)| *action).unwrap_or(self.action)
    }

    /// A UUID that the log has too.
    pub fn request_id(&self) -> &str {
        &self.ctx.origin().request_id
    }

    /// The address at which clients reach the service, without a trailing slash.
    pub fn base_url(&self) -> &str {
        &self.base_url
    }

    /// The same for a link in a message, unless a caller could have pointed it elsewhere.
    pub fn own_url(&self) -> Option<&str> {
        self.is_own_url.then_some(&self.base_url)
    }

    /// A header, unless it is blank or not text.
    pub fn header(&self, name: &str) -> Option<&str> {
        header(&self.headers, name)
    }

    /// Every header that is text, with its name in lower case.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.headers.iter();
        all.filter_map(|(name, value)| {
            Some((name.as_str(), str::from_utf8(value.as_bytes()).ok()?))
        })
    }

    /// The token in `Authorization`, with or without `Bearer`.
    pub fn bearer(&self) -> Option<&str> {
        self.header("authorization").and_then(without_bearer)
    }

    /// `Authorization` if it is `Basic`, by which an app shows its own id and secret, and that id.
    pub fn app_credentials(&self) -> Option<(&str, String)> {
        let header = self.header("authorization")?;
        let (_, pair) =
            header.split_once(' ').filter(|parts| parts.0.eq_ignore_ascii_case("basic"))?;
        let pair = Zeroizing::new(decode_base64(pair)?);
        Some((header, str::from_utf8(&pair).ok()?.split_once(':')?.0.to_owned()))
    }

    /// A cookie.
    pub fn cookie(&self, name: &str) -> Option<&str> {
        let lines = self.headers.get_all("cookie").iter();
        let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
        let mut pairs = pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='));
        pairs.find(|&(key, value)| key == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// The body's media type without its parameters, in lower case.
    pub fn media_type(&self) -> Option<String> {
        Some(self.header("content-type")?.split(';').next()?.trim().to_ascii_lowercase())
    }

    /// The body, without a byte-order mark.
    pub fn body(&self) -> &[u8] {
        self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body)
    }

    /// The body as a JSON object, whatever its label.
    pub fn json(&self) -> Result<Json, BadRequest> {
        Json::parse(self.body())
    }

    /// The parameters of the query string.
    pub fn query(&self) -> Params {
        Params::from_form(self.query.expose().as_bytes())
    }

    /// The parameters of the query string and of a form or JSON body. Clients mislabel their
    /// bodies, so one that opens like JSON is read as JSON.
    pub fn params(&self) -> Result<Params, BadRequest> {
        let body = self.body().trim_ascii();
        let is_labelled_json =
            self.media_type().is_some_and(|media_type| media_type == "application/json");
        let from_body = match body.first() {
            Some(b'{' | b'[') => Params::from_json(body)?,
            Some(_) if is_labelled_json && !body.contains(&b'=') => Params::from_json(body)?,
            _ => Params::from_form(self.body()),
        };
        Ok(self.query().and(from_body))
    }

    /// Opens a session for a password, and for the second factor if the account needs one. If the operator
    /// has named an old service, it is asked by this `protocol`.
    pub async fn sign_in(
        &self,
        protocol: impl UpstreamProtocol,
        name: SignInName<'_>,
        credentials: Credentials<'_>,
        lifetime: SessionLifetime,
        client: Client<'_>,
    ) -> Result<Grant, Error> {
        let upstream = self.upstream_sign_in(protocol);
        sign_in::with_password(&self.ctx, upstream.as_deref(), name, credentials, lifetime, client)
            .await
    }

    /// Whether a password is right. It is checked as at a sign-in, and opens no session.
    pub async fn validate_password(
        &self,
        protocol: impl UpstreamProtocol,
        name: SignInName<'_>,
        password: &Presented,
    ) -> Result<bool, Error> {
        let upstream = self.upstream_sign_in(protocol);
        sign_in::validate_password(&self.ctx, upstream.as_deref(), name, password).await
    }

    fn upstream_sign_in<'a>(
        &'a self,
        protocol: impl UpstreamProtocol + 'a,
    ) -> Option<Box<dyn UpstreamSignIn + 'a>> {
        let (upstream, deadline) = self.upstream.as_ref()?;
        let headers = Some(&self.headers);
        Some(Box::new(UpstreamCall::new(
            upstream,
            Box::new(protocol),
            &self.ctx,
            headers,
            *deadline,
        )))
    }

    /// Has the log list the request among those that Passmux does not serve, although its route exists.
    pub fn note_unserved(&self) {
        self.is_unserved.store(true, Ordering::Relaxed);
    }

    /// Puts a header on the reply, whether the request succeeds or not.
    pub fn add_reply_header(&self, name: &'static str, value: String) {
        self.reply_headers.lock().unwrap_or_else(PoisonError::into_inner).push((name, value));
    }

    pub(super) fn new(
        state: &Arc<AppState>,
        vendor: VendorId,
        parts: Parts,
        transport: Transport,
    ) -> Self {
        let origin = Origin {
            component: Component::Api(vendor),
            request_id: transport.request_id.unwrap_or_else(Uuid::new_v4).to_string(),
            source: transport.source,
        };
        let public_url = state.config.public_url.clone();
        let host = header(&parts.headers, "host").and_then(|host| host.parse::<Authority>().ok());
        let is_local = host.is_some_and(|host| matches!(host.host(), "127.0.0.1" | "localhost"));
        Self {
            is_own_url: public_url.is_some()
                || is_local
                || parts.extensions.get::<RoutedByHost>().is_some(),
            ctx: RequestContext::new(state, origin),
            path: path::normal(parts.uri.path()),
            path_values: Vec::new(),
            action: "none",
            operation: OnceLock::new(),
            base_url: public_url.unwrap_or_else(|| base_url(&parts.headers, &transport)),
            query: transport.query.unwrap_or_else(|| parts.uri.query().unwrap_or_default().into()),
            body: Zeroizing::default(),
            upstream: None,
            method: parts.method,
            headers: parts.headers,
            is_unserved: AtomicBool::new(false),
            reply_headers: Mutex::default(),
        }
    }

    pub(super) fn with_reply_headers(&self, reply: Reply) -> Reply {
        let mut headers = self.reply_headers.lock().unwrap_or_else(PoisonError::into_inner);
        headers.drain(..).fold(reply, |reply, (name, value)| reply.header(name, value))
    }
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let value = str::from_utf8(headers.get(name)?.as_bytes()).ok()?.trim();
    Some(value).filter(|value| !value.is_empty())
}

fn base_url(headers: &HeaderMap, transport: &Transport) -> String {
    let is_plain = |host: &&str| {
        host.parse::<Authority>().is_ok()
            && host.bytes().all(|b| b.is_ascii_alphanumeric() || b"-._:[]".contains(&b))
    };
    let host = header(headers, "host").filter(is_plain).unwrap_or("localhost");
    let is_https = header(headers, "x-forwarded-proto")
        .map_or(transport.is_https, |scheme| scheme.eq_ignore_ascii_case("https"));
    format!("http{}://{host}{}", if is_https { "s" } else { "" }, transport.prefix)
}
