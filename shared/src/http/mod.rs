//! What the HTTP APIs share: routing, limits, CORS, the deadline and the request log.
//!
//! A vendor implements [`Vendor`], and [`VendorApi::open`] makes a router of it in which every reply,
//! even one to a request that no handler saw, is in that vendor's envelope.

pub mod access;
mod api;
mod call;
mod cors;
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
mod unserved;

pub use api::VendorApi;
pub(crate) use call::RoutedByHost;
pub use call::{Call, Transport};
pub use json::{Fields, Json};
pub use page::{Page, PageForm};
pub use params::Params;
pub use reply::{Empty, Image, Reply, Respond};
pub use request::{Request, request};
pub use route::{Handler, Route, routes};

use crate::config::common::UPSTREAM_APPS;
use crate::config::upstream::Address;
use crate::config::{Config, Env, Group, Setting, SettingError};
use crate::error::{BadRequest, Error};
use crate::model::account::Account;
use crate::model::password_policy::Rule;
use crate::model::token::Issuer;
pub use crate::model::token::without_bearer;
use crate::model::vendor::VendorId;
use crate::types::language::Language;
use crate::upstream::UpstreamProtocol;

/// One vendor's API.
pub trait Vendor: Send + Sync + Sized + 'static {
    /// Which vendor it is. That also names its reauthentication rule.
    const ID: VendorId;
    /// Its rule for new passwords.
    const RULE: Rule;
    /// The paths under which it answers everything, if only to say that there is no such route.
    const MOUNTS: &'static [&'static str];
    /// Its routes, which [`routes!`] declares.
    const ROUTES: &'static [Route<Self>];
    /// The operations of a route whose body names one, as in GraphQL. Each has its name as its path.
    const OPERATIONS: &'static [Route<Self>] = &[];
    /// The settings that only it reads.
    const SETTINGS: Group = &[];
    /// That of them which names its old service.
    const UPSTREAM: Option<Setting<Option<Address>>> = None;
    /// Whether that service has the users of other customers too, and tells them apart by an app's id.
    const IS_HOSTED: bool = false;
    /// Whether any page may call it with credentials, unless the operator lists the origins. That is safe
    /// only for an API that reads no cookie.
    const ALLOWS_CREDENTIALS: bool = false;

    /// The address of its old service, if the operator has set one.
    fn upstream(config: &Config, env: &Env) -> Result<Option<Address>, SettingError> {
        let address = Self::UPSTREAM.map(|setting| setting.read(env)).transpose()?.flatten();

        if address.is_some() && Self::IS_HOSTED && config.adoption.apps.is_empty() {
            return Err(UPSTREAM_APPS.error(format!(
                "must list your apps' ids, or other customers of {} could have their users adopted",
                Self::ID
            )));
        }
        Ok(address)
    }

    /// A sign-in at its old service for an `account` that a request names by a token or an id, on
    /// behalf of this `app`. There is none if the account has no login that the vendor takes.
    fn upstream_sign_in<'a>(
        &'a self,
        _account: &'a Account,
        _app: Option<&'a str>,
    ) -> Option<Box<dyn UpstreamProtocol + 'a>> {
        None
    }

    /// Reads its own settings.
    fn new(env: &Env) -> Result<Self, SettingError>;

    /// Turns an error into its reply.
    fn error_reply(&self, call: &Call, error: &Error) -> Reply;

    /// The access token that a request carries, at any route. With a live one, the caller is in
    /// the session scope of its account's lockout.
    fn token<'a>(&self, call: &'a Call) -> Option<&'a str> {
        call.bearer()
    }

    /// The issuer of its tokens, if it speaks OpenID Connect.
    fn issuer(&self, _call: &Call) -> Option<Issuer> {
        None
    }

    /// The language that a request asks for.
    fn language(&self, _call: &Call) -> Option<Language> {
        None
    }

    /// Adds what each of its replies carries.
    fn finish(&self, _call: &Call, reply: Reply) -> Reply {
        reply
    }
}

/// What a handler returns: the body of a success, or why there is none.
pub type Answer<T> = Result<T, Failure>;

/// Why a handler has no success to report.
#[derive(Debug)]
pub enum Failure {
    /// An error, which the vendor has yet to turn into its reply.
    Error(Error),
    /// A refusal that only this vendor has, as its finished reply.
    Reply(Box<Reply>),
}

impl Failure {
    /// A request that cannot be read, for this reason.
    pub fn malformed(reason: impl Into<String>) -> Self {
        BadRequest::Malformed(reason.into()).into()
    }
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

impl From<Reply> for Failure {
    fn from(reply: Reply) -> Self {
        Self::Reply(reply.into())
    }
}
