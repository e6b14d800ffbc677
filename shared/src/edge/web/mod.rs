//! What the five HTTP APIs share: routing, limits, CORS, the deadline and the request log.
//!
//! A vendor implements [`Vendor`], and [`Door::open`] makes a router of it in which every reply,
//! even one to a request that no handler saw, is in that vendor's envelope.

pub mod access;
mod call;
mod cors;
mod door;
mod json;
#[cfg(feature = "describe")]
pub mod openapi;
mod page;
mod params;
pub(crate) mod path;
pub(crate) mod proxy;
mod reply;
pub mod request;
mod route;

use crate::edge::upstream::Wire;
use crate::flows::Declined;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::policy::{Rule, Violation};
use crate::model::profile::TooLong;
pub use crate::model::token::without_bearer;
use crate::settings::common::UPSTREAM_APPS;
use crate::settings::upstream::Address;
use crate::settings::{Env, Group, Setting, SettingError};
use crate::values::limits::Limit;
pub(crate) use call::RoutedByHost;
pub use call::{Call, Transport};
pub use door::Door;
pub use json::{Fields, Json};
pub use page::{Page, PageForm};
pub use params::Params;
pub use reply::{Empty, Reply, Respond};
pub use request::{Request, request};
pub use route::{Handler, Route, routes};

/// One vendor's API.
pub trait Vendor: Send + Sync + Sized + 'static {
    /// Its name in logs and metrics.
    const NAME: &'static str;
    /// Its rule for new passwords.
    const RULE: Rule;
    /// The paths under which it answers everything, if only to say that there is no such route.
    const MOUNTS: &'static [&'static str];
    /// Its routes, which [`routes!`] declares.
    const ROUTES: &'static [Route<Self>];
    /// The settings that only it reads.
    const SETTINGS: Group = &[];
    /// That of them which names its old service.
    const UPSTREAM: Option<Setting<Option<Address>>> = None;
    /// Whether that service has the users of other customers too, and tells them apart by an app's id.
    const IS_HOSTED: bool = false;

    /// The address of its old service, if the operator has set one.
    fn upstream(env: &Env) -> Result<Option<Address>, SettingError> {
        let address = Self::UPSTREAM.map(|setting| setting.read(env)).transpose()?.flatten();
        let lacks_apps = UPSTREAM_APPS.read(env)?.is_none_or(|apps| apps.is_empty());
        if address.is_some() && Self::IS_HOSTED && lacks_apps {
            return Err(UPSTREAM_APPS.error(format!(
                "must list your apps' ids, or other customers of {} could have their users adopted",
                Self::NAME
            )));
        }
        Ok(address)
    }

    /// A sign-in at its old service for an `account` that a request names by a token or an id, on
    /// behalf of this `app`. There is none if the account has no login that the vendor takes.
    fn old_sign_in<'a>(
        &'a self,
        _account: &'a Account,
        _app: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        None
    }

    /// Reads its own settings.
    fn new(env: &Env) -> Result<Self, SettingError>;

    /// Words a flow's refusal.
    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply;

    /// Words the refusal of a flow of self-service. A vendor that has none is never asked.
    fn decline(&self, call: &Call, declined: &Declined) -> Reply {
        self.refuse(call, &Refusal::internal(declined))
    }

    /// Words the refusal of a request that reached no flow.
    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply;

    /// Words the refusal of a caller whom no route serves, for this `reason`.
    fn forbid(&self, call: &Call, reason: &str) -> Reply {
        self.reject(call, &BadRequest::Malformed(reason.to_owned()))
    }

    /// The access token that a request carries, at any route. With a live one, the caller is no
    /// stranger to its account.
    fn token<'a>(&self, call: &'a Call) -> Option<&'a str> {
        call.bearer()
    }

    /// Adds what each of its replies carries.
    fn finish(&self, _call: &Call, reply: Reply) -> Reply {
        reply
    }
}

/// What a handler returns: the body of a success, or why there is none.
pub type Answer<T> = Result<T, Failure>;

/// What is wrong with a request before any flow has seen it.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum BadRequest {
    /// It cannot be read. The text names the field, and never quotes its value.
    #[error("{0}")]
    Malformed(String),
    /// A part of it is too large.
    #[error(transparent)]
    TooLarge(#[from] Limit),
    /// No route has this path.
    #[error("There is no such route")]
    NotFound,
    /// The path has routes, but not for this method.
    #[error("The method is not allowed for this route")]
    WrongMethod,
}

/// Why a handler has no success to report.
#[derive(Debug)]
pub enum Failure {
    /// A flow said no.
    Refused(Refusal),
    /// The request is bad.
    Rejected(BadRequest),
    /// A refusal that only this vendor has, in its own words.
    Worded(Box<Reply>),
}

impl BadRequest {
    /// The HTTP status, for the vendors that use one.
    pub fn status(&self) -> u16 {
        match self {
            Self::TooLarge(Limit::Body | Limit::Query) => 413,
            Self::Malformed(_) | Self::TooLarge(_) => 400,
            Self::NotFound => 404,
            Self::WrongMethod => 405,
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Malformed(_) => "malformed",
            Self::TooLarge(_) => "too_large",
            Self::NotFound => "not_found",
            Self::WrongMethod => "wrong_method",
        }
    }
}

impl Failure {
    /// A request that cannot be read, for this reason.
    pub fn malformed(reason: impl Into<String>) -> Self {
        Self::Rejected(BadRequest::Malformed(reason.into()))
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Declined> for Failure {
    fn from(declined: Declined) -> Self {
        match declined {
            Declined::Refused(refusal) => refusal.into(),
            declined => Reply::unworded(declined).into(),
        }
    }
}

impl From<TooLong> for Failure {
    fn from(problem: TooLong) -> Self {
        Declined::from(problem).into()
    }
}

impl From<Violation> for Failure {
    fn from(violation: Violation) -> Self {
        Self::Refused(violation.into())
    }
}

impl From<BadRequest> for Failure {
    fn from(problem: BadRequest) -> Self {
        Self::Rejected(problem)
    }
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Rejected(limit.into())
    }
}

impl From<Reply> for Failure {
    fn from(reply: Reply) -> Self {
        Self::Worded(reply.into())
    }
}
