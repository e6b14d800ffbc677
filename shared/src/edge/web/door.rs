//! A vendor's router, and the guard that every one of its requests passes through.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::Method;
use axum::response::Response;
use futures_util::FutureExt;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use percent_encoding::percent_decode_str;
use serde_json::json;

use super::proxy::Proxies;
use super::{BadRequest, Call, Failure, Reply, Route, Transport, Vendor, cors, path};
use crate::edge::upstream::{Upstream, Visit};
use crate::flows::refusal::Refusal;
use crate::flows::service::Service;
use crate::flows::{Declined, Flows, OldService, OldServiceByAccount, Ranges};
use crate::model::account::Account;
use crate::settings::SettingError;
use crate::settings::common::BREACH_URL;
use crate::values::limits::Limit;
use crate::values::log::Metric;
use crate::values::secret::Secret;

/// The longest that a request may take, whatever time the server in front allows.
const DEADLINE: Duration = Duration::from_secs(8);

/// The most that API Gateway would let through.
const GATEWAY_BODY_BYTES: usize = 10 << 20;

/// One vendor's API, ready to serve.
#[derive(Clone)]
pub struct Door {
    /// The vendor's name.
    pub name: &'static str,
    /// The paths under which it answers everything.
    pub mounts: &'static [&'static str],
    /// The method and path of each route.
    pub routes: Vec<(&'static str, &'static str)>,
    /// Answers any request at all, in the vendor's envelope.
    pub router: Router,
}

struct Guard<V> {
    vendor: Arc<V>,
    service: Arc<Service>,
    upstream: Option<Arc<Upstream>>,
    ranges: Option<Arc<dyn Ranges>>,
    proxies: Proxies,
}

/// A vendor's old service, for one request that may take until `deadline`.
struct VendorUpstream<V> {
    vendor: Arc<V>,
    upstream: Arc<Upstream>,
    deadline: Duration,
}

impl Door {
    /// Checks the settings against the vendor `V` and builds its router.
    pub fn open<V: Vendor>(service: &Arc<Service>) -> Result<Self, SettingError> {
        service.settings.policy.check_attainable(V::NAME, &V::RULE)?;
        let setting = V::upstream(&service.env)?.and(V::UPSTREAM);
        let upstream = setting.map(|it| Upstream::of(&it, &service.env)).transpose()?.flatten();
        let vendor = Arc::new(V::new(&service.env)?);
        let ranges = Upstream::of(&BREACH_URL, &service.env)?.map(|it| it as Arc<dyn Ranges>);
        let proxies = Proxies::of(&service.env)?;
        let service = Arc::clone(service);
        let guard = Arc::new(Guard { vendor, service, upstream, ranges, proxies });
        let router = Router::new().fallback(async move |request| guard.serve(request).await);
        let routes = V::ROUTES.iter().map(|route| (route.method, route.path)).collect();
        Ok(Self { name: V::NAME, mounts: V::MOUNTS, routes, router })
    }

    /// Whether some route has this path.
    pub fn has_path(&self, path: &str) -> bool {
        self.routes.iter().any(|(_, own)| path::matches(own, path))
    }

    /// The length of the longest mount that `path` lies under. Of several doors, the one with the
    /// longest takes the request.
    pub fn claim(&self, path: &str) -> Option<usize> {
        let lies_under = |mount: &&str| path::lies_under(mount, path);
        self.mounts.iter().copied().filter(lies_under).map(str::len).max()
    }
}

impl<V: Vendor> Guard<V> {
    async fn serve(&self, request: Request) -> Response {
        let (mut parts, body) = request.into_parts();
        let mut transport: Transport = parts.extensions.remove().unwrap_or_default();
        let is_bypass = self.proxies.are_bypassed(&parts.headers);
        if !is_bypass {
            transport.source = self.proxies.source(&parts, transport.source);
        }
        let deadline = transport.time_left.map_or(DEADLINE, |left| left.min(DEADLINE));
        let (method, problem) = (parts.method.clone(), transport.problem);
        let mut call = Call::new(&self.service, V::NAME, parts, transport);
        if let Some(upstream) = self.upstream.clone() {
            call.upstream = Some((Arc::clone(&upstream), deadline));
            let vendor = Arc::clone(&self.vendor);
            call.flows.adopt_from(Arc::new(VendorUpstream { vendor, upstream, deadline }));
        }
        call.flows.screen_by(self.ranges.clone());
        call.flows.offer_token(self.vendor.token(&call).map(Secret::from));

        let is_administered = call.flows.is_administered();
        let served = V::ROUTES.iter().filter(|route| is_administered || !route.needs_admin());
        let path = path::best_match(served.clone().map(|route| route.path), &call.path);
        let routes = served.filter(|route| Some(route.path) == path);
        let route = routes.clone().find(|route| route.method == method.as_str());
        let answer = async {
            match (route, problem) {
                _ if is_bypass => {
                    call.action = "bypass";
                    Err(self.vendor.forbid(&call, "Requests must come through the proxy").into())
                }
                (Some(route), _) => self.run(route, &mut call, body, problem).await,
                (None, Some(problem)) => Err(Failure::malformed(problem)),
                (None, None) if method == Method::OPTIONS && call.header("origin").is_some() => {
                    call.action = "preflight";
                    Ok(cors::preflight(&call))
                }
                (None, None) if path.is_none() => Err(BadRequest::NotFound.into()),
                (None, None) => {
                    let methods: Vec<&str> = routes.map(|route| route.method).collect();
                    call.add_reply_header("allow", methods.join(", "));
                    Err(BadRequest::WrongMethod.into())
                }
            }
        };
        let result =
            match tokio::time::timeout(deadline, AssertUnwindSafe(answer).catch_unwind()).await {
                Ok(Ok(result)) => result,
                Ok(Err(_)) => Err(Refusal::internal("a panic").into()),
                Err(_) => Err(Refusal::unavailable("the deadline passed").into()),
            };
        self.conclude(&call, result).into_response(method == Method::HEAD)
    }

    async fn run(
        &self,
        route: &Route<V>,
        call: &mut Call,
        body: Body,
        problem: Option<&'static str>,
    ) -> Result<Reply, Failure> {
        call.action = route.action;
        if let Some(problem) = problem {
            return Err(Failure::malformed(problem));
        }
        let mut segments = route.path.split('/').zip(call.path.split('/'));
        if let Some((_, id)) = segments.find(|(own, _)| own.starts_with('{')) {
            call.path_id = percent_decode_str(id).decode_utf8_lossy().into_owned();
        }
        Limit::Query.check(call.query.expose())?;
        call.body = read_body(body).await?.into();
        (route.handler)(&self.vendor, call).await
    }

    /// Words the result, adds the headers of every reply, and logs the request.
    fn conclude(&self, call: &Call, result: Result<Reply, Failure>) -> Reply {
        let mut cause = None;
        let (outcome, reply) = match result {
            Ok(reply) => ("ok", reply),
            Err(Failure::Worded(mut reply)) => match reply.declined.take() {
                Some(declined) => {
                    if let Declined::TooMany { wait_seconds } = declined {
                        call.add_reply_header("retry-after", wait_seconds.to_string());
                    }
                    (declined.name(), self.vendor.decline(call, &declined))
                }
                None => (call.flows.reason().unwrap_or("refused"), *reply),
            },
            Err(Failure::Rejected(problem)) => (problem.name(), self.vendor.reject(call, &problem)),
            Err(Failure::Refused(refusal)) => {
                if let Refusal::TooManySends { wait_seconds } = refusal {
                    call.add_reply_header("retry-after", wait_seconds.to_string());
                }
                cause = refusal.cause().map(ToString::to_string);
                (call.flows.outcome_of(&refusal), self.vendor.refuse(call, &refusal))
            }
        };
        let reply = (call.with_reply_headers(reply))
            .header("cache-control", "no-store")
            .header("x-content-type-options", "nosniff")
            .header("x-request-id", call.request_id());
        let reply = self.vendor.finish(call, cors::allow(call, reply));

        let mut metrics = vec![Metric::Request, Metric::Duration(call.flows.elapsed_ms())];
        metrics.extend(cause.as_ref().map(|_| Metric::Fault));
        let details = json!({"status": reply.status, "cause": cause});
        call.flows.log("request", call.action, outcome, details, &metrics);
        reply
    }
}

impl<V: Vendor> OldServiceByAccount for VendorUpstream<V> {
    fn sign_in_of<'a>(
        &'a self,
        flows: &'a Flows,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn OldService + 'a>> {
        let wire = self.vendor.old_sign_in(account, app)?;
        Some(Box::new(Visit::new(&self.upstream, wire, flows, None, self.deadline)))
    }
}

async fn read_body(mut body: Body) -> Result<Vec<u8>, Failure> {
    match Limited::new(&mut body, Limit::Body.bytes()).collect().await {
        Ok(whole) => Ok(whole.to_bytes().into()),
        Err(error) if error.is::<LengthLimitError>() => {
            // A client that is cut off while it is still sending never sees the refusal.
            let mut rest = Limited::new(body, GATEWAY_BODY_BYTES);
            while let Some(Ok(_)) = rest.frame().await {}
            Err(Limit::Body.into())
        }
        Err(_) => Err(Failure::malformed("The body could not be read")),
    }
}
