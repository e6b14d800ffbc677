//! Today's build against the last release's. `tests/compat/run` builds that and runs these.

mod adoption;
mod data;
mod described;
mod spellings;
mod surface;
mod together;

use crate::prelude::*;

/// Asserts that `today` has every field of `released`, and that `same` holds for their leaves.
#[track_caller]
fn assert_grown(place: &str, released: &Value, today: &Value, same: fn(&Value, &Value) -> bool) {
    match released {
        Value::Object(fields) => fields.iter().for_each(|(name, value)| {
            let kept = today.get(name).unwrap_or_else(|| panic!("{place}/{name} is gone"));
            assert_grown(&format!("{place}/{name}"), value, kept, same);
        }),
        _ => assert!(same(released, today), "{place} was {released} and is {today}"),
    }
}
