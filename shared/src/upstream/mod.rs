//! Outgoing HTTP: to an old service, to the breach check and to a webhook.
//!
//! A vendor's crate words the requests and reads the replies, as a [`UpstreamProtocol`]. Where they go, and how
//! long and how large they may be, is settled here.

mod breach_check;
mod client;
mod endpoint;
mod message;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use client::Line;
pub(crate) use client::Upstream;
pub use endpoint::Endpoint;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
pub use message::{Incoming, Outgoing};

pub use crate::model::adoption::UpstreamUser;
use crate::model::keystone::Assignments;
pub use crate::service::{ChallengedUser, FoundBy, UpstreamError, UpstreamSession};
use crate::service::{RequestContext, UpstreamSignIn};
use crate::types::secret::Secret;

const USER_AGENT: &str = "user-agent";
const AGENT: &str = concat!("Passmux/", env!("CARGO_PKG_VERSION"));
/// Lists the stacks that have passed a sign-in on, so that each can tell when it comes back.
const VIA: &str = "x-passmux-via";
/// The most of the header that is passed on: eight stacks.
const VIA_BYTES: usize = 8 * 24;

/// The share of a request's time that the old service has for its verdict. It gets all of that or is
/// not asked: a caller who could shorten it would turn slow refusals into faults, which do not count.
const VERDICT_SHARE: f64 = 4.0 / 8.0;
/// How much of the request's time may have passed by then. The rest is for hashing and storing.
const LATEST_START: f64 = 3.0 / 8.0;
/// Signing out runs beside those, and must not cost the sign-in.
const SIGN_OUT_SHARE: f64 = 7.5 / 8.0;
const SIGN_OUT_TIME: Duration = Duration::from_secs(2);

/// One sign-in at the old service, as the app that is calling would make it.
pub trait UpstreamProtocol: Send + Sync {
    /// The ids that it passes on to say which app is asking, if the vendor has such ids.
    fn apps(&self) -> Option<Vec<String>> {
        None
    }

    /// Whether the vendor takes the white space off both ends of a password before it checks that.
    fn trims_passwords(&self) -> bool {
        false
    }

    /// The password as the sign-in carries it. A vendor that takes it only encrypted is asked for its key.
    fn encode<'a>(
        &'a self,
        password: &'a str,
        _sender: Sender<'a>,
    ) -> BoxFuture<'a, Result<Secret, UpstreamError>> {
        std::future::ready(Ok(password.into())).boxed()
    }

    /// The request that signs in, with the password in that form.
    fn sign_in(&self, password: &str) -> Outgoing;

    /// Reads the reply to that. Only what the vendor is known to say of a wrong `password` is one.
    fn session(&self, reply: &Incoming, password: &str) -> Result<UpstreamSession, UpstreamError>;

    /// The request for the user's profile.
    fn profile(&self, session: &UpstreamSession) -> Outgoing;

    /// Reads the reply to that.
    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError>;

    /// Reads the user's roles by any number of requests, if the vendor has roles.
    fn assignments<'a>(
        &'a self,
        _session: &'a UpstreamSession,
        _sender: Sender<'a>,
    ) -> BoxFuture<'a, Result<Option<Assignments>, UpstreamError>> {
        std::future::ready(Ok(None)).boxed()
    }

    /// The request that signs out.
    fn sign_out(&self, session: &UpstreamSession) -> Outgoing;
}

/// Sends requests to the old service, within the time that is left for its verdict.
#[derive(Clone, Copy)]
pub struct Sender<'a>(&'a UpstreamCall<'a>);

impl Sender<'_> {
    /// Sends one. Several can be under way at once.
    pub async fn send(self, request: Outgoing) -> Result<Incoming, UpstreamError> {
        self.0.line.send(request.header(USER_AGENT, AGENT), self.0.time_for_verdict()).await
    }
}

/// The calls that one request makes to the old service.
pub(crate) struct UpstreamCall<'a> {
    line: Line<'a>,
    protocol: Box<dyn UpstreamProtocol + 'a>,
    ctx: &'a RequestContext,
    /// The request's own headers, if it is a sign-in and so may have been passed on itself.
    headers: Option<&'a HeaderMap>,
    /// How long the request may take in all.
    deadline: Duration,
    /// When the old service was asked.
    asked: OnceLock<Instant>,
}

impl<'a> UpstreamCall<'a> {
    pub fn new(
        upstream: &'a Upstream,
        protocol: Box<dyn UpstreamProtocol + 'a>,
        ctx: &'a RequestContext,
        headers: Option<&'a HeaderMap>,
        deadline: Duration,
    ) -> Self {
        Self { line: upstream.line(), protocol, ctx, headers, deadline, asked: OnceLock::new() }
    }

    /// Marks a sign-in as passed on by this stack, also in the header that a proxy is likeliest to
    /// keep. The mark is keyed, so that no caller can forge it and tell from the fault which names
    /// would be passed on.
    async fn marked(&self, request: Outgoing) -> Result<Outgoing, UpstreamError> {
        let own =
            self.ctx.stack_mark().await.map_err(|error| UpstreamError::Fault(error.to_string()))?;
        let text = |name| self.headers?.get(name)?.to_str().ok();
        let header = |name| text(name).unwrap_or("");
        let via = header(VIA);
        let address = self.line.address().to_string();
        let is_public = |url: &String| url.eq_ignore_ascii_case(&address);
        let is_back = via.contains(&own) || header(USER_AGENT).contains(&own);
        if is_back || self.ctx.config().public_url.as_ref().is_some_and(is_public) {
            return Err(UpstreamError::Fault("it is this same stack".into()));
        }
        let earlier = Some(via).filter(|via| !via.is_empty() && via.len() <= VIA_BYTES);
        let via = earlier.into_iter().chain([&*own]).collect::<Vec<_>>().join(", ");
        Ok(request.header(VIA, &*via).header(USER_AGENT, &*format!("{AGENT} ({own})")))
    }

    fn time_for_verdict(&self) -> Duration {
        let asked = self.asked.get_or_init(Instant::now);
        self.deadline.mul_f64(VERDICT_SHARE).saturating_sub(asked.elapsed())
    }

    fn time_left(&self, share: f64) -> Duration {
        let elapsed = Duration::from_secs_f64(self.ctx.elapsed_ms() / 1000.0);
        self.deadline.mul_f64(share).saturating_sub(elapsed)
    }
}

impl UpstreamSignIn for UpstreamCall<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        self.protocol.apps()
    }

    fn trims_passwords(&self) -> bool {
        self.protocol.trims_passwords()
    }

    fn was_reached(&self) -> bool {
        self.line.may_have_sent()
    }

    fn sign_in<'a>(
        &'a self,
        password: &'a str,
    ) -> BoxFuture<'a, Result<UpstreamSession, UpstreamError>> {
        let sign_in = async {
            if self.time_left(LATEST_START).is_zero() {
                return Err(UpstreamError::Fault("too little time was left to ask it".into()));
            }
            let encoded = self.protocol.encode(password, Sender(self)).await?;
            let request = self.marked(self.protocol.sign_in(encoded.expose())).await?;
            self.protocol
                .session(&self.line.send(request, self.time_for_verdict()).await?, password)
        };
        sign_in.boxed()
    }

    fn profile<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<UpstreamUser, UpstreamError>> {
        let reply = Sender(self).send(self.protocol.profile(session));
        async { self.protocol.user(&reply.await?) }.boxed()
    }

    fn assignments<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<Option<Assignments>, UpstreamError>> {
        self.protocol.assignments(session, Sender(self))
    }

    fn sign_out<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<(), UpstreamError>> {
        let time = self.time_left(SIGN_OUT_SHARE).min(SIGN_OUT_TIME);
        let reply = self.line.send(self.protocol.sign_out(session).header(USER_AGENT, AGENT), time);
        async { reply.await.and_then(|reply| reply.is_ok().then_some(()).ok_or(reply.unknown(""))) }
            .boxed()
    }
}
