//! The parts of other writes that heed or lift a lock.

use serde_json::{Value, json};

use crate::model::circle::Circle;
use crate::model::lockout::{Lockout, OWN_MARK};

/// The assignment that clears the strangers' counter. Release 0.1.0 needs its attributes to be there.
pub(super) const CLEAR_STRANGERS: &str = "failures = :zero, failures_until_ms = :zero";

/// The lock of one circle, at one time.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub lockout: Lockout,
    pub circle: Circle,
    pub now_ms: u64,
}

impl Lock {
    /// The condition that [`Lockout::bars`] does not hold. It goes in parentheses beside others.
    pub(super) fn is_open(self) -> String {
        let has_room = |own: &str| {
            format!(
                "attribute_not_exists({own}failures) OR {own}failures < :attempts \
                 OR {own}failures_until_ms <= :now_ms"
            )
        };
        let own = has_room(self.circle.prefix());
        match self.circle {
            Circle::Strangers => own,
            _ => format!("({own}) AND ({} OR begins_with(failure_id, :mark))", has_room("")),
        }
    }

    /// The object `values`, with those of that condition.
    pub(super) fn with_values(self, mut values: Value) -> Value {
        let own = [
            (":attempts", json!(self.lockout.attempts)),
            (":now_ms", json!(self.now_ms)),
            (":mark", json!(OWN_MARK)),
        ];
        if let Some(values) = values.as_object_mut() {
            values.extend(own.map(|(name, value)| (name.to_owned(), value)));
        }
        values
    }
}

/// The clause that removes the `others`, and the counters of these circles, strangers aside.
pub(super) fn remove(others: &[&str], circles: impl IntoIterator<Item = Circle>) -> String {
    let inner = circles.into_iter().filter(|&it| it != Circle::Strangers).map(Circle::prefix);
    let inner = inner.map(|it| format!("{it}failures, {it}failures_until_ms, {it}failure_id"));
    let names: Vec<String> = others.iter().map(|&name| name.to_owned()).chain(inner).collect();
    if names.is_empty() { String::new() } else { format!("REMOVE {}", names.join(", ")) }
}
