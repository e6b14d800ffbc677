//! The context of one request: who is calling, and what has been learnt about them so far.
//!
//! Its public methods read the configuration, write the log and decrypt. Only the services in this
//! crate get to the store and the private keys through it.

mod audit;
mod external;
mod keys;

use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(crate) use external::{BreachService, UpstreamSignIn, UpstreamSignIns};
pub use external::{ChallengedUser, FoundBy, UpstreamError, UpstreamSession};

use super::state::AppState;
use crate::config::Config;
use crate::config::self_service::Feature;
use crate::crypto::hashing::Hasher;
use crate::crypto::keys::Keys;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::token::Issuer;
use crate::model::vendor::VendorId;
use crate::store::Store;
use crate::types::identity::{AccountId, Login};
use crate::types::language::Language;
use crate::types::secret::Secret;

/// The context of one request.
pub struct RequestContext {
    pub(super) state: Arc<AppState>,
    origin: Origin,
    pub(super) started: Instant,

    /// The access token that the request carries, whether or not its route asks for one. It has not
    /// been checked.
    pub(crate) offered_token: Option<Secret>,
    /// Who issues the request's tokens, at an API that speaks OpenID Connect.
    pub(crate) issuer: Option<Issuer>,
    /// The language that the caller has asked for, at an API that has a way to ask.
    pub(crate) language: Option<Language>,
    pub(crate) breach_service: Option<Arc<dyn BreachService>>,
    /// The old service of this request's vendor, if it has one.
    pub(crate) upstream: Option<Arc<dyn UpstreamSignIns>>,

    /// A request keeps to the keys that it first saw. If they were revoked between checking a token
    /// and signing the next, a stolen token would otherwise earn one under the new keys.
    keys: Mutex<Option<Arc<Keys>>>,
    /// The account of which the caller has shown a live session.
    pub(super) authenticated: OnceLock<AccountId>,
    /// What the check of a password has cost, if the caller must not learn that.
    pub(super) password_work: Mutex<Option<PasswordWork>>,
    log_fields: audit::LogFields,
}

/// Where a request comes from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The part of Passmux that has received it.
    pub component: Component,
    /// The request's id.
    pub request_id: String,
    /// The caller's network address.
    pub source: Option<IpAddr>,
}

/// A part of Passmux that calls the services.
#[derive(Clone, Copy, Debug)]
pub enum Component {
    /// This vendor's API.
    Api(VendorId),
    /// The `passmux` command.
    Cli,
    /// The notifier.
    Notifier,
    /// The Lambda authorizer.
    Authorizer,
}

/// What the check of one password has cost.
#[derive(Default)]
pub(super) struct PasswordWork {
    /// The stored hash that it was checked against. Without one, it cost a hash of ours.
    pub hash: Option<Secret>,
    pub upstream_time: Duration,
}

impl Component {
    /// The log's `vendor`.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Api(vendor) => vendor.name(),
            Self::Cli => "cli",
            Self::Notifier => "notifier",
            Self::Authorizer => "authorizer",
        }
    }
}

impl RequestContext {
    /// Begins a request.
    pub fn new(state: &Arc<AppState>, origin: Origin) -> Self {
        Self {
            state: Arc::clone(state),
            origin,
            started: Instant::now(),
            offered_token: None,
            issuer: None,
            language: None,
            breach_service: None,
            upstream: None,
            keys: Mutex::default(),
            authenticated: OnceLock::new(),
            password_work: Mutex::default(),
            log_fields: audit::LogFields::default(),
        }
    }

    /// Where the request comes from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The operator's settings.
    pub fn config(&self) -> &Config {
        &self.state.config
    }

    /// Whether the operator has switched this part of self-service on.
    pub fn offers(&self, feature: Feature) -> bool {
        self.config().self_service.offers(feature)
    }

    /// Refuses the request unless the operator has switched this part of self-service on.
    pub fn require(&self, feature: Feature) -> Result<(), Error> {
        if self.offers(feature) { Ok(()) } else { Err(Error::FeatureOff(feature)) }
    }

    /// The time since the request began.
    pub fn elapsed_ms(&self) -> f64 {
        self.started.elapsed().as_micros() as f64 / 1000.0
    }

    /// The vendor whose API was called, if any was.
    pub(super) fn vendor(&self) -> Option<VendorId> {
        match self.origin.component {
            Component::Api(vendor) => Some(vendor),
            Component::Cli | Component::Notifier | Component::Authorizer => None,
        }
    }

    pub(super) fn store(&self) -> &Store {
        &self.state.store
    }

    pub(super) fn hasher(&self) -> &Hasher {
        &self.state.hasher
    }

    pub(super) fn now(&self) -> u64 {
        self.state.clock.now()
    }

    pub(super) fn now_ms(&self) -> u64 {
        self.state.clock.now_ms()
    }

    /// An account whose deletion is due is gone, also before its items are.
    pub(super) fn unless_deleted(&self, account: Option<Account>) -> Option<Account> {
        account.filter(|account| !account.is_deletion_due(self.now()))
    }

    /// The account that `login` names.
    pub(super) async fn find_account(&self, login: Login<'_>) -> Result<Option<Account>, Error> {
        Ok(self.unless_deleted(self.store().find(login, &self.config().country).await?))
    }
}

/// Locks a value that no panic can leave half changed.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
