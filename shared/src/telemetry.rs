//! JSON log lines, which carry their own CloudWatch metrics.
//!
//! No `tracing` subscriber is ever installed. The Lambda runtime and the AWS SDK trace whole events
//! and items, and without a subscriber no log level can let them out.

use std::fmt::Display;
use std::io::Write;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::types::clock::Clock;

/// Something to count or time, in CloudWatch's namespace `Passmux`.
#[derive(Clone, Copy, Debug)]
pub enum Metric {
    /// A request was answered.
    Request,
    /// It took this many milliseconds.
    Duration(f64),
    /// It failed through a fault of ours or of the store.
    Fault,
    /// A password was changed or reset.
    PasswordChange,
    /// A wrong password was counted.
    WrongPassword,
    /// A passcode or a recovery code was wrong.
    WrongPasscode,
    /// An account, or an unknown name, became locked.
    Lockout,
    /// A sender refused a message for good.
    Undeliverable,
    /// An account was adopted from an old service.
    Adoption,
    /// An old service gave no verdict.
    UpstreamFault,
    /// A user made an account.
    SignUp,
    /// A user's deletion was carried out.
    Deletion,
    /// A text message to an unverified number was held back.
    WithheldText,
    /// A source was refused for being over its limit.
    SourceRefusal,
    /// A new password was refused because a range service knows it.
    BreachedPassword,
    /// A range service gave no answer, and the password was let through.
    BreachFault,
}

/// Where lines go.
#[derive(Clone)]
pub struct Log {
    sink: Arc<dyn Fn(&str) + Send + Sync>,
    clock: Clock,
    /// The dimension that tells one deployment's metrics from another's. Without it there are none.
    table: Option<String>,
}

impl Log {
    /// Lines without metrics, handed to `sink`.
    pub fn new(clock: Clock, sink: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { sink: Arc::new(sink), clock, table: None }
    }

    /// Lines with metrics on standard output, where Lambda collects them.
    pub(crate) fn for_lambda(table: &str) -> Self {
        let sink = |line: &str| drop(writeln!(std::io::stdout().lock(), "{line}"));
        Self { table: Some(table.to_owned()), ..Self::new(Clock::System, sink) }
    }

    /// Writes the object `fields` as one line of this `kind`.
    pub fn write(&self, kind: &str, fields: Value, metrics: &[Metric]) {
        let Value::Object(mut line) = fields else { return };
        let now_ms = self.clock.now_ms();
        line.insert("kind".into(), kind.into());
        line.insert("time".into(), crate::types::clock::rfc3339(now_ms / 1000).into());
        if let Some(table) = self.table.as_ref().filter(|_| !metrics.is_empty()) {
            let mut definitions = Vec::new();
            for (name, unit, value) in metrics.iter().map(|metric| metric.parts()) {
                definitions.push(json!({"Name": name, "Unit": unit}));
                line.insert(name.into(), value.into());
            }
            let dimensions = json!([["table"], ["table", "vendor"]]);
            let directive =
                json!({"Namespace": "Passmux", "Dimensions": dimensions, "Metrics": definitions});
            line.insert("table".into(), table.as_str().into());
            line.insert(
                "_aws".into(),
                json!({"Timestamp": now_ms, "CloudWatchMetrics": [directive]}),
            );
        }
        // JSON allows these raw, but some viewers break a line at them.
        let text = Value::Object(line).to_string();
        let breaks = [('\u{85}', "\\u0085"), ('\u{2028}', "\\u2028"), ('\u{2029}', "\\u2029")];
        (self.sink)(&breaks.iter().fold(text, |text, (raw, escaped)| text.replace(*raw, escaped)));
    }

    /// Writes a fault that belongs to no reply.
    pub fn fault(&self, mut fields: Value, cause: &dyn Display) {
        if let Some(fields) = fields.as_object_mut() {
            fields.insert("cause".into(), cause.to_string().into());
        }
        self.write("fault", fields, &[]);
    }

    /// Logs where a panic happens, and not its message, which may quote what it choked on.
    pub fn catch_panics(&self) {
        let log = self.clone();
        std::panic::set_hook(Box::new(move |panic| {
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            log.fault(json!({"action": "panic"}), &place);
        }));
    }
}

impl Metric {
    /// Its name, unit and value.
    fn parts(self) -> (&'static str, &'static str, f64) {
        match self {
            Self::Request => ("Requests", "Count", 1.0),
            Self::Duration(ms) => ("Duration", "Milliseconds", ms),
            Self::Fault => ("Faults", "Count", 1.0),
            Self::PasswordChange => ("PasswordChanges", "Count", 1.0),
            Self::WrongPassword => ("WrongPasswords", "Count", 1.0),
            Self::WrongPasscode => ("WrongPasscodes", "Count", 1.0),
            Self::Lockout => ("Lockouts", "Count", 1.0),
            Self::Undeliverable => ("Undeliverable", "Count", 1.0),
            Self::Adoption => ("Adoptions", "Count", 1.0),
            Self::UpstreamFault => ("UpstreamFaults", "Count", 1.0),
            Self::SignUp => ("SignUps", "Count", 1.0),
            Self::Deletion => ("Deletions", "Count", 1.0),
            Self::WithheldText => ("WithheldTexts", "Count", 1.0),
            Self::SourceRefusal => ("SourceRefusals", "Count", 1.0),
            Self::BreachedPassword => ("BreachedPasswords", "Count", 1.0),
            Self::BreachFault => ("BreachFaults", "Count", 1.0),
        }
    }
}
