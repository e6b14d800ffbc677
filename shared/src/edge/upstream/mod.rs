//! Calling the old service from which accounts are adopted.
//!
//! A vendor's crate words the requests and reads the replies, as a [`Wire`]. Where they go, and how
//! long and how large they may be, is settled here.

mod client;
mod endpoint;
mod message;
mod ranges;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

pub use crate::flows::{Denial, Ticket};
use crate::flows::{Flows, OldService};
pub use crate::model::adoption::Person;
use client::Line;
pub(crate) use client::Upstream;
pub use endpoint::Endpoint;
pub use message::{Incoming, Outgoing};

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
pub trait Wire: Send + Sync {
    /// The ids that it passes on to say which app is asking, if the vendor has such ids.
    fn apps(&self) -> Option<Vec<String>> {
        None
    }

    /// Whether the vendor takes the white space off both ends of a password before it checks that.
    fn trims_passwords(&self) -> bool {
        false
    }

    /// The request that signs in.
    fn sign_in(&self, password: &str) -> Outgoing;

    /// Reads the reply to that. Only what the vendor is known to say of a wrong `password` is one.
    fn ticket(&self, reply: &Incoming, password: &str) -> Result<Ticket, Denial>;

    /// The request for the user's profile.
    fn profile(&self, ticket: &Ticket) -> Outgoing;

    /// Reads the reply to that.
    fn person(&self, reply: &Incoming) -> Result<Person, Denial>;

    /// The request that signs out.
    fn sign_out(&self, ticket: &Ticket) -> Outgoing;
}

/// The calls that one request makes to the old service.
pub(crate) struct Visit<'a> {
    line: Line<'a>,
    wire: Box<dyn Wire + 'a>,
    flows: &'a Flows,
    /// The request's own headers, if it is a sign-in and so may have been passed on itself.
    headers: Option<&'a HeaderMap>,
    /// How long the request may take in all.
    deadline: Duration,
    /// When the old service was asked.
    asked: OnceLock<Instant>,
}

impl<'a> Visit<'a> {
    pub fn new(
        upstream: &'a Upstream,
        wire: Box<dyn Wire + 'a>,
        flows: &'a Flows,
        headers: Option<&'a HeaderMap>,
        deadline: Duration,
    ) -> Self {
        Self { line: upstream.line(), wire, flows, headers, deadline, asked: OnceLock::new() }
    }

    /// Marks a sign-in as passed on by this stack, also in the header that a proxy is likeliest to
    /// keep. The mark is keyed, so that no caller can forge it and tell from the fault which names
    /// would be passed on.
    async fn marked(&self, request: Outgoing) -> Result<Outgoing, Denial> {
        let own = self.flows.stack_mark().await.map_err(|it| Denial::Fault(it.to_string()))?;
        let text = |name| self.headers?.get(name)?.to_str().ok();
        let header = |name| text(name).unwrap_or("");
        let (via, address) = (header(VIA), self.line.address().to_string());
        let is_public = |url: &String| url.eq_ignore_ascii_case(&address);
        let is_back = via.contains(&own) || header(USER_AGENT).contains(&own);
        if is_back || self.flows.settings().public_url.as_ref().is_some_and(is_public) {
            return Err(Denial::Fault("it is this same stack".into()));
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
        let elapsed = Duration::from_secs_f64(self.flows.elapsed_ms() / 1000.0);
        self.deadline.mul_f64(share).saturating_sub(elapsed)
    }
}

impl OldService for Visit<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        self.wire.apps()
    }

    fn trims_passwords(&self) -> bool {
        self.wire.trims_passwords()
    }

    fn was_reached(&self) -> bool {
        self.line.may_have_sent()
    }

    fn sign_in<'a>(&'a self, password: &'a str) -> BoxFuture<'a, Result<Ticket, Denial>> {
        let sign_in = async {
            let request = self.marked(self.wire.sign_in(password)).await?;
            if self.time_left(LATEST_START).is_zero() {
                return Err(Denial::Fault("too little time was left to ask it".into()));
            }
            self.wire.ticket(&self.line.send(request, self.time_for_verdict()).await?, password)
        };
        sign_in.boxed()
    }

    fn profile<'a>(&'a self, ticket: &'a Ticket) -> BoxFuture<'a, Result<Person, Denial>> {
        let reply = self
            .line
            .send(self.wire.profile(ticket).header(USER_AGENT, AGENT), self.time_for_verdict());
        async { self.wire.person(&reply.await?) }.boxed()
    }

    fn sign_out<'a>(&'a self, ticket: &'a Ticket) -> BoxFuture<'a, Result<(), Denial>> {
        let time = self.time_left(SIGN_OUT_SHARE).min(SIGN_OUT_TIME);
        let reply = self.line.send(self.wire.sign_out(ticket).header(USER_AGENT, AGENT), time);
        async { reply.await.and_then(|it| it.is_ok().then_some(()).ok_or(it.unknown(""))) }.boxed()
    }
}
