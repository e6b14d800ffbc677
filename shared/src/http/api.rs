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
use serde_json::json;

use super::proxy::Proxies;
use super::{Call, Failure, Reply, Route, Transport, Vendor, cors, path, unserved};
use crate::config::SettingError;
use crate::config::common::BREACH_URL;
use crate::error::{BadRequest, Error};
use crate::model::account::Account;
use crate::model::vendor::VendorId;
use crate::service::{AppState, BreachService, RequestContext, UpstreamSignIn, UpstreamSignIns};
use crate::telemetry::Metric;
use crate::types::limits::Limit;
use crate::types::secret::Secret;
use crate::upstream::{Upstream, UpstreamCall};

/// The longest that a request may take, whatever time the server in front allows.
const DEADLINE: Duration = Duration::from_secs(8);

/// The most that API Gateway would let through.
const GATEWAY_BODY_BYTES: usize = 10 << 20;

/// One vendor's API, ready to serve.
#[derive(Clone)]
pub struct VendorApi {
    /// Whose API it is.
    pub vendor: VendorId,
    /// The paths under which it answers everything.
    pub mounts: &'static [&'static str],
    /// The method and path of each route.
    pub routes: Vec<(&'static str, &'static str)>,
    /// Answers any request at all, in the vendor's envelope.
    pub router: Router,
}

struct Guard<V> {
    vendor: Arc<V>,
    state: Arc<AppState>,
    upstream: Option<Arc<Upstream>>,
    breach_service: Option<Arc<dyn BreachService>>,
    proxies: Proxies,
}

/// A vendor's old service, for one request that may take until `deadline`.
struct VendorUpstream<V> {
    vendor: Arc<V>,
    upstream: Arc<Upstream>,
    deadline: Duration,
}

impl VendorApi {
    /// Checks the settings against the vendor `V` and builds its router.
    pub fn open<V: Vendor>(state: &Arc<AppState>) -> Result<Self, SettingError> {
        let AppState { config, env, .. } = &**state;
        config.policy.check_attainable(V::ID, &V::RULE)?;
        let address = V::upstream(config, env)?.zip(V::UPSTREAM);
        let upstream =
            address.map(|(address, setting)| Upstream::of(&setting, address)).transpose()?;
        let vendor = Arc::new(V::new(env)?);
        let breach_service =
            config.breach_service.clone().map(|address| Upstream::of(&BREACH_URL, address));
        let guard = Arc::new(Guard {
            vendor,
            state: Arc::clone(state),
            upstream,
            breach_service: breach_service
                .transpose()?
                .map(|service| service as Arc<dyn BreachService>),
            proxies: Proxies::new(&config.proxy),
        });
        let router = Router::new().fallback(async move |request| guard.serve(request).await);
        let routes = V::ROUTES.iter().map(|route| (route.method, route.path)).collect();
        Ok(Self { vendor: V::ID, mounts: V::MOUNTS, routes, router })
    }

    /// Whether some route has this path.
    pub fn has_path(&self, path: &str) -> bool {
        self.routes.iter().any(|(_, own)| path::matches(own, path))
    }

    /// The length of the longest mount that `path` lies under. Of several APIs, the one with the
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
        let method = parts.method.clone();
        let problem = transport.problem;
        let mut call = Call::new(&self.state, V::ID, parts, transport);
        if let Some(upstream) = self.upstream.clone() {
            call.upstream = Some((Arc::clone(&upstream), deadline));
            let vendor = Arc::clone(&self.vendor);
            call.ctx.upstream = Some(Arc::new(VendorUpstream { vendor, upstream, deadline }));
        }
        call.ctx.breach_service = self.breach_service.clone();
        call.ctx.offered_token = self.vendor.token(&call).map(Secret::from);
        call.ctx.issuer = self.vendor.issuer(&call);
        call.ctx.language = self.vendor.language(&call);

        let is_administered = self.state.config.has_admin_routes;
        let served = V::ROUTES.iter().filter(|route| is_administered || !route.needs_admin());
        let path = path::best_match(served.clone().map(|route| route.path), &call.path);
        let routes = served.filter(|route| Some(route.path) == path);
        let route = routes.clone().find(|route| route.method == method.as_str());
        let answer = async {
            match (route, problem) {
                _ if is_bypass => {
                    call.action = "bypass";
                    Err(Error::ProxyBypassed.into())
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
                Ok(Err(_)) => Err(Error::internal("a panic").into()),
                Err(_) => Err(Error::unavailable("the deadline passed").into()),
            };
        self.conclude(&call, path, result).into_response(method == Method::HEAD)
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
        call.path_values = path::values(route.path, &call.path);
        Limit::Query.check(call.query.expose())?;
        call.body = read_body(body).await?.into();
        (route.handler)(&self.vendor, call).await
    }

    /// Turns the result into a reply, adds the headers of every reply, and logs the request. `pattern`
    /// is the path of the route that the request's own path fits, if there is one.
    fn conclude(
        &self,
        call: &Call,
        pattern: Option<&str>,
        result: Result<Reply, Failure>,
    ) -> Reply {
        let mut cause = None;
        let refused = call.ctx.hidden_reason().unwrap_or("refused");
        let (outcome, reply) = match result {
            Ok(reply) => ("ok", reply),
            Err(Failure::Reply(reply)) => (refused, *reply),
            Err(Failure::Error(error)) => {
                if let Error::TooManySends { wait_seconds } | Error::RateLimited { wait_seconds } =
                    error
                {
                    call.add_reply_header("retry-after", wait_seconds.to_string());
                }
                cause = error.cause().map(ToString::to_string);
                if unserved::is_cause(&error) {
                    call.note_unserved();
                }
                // An administrator's request has its exact outcome in a security event.
                let is_admins = matches!(error, Error::Admin(_) | Error::AccessKey(_));
                let outcome = if is_admins { refused } else { call.ctx.outcome_of(&error) };
                (outcome, self.vendor.error_reply(call, &error))
            }
        };
        let reply = (call.with_reply_headers(reply))
            .header("cache-control", "no-store")
            .header("x-content-type-options", "nosniff")
            .header("x-request-id", call.request_id());
        let reply = self.vendor.finish(call, cors::allow(call, reply, V::ALLOWS_CREDENTIALS));

        let mut metrics = vec![Metric::Request, Metric::Duration(call.ctx.elapsed_ms())];
        metrics.extend(cause.as_ref().map(|_| Metric::Fault));
        let (method, path) = unserved::method_and_path(call, pattern).unzip();
        let details =
            json!({"status": reply.status, "cause": cause, "method": method, "path": path});
        call.ctx.log("request", call.action(), outcome, details, &metrics);
        reply
    }
}

impl<V: Vendor> UpstreamSignIns for VendorUpstream<V> {
    fn of_account<'a>(
        &'a self,
        ctx: &'a RequestContext,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn UpstreamSignIn + 'a>> {
        let protocol = self.vendor.upstream_sign_in(account, app)?;
        Some(Box::new(UpstreamCall::new(&self.upstream, protocol, ctx, None, self.deadline)))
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
