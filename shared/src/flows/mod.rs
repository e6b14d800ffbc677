//! Every decision that the service makes, whichever vendor's door the request came through.

mod admission;
mod adoption;
mod allowance;
mod answer;
mod change;
mod codes;
mod credential;
mod demand;
mod guess;
mod operator;
mod proof;
pub mod refusal;
mod refusal_time;
mod renewal;
mod screening;
mod sealing;
mod self_service;
mod sending;
pub mod service;
mod sessions;
mod sign_in;
mod sources;
mod sudo;
mod unverified;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::crypto::cipher::Cipher;
use crate::crypto::keys::Keys;
use crate::flows::refusal::Refusal;
use crate::flows::service::Service;
use crate::model::account::Account;
use crate::model::errand::{Asker, Epoch};
use crate::model::item::AccountItem;
use crate::model::kept::Kept;
use crate::model::marks::Marks;
use crate::model::rotation::SessionItem;
use crate::model::token::{self, Claims, Token, TokenError};
use crate::settings::bounds::Bounds;
use crate::settings::{Setting, Settings};
use crate::values::identity::AccountId;
use crate::values::log::{Measure, Metric};
use crate::values::password::Presented;
use crate::values::secret::Secret;
pub use admission::{Administrator, KeyRefusal, Signed};
pub use adoption::{Denial, Ticket};
pub(crate) use adoption::{OldService, OldServiceByAccount};
pub use change::CallerSession;
pub use codes::{CodeTarget, Verified};
pub use guess::Named;
pub use operator::{
    Edit, ImportRow, Operator, OperatorError, Probe, RestoreMode, Restored, Revision,
};
pub use proof::Proof;
pub(crate) use screening::Ranges;
pub use self_service::{
    Applicant, Browser, Consent, Declined, LinkOutcome, Newcomer, Particulars, Pass, Taken,
};
pub use sending::{Audience, Sent};
pub use sudo::SUDO_SECONDS;

/// The flows, on behalf of one request.
pub struct Flows {
    service: Arc<Service>,
    origin: Origin,
    started: Instant,
    /// The account that the request turned out to be about, for the log.
    account: OnceLock<AccountId>,
    /// A request keeps to the keys that it first saw. If they were revoked between checking a token
    /// and signing the next, a stolen token would otherwise earn one under the new keys.
    keys: Mutex<Option<Arc<Keys>>>,
    /// The access token that the request carries. It has not been checked.
    offered: Option<Secret>,
    /// The account of which the caller has shown a live session.
    authenticated: OnceLock<AccountId>,
    /// The administrator who makes the request, for the log.
    actor: OnceLock<String>,
    /// Why the request was refused, where its reply must not say so. It is for the log.
    reason: OnceLock<&'static str>,
    ranges: Option<Arc<dyn Ranges>>,
    /// The old service of this request's vendor, if it has one.
    old_service: Option<Arc<dyn OldServiceByAccount>>,
    /// What the check of a password has cost, if the caller must not learn that.
    effort: Mutex<Option<refusal_time::Effort>>,
}

/// Where a request comes from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The door, such as `keystone`.
    pub vendor: &'static str,
    /// The request's id.
    pub request_id: String,
    /// The caller's network address.
    pub source: Option<String>,
}

/// Whoever presented the access token of a live session.
#[derive(Clone, Debug)]
pub struct Caller {
    /// The account, as it was read for this request.
    pub account: Account,
    /// What the token says.
    pub claims: Claims,
    item: SessionItem,
    kept: Option<Kept>,
    marks: Marks,
    origin: Option<String>,
    external_key: Option<String>,
}

impl Caller {
    /// What else is known of the account.
    pub fn marks(&self) -> &Marks {
        &self.marks
    }

    /// The app that opened the session.
    pub fn client_id(&self) -> Option<&str> {
        self.item.session.client_id.as_deref()
    }

    fn account_item(&self) -> AccountItem {
        AccountItem {
            marks: self.marks.clone(),
            origin: self.origin.clone(),
            external_key: self.external_key.clone(),
            ..AccountItem::new(self.account.clone())
        }
    }

    fn asker(&self) -> Asker {
        Asker { epoch: Epoch::of(&self.account), sid: self.claims.sid.clone() }
    }
}

/// The tokens of a session that was just opened or refreshed.
#[derive(Clone, Debug)]
pub struct Grant {
    /// The account.
    pub account: Account,
    /// The access token.
    pub access: Token,
    /// The refresh token, if the session has them.
    pub refresh: Option<Token>,
}

impl Flows {
    /// Begins a request.
    pub fn new(service: Arc<Service>, origin: Origin) -> Self {
        Self {
            service,
            origin,
            started: Instant::now(),
            account: OnceLock::new(),
            keys: Mutex::default(),
            offered: None,
            authenticated: OnceLock::new(),
            actor: OnceLock::new(),
            reason: OnceLock::new(),
            ranges: None,
            old_service: None,
            effort: Mutex::default(),
        }
    }

    /// Where the request comes from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The operator's settings.
    pub fn settings(&self) -> &Settings {
        &self.service.settings
    }

    /// The keys. Without them nothing is granted.
    pub async fn keys(&self) -> Result<Arc<Keys>, Refusal> {
        if let Some(keys) = self.held_keys().clone() {
            return Ok(keys);
        }
        let keys = self.service.keyring.get().await.map_err(Refusal::unavailable)?;
        Ok(Arc::clone(self.held_keys().get_or_insert(keys)))
    }

    /// Decrypts a password to be checked. One that does not decrypt is a wrong password.
    pub async fn decrypt_presented(
        &self,
        cipher: Cipher,
        ciphertext: &str,
    ) -> Result<Presented, Refusal> {
        Ok(Presented::decrypted(self.decrypt(cipher, ciphertext).await?))
    }

    /// Decrypts with the service's keys. Whether it worked must not reach a caller who has not
    /// passed a token check.
    pub async fn decrypt(
        &self,
        cipher: Cipher,
        ciphertext: &str,
    ) -> Result<Option<Secret>, Refusal> {
        let (keys, ciphertext) = (self.keys().await?, ciphertext.to_owned());
        let work = tokio::task::spawn_blocking(move || cipher.decrypt(&keys, &ciphertext));
        work.await.map_err(|_| Refusal::internal("a decrypting thread failed"))
    }

    /// Writes one log line about this request, with the fields of the object `details` added.
    pub fn log(&self, kind: &str, action: &str, outcome: &str, details: Value, metrics: &[Metric]) {
        self.record(kind, action, outcome, details, metrics);
    }

    fn record(
        &self,
        kind: &str,
        action: &str,
        outcome: &str,
        details: Value,
        metrics: &[impl Measure],
    ) {
        let mut line = json!({
            "vendor": self.origin.vendor,
            "action": action,
            "outcome": outcome,
            "account_id": self.account.get(),
            "request_id": self.origin.request_id,
            "source": self.origin.source,
            "duration_ms": self.elapsed_ms(),
        });
        if let (Some(line), Value::Object(details)) = (line.as_object_mut(), details) {
            line.extend(details.into_iter().filter(|(_, value)| !value.is_null()));
        }
        if let (Some(line), Some(actor)) = (line.as_object_mut(), self.actor.get()) {
            line.insert("actor".into(), actor.as_str().into());
        }
        self.service.log.record(kind, line, metrics);
    }

    /// Logs the fault of a step that the action on the account `id` can do without.
    fn log_fault(&self, action: &str, id: &AccountId, fault: &Refusal) {
        let details = json!({"account_id": id, "cause": fault.cause().map(ToString::to_string)});
        self.log("fault", action, fault.name(), details, &[]);
    }

    /// The time since the request began.
    pub fn elapsed_ms(&self) -> f64 {
        self.started.elapsed().as_micros() as f64 / 1000.0
    }

    /// Runs a flow and logs its outcome as a security event.
    async fn audited<T>(
        &self,
        action: &str,
        on_success: &[Metric],
        flow: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Refusal> {
        let result = flow.await;
        let (outcome, metrics) = match &result {
            Ok(_) => ("ok", on_success),
            Err(refusal @ (Refusal::SignIn { .. } | Refusal::WrongPassword)) => {
                (self.outcome_of(refusal), [Metric::WrongPassword].as_slice())
            }
            Err(refusal) => (refusal.name(), [].as_slice()),
        };
        self.log("security", action, outcome, Value::Null, metrics);
        result
    }

    /// What the log calls a refusal. It has the real reason behind the reply for a wrong password.
    pub(crate) fn outcome_of(&self, refusal: &Refusal) -> &'static str {
        let hides_reason = matches!(refusal, Refusal::SignIn { .. } | Refusal::WrongPassword);
        self.reason().filter(|_| hides_reason).unwrap_or(refusal.name())
    }

    pub(crate) fn reason(&self) -> Option<&'static str> {
        self.reason.get().copied()
    }

    fn concerns(&self, id: &AccountId) {
        self.account.get_or_init(|| id.clone());
    }

    fn now(&self) -> u64 {
        self.service.clock.now()
    }

    fn setting<T>(&self, setting: &Setting<T>) -> Result<T, Refusal> {
        setting.read(&self.service.env).map_err(Refusal::internal)
    }

    fn bounds(&self) -> Result<Bounds, Refusal> {
        Bounds::read(&self.service.env).map_err(Refusal::internal)
    }

    fn held_keys(&self) -> MutexGuard<'_, Option<Arc<Keys>>> {
        self.keys.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What a token says, if we signed it. Its purpose and time are still to be checked.
    async fn read_token(&self, text: &str) -> Result<Result<Claims, TokenError>, Refusal> {
        let claims = self.read_signed::<Claims>(text).await?;
        Ok(claims.inspect(|claims| {
            if !claims.stranger {
                self.concerns(&claims.sub);
            }
        }))
    }

    async fn read_signed<T: Clone + DeserializeOwned>(
        &self,
        text: &str,
    ) -> Result<Result<T, TokenError>, Refusal> {
        let mut claims = token::read(&*self.keys().await?, text);
        if claims.as_ref().is_err_and(|&error| error == TokenError::UnknownKey) {
            let keys = self.service.keyring.get_fresh().await.map_err(Refusal::unavailable)?;
            claims = token::read(&keys, text).inspect(|_| *self.held_keys() = Some(keys));
        }
        Ok(claims)
    }

    async fn sign(&self, claims: Claims) -> Result<Token, Refusal> {
        Ok(claims.sign(&*self.keys().await?)?)
    }
}
