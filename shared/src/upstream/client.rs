//! The connection to another service. It follows no redirect, and asks no proxy.

use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::{Request, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper_rustls::{ConfigBuilderExt, HttpsConnector};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use rustls::{ClientConfig, RootCertStore};

use super::message::{Incoming, Outgoing};
use crate::config::upstream::Address;
use crate::config::{Setting, SettingError};
use crate::service::UpstreamError;

/// The most of a reply that is read. Keystone's catalog and a padded range are the largest expected.
const REPLY_BYTES: usize = 256 * 1024;

/// An old service, a range service or a webhook's.
pub(crate) struct Upstream {
    address: Address,
    tls: Arc<ClientConfig>,
}

/// A connection that lasts for one request. Lambda freezes a function between two, and one that
/// was kept would often be dead.
pub(super) struct Line<'a> {
    upstream: &'a Upstream,
    client: OnceLock<Client<HttpsConnector<HttpConnector>, Body>>,
    /// How many requests have begun, other than those that found no connection.
    requests: AtomicUsize,
}

impl Upstream {
    /// The one at the `address` that `setting` names. It makes no call.
    pub fn of(
        setting: &Setting<Option<Address>>,
        address: Address,
    ) -> Result<Arc<Self>, SettingError> {
        Self::new(address).map(Arc::new).map_err(|problem| setting.error(problem.into()))
    }

    /// HTTPS trusts the system's roots, or those in `SSL_CERT_FILE`.
    pub(super) fn new(address: Address) -> Result<Self, &'static str> {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let tls = ClientConfig::builder_with_provider(provider);
        let tls = tls.with_safe_default_protocol_versions().or(Err("TLS is not available"))?;
        let tls = match address.is_https() {
            true => tls.with_native_roots().or(Err("the system has no root certificates"))?,
            false => tls.with_root_certificates(RootCertStore::empty()),
        };
        Ok(Self { address, tls: Arc::new(tls.with_no_client_auth()) })
    }

    pub(super) fn line(&self) -> Line<'_> {
        Line { upstream: self, client: OnceLock::new(), requests: AtomicUsize::new(0) }
    }
}

impl Line<'_> {
    pub fn address(&self) -> &Address {
        &self.upstream.address
    }

    /// Whether the other service may have got a request.
    pub(crate) fn may_have_sent(&self) -> bool {
        self.requests.load(Ordering::Relaxed) > 0
    }

    /// Gives a reply that may hold a verdict, within `time`.
    pub async fn send(&self, request: Outgoing, time: Duration) -> Result<Incoming, UpstreamError> {
        let reply = self.fetch(request.header("accept", "application/json"), time).await;
        let (head, body) = reply.map_err(UpstreamError::Fault)?.into_parts();
        Ok(Incoming::new(head.status.as_u16(), head.headers, &body))
    }

    /// The same, whatever its body is.
    pub(crate) async fn fetch(
        &self,
        request: Outgoing,
        time: Duration,
    ) -> Result<Response<Bytes>, String> {
        let reply = tokio::time::timeout(time, self.exchange(request)).await;
        reply.unwrap_or_else(|_| Err("no reply in time".into()))
    }

    /// The status alone, of a success or a refusal.
    pub async fn status(&self, request: Outgoing, time: Duration) -> Result<u16, String> {
        let reply = tokio::time::timeout(time, self.begin(request)).await;
        Ok(reply.or(Err("no reply in time"))??.status().as_u16())
    }

    async fn exchange(&self, request: Outgoing) -> Result<Response<Bytes>, String> {
        let (head, body) = self.begin(request).await?.into_parts();
        match Limited::new(body, REPLY_BYTES).collect().await {
            Ok(body) => Ok(Response::from_parts(head, body.to_bytes())),
            Err(error) if error.is::<LengthLimitError>() => Err("a reply over 256 KiB".into()),
            Err(_) => Err("a reply that was cut off".into()),
        }
    }

    async fn begin(&self, request: Outgoing) -> Result<Response<Body>, String> {
        let Outgoing { method, target, headers, body } = request;
        let head = Request::builder().method(method).uri(format!("{}{target}", self.address()));
        let head = headers
            .iter()
            .fold(head, |request, (name, value)| request.header(*name, value.expose()));
        let request =
            head.body(Bytes::from_owner(body).into()).or(Err("an unusable token or id"))?;

        let client = self.client.get_or_init(|| {
            let mut tcp = HttpConnector::new();
            tcp.enforce_http(false);
            tcp.set_nodelay(true);
            let connector = HttpsConnector::from((tcp, Arc::clone(&self.upstream.tls)));
            Client::builder(TokioExecutor::new()).build(connector)
        });
        self.requests.fetch_add(1, Ordering::Relaxed);
        let reply = client.request(request).await.map_err(|error| {
            self.requests.fetch_sub(usize::from(error.is_connect()), Ordering::Relaxed);
            describe(&error)
        })?;
        let status = reply.status().as_u16();
        if !matches!(status, 200..300 | 400..500) || matches!(status, 408 | 429) {
            return Err(format!("HTTP {status}"));
        }
        Ok(reply.map(Body::new))
    }
}

/// Until there is a connection nothing has been sent, so the cause cannot quote a secret.
fn describe(error: &hyper_util::client::legacy::Error) -> String {
    let root = std::iter::successors(error.source(), |&error| error.source()).last();
    match root.filter(|_| error.is_connect()) {
        Some(root) => format!("no connection: {root}"),
        None => "no readable reply".into(),
    }
}
