//! A stand-in for an old service. It records requests, answers them from a deployment of its own,
//! and on demand holds them back or gets them wrong.

use std::sync::{Arc, Mutex, OnceLock};

use axum::body::Body;
use axum::response::Response;
use passmux_shared::types::identity::AccountId;
use serde_json::Value;
use tokio::sync::oneshot;

use crate::process::PATIENCE;
use crate::{Req, Server, User, Vendor, World, pw};

/// What is done to a request in place of answering it truly.
#[derive(Clone, Debug)]
pub enum Twist {
    /// This status, header and body.
    Reply(u16, Option<(&'static str, String)>, String),
    /// The true reply, with these fields set. Each is the JSON pointer of an object and a name.
    Edit(Vec<(&'static str, Value)>),
    /// No reply ever comes.
    Hang,
    /// The reply begins, and never ends.
    Drip,
    /// The connection breaks within the reply.
    Cut,
}

/// The calls of one adoption, in their order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    SignIn,
    Profile,
    /// At Keystone, the list of the user's projects.
    Projects,
    /// At Keystone, one of the token exchanges that show the user's roles.
    Exchange,
    SignOut,
}

#[derive(Clone)]
pub struct OldService {
    pub url: String,
    world: Arc<OnceLock<Arc<World>>>,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    requests: Vec<Req>,
    twist: Option<(Step, Twist)>,
    gate: Option<(oneshot::Sender<()>, oneshot::Receiver<()>)>,
}

impl Twist {
    pub fn json(status: u16, body: Value) -> Self {
        Self::Reply(status, None, body.to_string())
    }
}

impl Step {
    pub fn of(req: &Req) -> Self {
        match req.method.as_str() {
            _ if ["logout", "revo"].iter().any(|word| req.target.contains(word)) => Self::SignOut,
            "DELETE" => Self::SignOut,
            "GET" if req.target == "/v3/auth/projects" => Self::Projects,
            "GET" => Self::Profile,
            _ if req.body.starts_with(br#"{"query":"query"#) => Self::Profile,
            _ if req.target == "/v3/auth/tokens?nocatalog" => Self::Exchange,
            _ => Self::SignIn,
        }
    }
}

impl OldService {
    /// One that never locks.
    pub async fn start() -> Self {
        Self::start_with(&[]).await
    }

    pub async fn start_with(settings: &[(&str, &str)]) -> Self {
        let old = Self::listen().await;
        old.answer_from(
            World::with(&[&[("LOCKOUT_ATTEMPTS", "1000")], settings].concat()).await.into(),
        );
        old
    }

    /// One that has an address, and nothing behind it yet.
    pub async fn listen() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let old = Self { url, world: Arc::default(), state: Arc::default() };
        let server = old.clone();
        let router =
            axum::Router::new().fallback(async move |request| server.answer(request).await);
        tokio::spawn(axum::serve(listener, router).into_future());
        old
    }

    pub fn answer_from(&self, world: Arc<World>) {
        assert!(self.world.set(world).is_ok());
    }

    pub fn world(&self) -> &World {
        self.world.get().unwrap()
    }

    /// A user with the password `pw(0)`, whose id is a number and so the same at every API.
    pub async fn user(&self, id: u64) -> User {
        let id = AccountId::parse(&id.to_string()).unwrap();
        self.world().user_with(Some(&pw(0)), |account| account.id = id).await
    }

    /// The requests since this was last asked. It also ends any twist.
    pub fn take_requests(&self) -> Vec<Req> {
        let mut state = self.state.lock().unwrap();
        state.twist = None;
        std::mem::take(&mut state.requests)
    }

    pub fn take_steps(&self) -> Vec<Step> {
        self.take_requests().iter().map(Step::of).collect()
    }

    /// Twists every request of this step from now on.
    pub fn twist(&self, step: Step, twist: Twist) {
        self.take_requests();
        self.state.lock().unwrap().twist = Some((step, twist));
    }

    /// Runs `slow`, and `meanwhile` once the old service has taken its password.
    pub async fn overtaken<T>(&self, slow: impl Future<Output = T>, meanwhile: impl Future) -> T {
        let (arrive, arrived) = oneshot::channel();
        let (release, released) = oneshot::channel();
        self.state.lock().unwrap().gate = Some((arrive, released));
        let overtake = async {
            tokio::time::timeout(PATIENCE, arrived).await.unwrap().unwrap();
            meanwhile.await;
            drop(release);
        };
        tokio::join!(slow, overtake).0
    }

    async fn answer(&self, request: axum::extract::Request) -> Response {
        let req = Req::received(request).await;
        // Before a sign-in at Authing's older API, the key is fetched. That tells of no user.
        if req.target == "/api/v2/.well-known" {
            return self.world().send(req).await.into_response();
        }
        let step = Step::of(&req);
        let (twist, gate) = {
            let mut state = self.state.lock().unwrap();
            state.requests.push(req.clone());
            let twist = state.twist.clone().filter(|twist| twist.0 == step).map(|twist| twist.1);
            (twist, state.gate.take_if(|_| step == Step::Profile))
        };
        if let Some((arrive, released)) = gate {
            arrive.send(()).unwrap();
            released.await.unwrap_err();
        }
        let opening = futures_util::stream::iter([Ok::<_, std::io::Error>("{")]);
        let edits = match twist {
            Some(Twist::Reply(status, header, body)) => {
                let reply = Response::builder().status(status);
                let reply =
                    header.into_iter().fold(reply, |reply, (name, text)| reply.header(name, text));
                return reply.body(body.into()).unwrap();
            }
            Some(Twist::Hang) => return std::future::pending().await,
            Some(end @ (Twist::Drip | Twist::Cut)) => {
                let rest = futures_util::stream::once(async move {
                    if let Twist::Drip = end {
                        std::future::pending::<()>().await;
                    }
                    tokio::task::yield_now().await;
                    Err(std::io::ErrorKind::BrokenPipe.into())
                });
                let body = futures_util::StreamExt::chain(opening, rest);
                return Response::new(Body::from_stream(body));
            }
            Some(Twist::Edit(edits)) => edits,
            None => Vec::new(),
        };
        let mut res = self.world().send(req).await;
        res.headers.remove("content-length");
        for (pointer, value) in edits {
            let (object, name) = pointer.rsplit_once('/').unwrap();
            res.body.pointer_mut(object).unwrap()[name] = value;
        }
        res.into_response()
    }
}

impl World {
    /// One that adopts the users of [`OUR_APP`] from `url` at every vendor, with these settings besides.
    pub async fn moving_from(url: &str, settings: &[(&str, &str)]) -> Self {
        let names =
            Vendor::ALL.map(|vendor| format!("{}_UPSTREAM", vendor.company().to_uppercase()));
        let upstreams = names.iter().map(|name| (name.as_str(), url));
        let all = upstreams.chain([("UPSTREAM_APPS", OUR_APP)]).chain(settings.iter().copied());
        Self::with(&all.collect::<Vec<_>>()).await
    }
}

/// The id of the app whose users move. A [`World`] that lists only this one gets it with every
/// request that carries a password, as it would from a real app.
pub const OUR_APP: &str = "our-app";

impl Req {
    /// The request as [`OUR_APP`] sends it, unless it names an app already.
    pub fn by_our_app(mut self) -> Self {
        let target = self.target.as_str();
        let parameter = if target.contains("PwdLogin") {
            "userDomain"
        } else if target.starts_with("/auth/")
            && (target.contains("signin") || target.contains("token"))
        {
            "client_id"
        } else {
            let paths = [
                "/api/v3/signin",
                "/api/v3/validate-password",
                "/graphql/v2",
                "/api/v2/login/account",
            ];
            if paths.contains(&target) {
                self.headers.entry("x-authing-app-id".into()).or_insert(OUR_APP.into());
            }
            return self;
        };
        if !target.contains(parameter) && !String::from_utf8_lossy(&self.body).contains(parameter) {
            let separator = if target.contains('?') { '&' } else { '?' };
            self.target = format!("{target}{separator}{parameter}={OUR_APP}");
        }
        self
    }
}
