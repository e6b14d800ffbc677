//! The log lines of a request, and its security events.

use std::sync::OnceLock;

use serde_json::{Value, json};

use super::RequestContext;
use crate::error::{Error, PasscodeProblem};
use crate::model::account::Account;
use crate::telemetry::Metric;
use crate::types::identity::AccountId;

/// What a request has learnt that its log lines show. The first value of each stays.
#[derive(Default)]
pub(super) struct LogFields {
    account: OnceLock<AccountId>,
    actor: OnceLock<String>,
    hidden_reason: OnceLock<&'static str>,
    obstacle: OnceLock<&'static str>,
}

impl RequestContext {
    /// Writes one log line about this request, with the fields of the object `details` added.
    pub fn log(&self, kind: &str, action: &str, outcome: &str, details: Value, metrics: &[Metric]) {
        let mut line = json!({
            "vendor": self.origin.component.name(),
            "action": action,
            "outcome": outcome,
            "account_id": self.log_fields.account.get(),
            "request_id": self.origin.request_id,
            "source": self.origin.source,
            "duration_ms": self.elapsed_ms(),
        });
        if let (Some(line), Value::Object(details)) = (line.as_object_mut(), details) {
            line.extend(details.into_iter().filter(|(_, value)| !value.is_null()));
        }
        if let (Some(line), Some(actor)) = (line.as_object_mut(), self.log_fields.actor.get()) {
            line.insert("actor".into(), actor.as_str().into());
        }
        self.state.log.write(kind, line, metrics);
    }

    /// What the log calls an error. For a wrong password, it is the real reason behind that reply.
    pub(crate) fn outcome_of(&self, error: &Error) -> &'static str {
        let hides_reason = matches!(error, Error::SignIn { .. } | Error::WrongPassword);
        self.hidden_reason().filter(|_| hides_reason).unwrap_or(error.name())
    }

    /// Why the request was refused, if its reply must not say so.
    pub(crate) fn hidden_reason(&self) -> Option<&'static str> {
        self.log_fields.hidden_reason.get().copied()
    }

    /// Runs an `operation`, and logs its outcome as a security event.
    pub(in crate::service) async fn audited<T>(
        &self,
        action: &str,
        on_success: &[Metric],
        operation: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let result = Box::pin(operation).await;
        let metrics = match &result {
            Ok(_) => on_success,
            Err(Error::SignIn { .. } | Error::WrongPassword) => &[Metric::WrongPassword],
            Err(Error::Passcode(PasscodeProblem::Wrong)) => &[Metric::WrongPasscode],
            Err(_) => &[],
        };
        let outcome = result.as_ref().map_or_else(|error| self.outcome_of(error), |_| "ok");
        let details = json!({"reason": self.log_fields.obstacle.get()});
        self.log("security", action, outcome, details, metrics);
        result
    }

    /// Logs the fault of a step that the action on the account `id` can do without.
    pub(in crate::service) fn log_fault(&self, action: &str, id: &AccountId, fault: &Error) {
        let details = json!({"account_id": id, "cause": fault.cause().map(ToString::to_string)});
        self.log("fault", action, fault.name(), details, &[]);
    }

    /// Notes the account that the request has turned out to be about.
    pub(in crate::service) fn note_account(&self, id: &AccountId) {
        self.log_fields.account.get_or_init(|| id.clone());
    }

    /// Notes what keeps the user out, where the outcome would not show it. It is the event's `reason`.
    pub(in crate::service) fn note_obstacle(&self, reason: &'static str) {
        self.log_fields.obstacle.get_or_init(|| reason);
    }

    /// Notes the account that the request is about, and whether it is disabled.
    pub(in crate::service) fn note_account_and_status(&self, account: &Account) {
        self.note_account(&account.id);
        if account.disabled {
            self.note_obstacle("disabled");
        }
    }

    /// Notes the administrator who makes the request.
    pub(in crate::service) fn note_actor(&self, actor: &str) {
        self.log_fields.actor.get_or_init(|| actor.to_owned());
    }

    pub(in crate::service) fn note_hidden_reason(&self, reason: &'static str) -> &'static str {
        self.log_fields.hidden_reason.get_or_init(|| reason)
    }
}
