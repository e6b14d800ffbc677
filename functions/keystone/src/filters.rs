//! What the filters of a list's query stand for.

use std::cmp::Ordering;

use passmux_shared::error::BadRequest;
use passmux_shared::http::Call;
use passmux_shared::types::clock::parse_rfc3339;
use passmux_shared::types::identity::fold;

type Test = Box<dyn Fn(&str) -> bool + Send + Sync>;

/// Reads a truth value as upstream does in a query.
pub fn switch(text: &str) -> Result<bool, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" | "y" | "yes" | "on" => Ok(true),
        "false" | "0" | "n" | "no" | "off" => Ok(false),
        _ => Err("neither true nor false"),
    }
}

/// The tests of a name that the request's query has.
pub fn name_tests(call: &Call) -> Result<Vec<Test>, BadRequest> {
    Ok(call.query().texts()?.iter().filter_map(|(key, part)| name_test(key, part)).collect())
}

/// The test that a parameter such as `name__icontains` stands for. Upstream ignores any other.
fn name_test(key: &str, part: &str) -> Option<Test> {
    let way = key.strip_prefix("name__")?;
    let test: fn(&str, &str) -> bool = match way.strip_prefix('i').unwrap_or(way) {
        "contains" => |name, part| name.contains(part),
        "startswith" => |name, part| name.starts_with(part),
        "endswith" => |name, part| name.ends_with(part),
        "equals" => |name, part| name == part,
        _ => return None,
    };
    let folded = fold(part);
    let part = part.to_owned();
    Some(match way.starts_with('i') {
        true => Box::new(move |name| test(&fold(name), &folded)),
        false => Box::new(move |name| test(name, &part)),
    })
}

/// The test of an expiry that `lt:TIME` and its like stand for. One that never comes is only unequal.
pub fn expiry_test(text: &str) -> Result<impl Fn(Option<u64>) -> bool + use<>, &'static str> {
    let (passes, time): (fn(Ordering) -> bool, &str) = match text.split_once(':') {
        Some(("lt", time)) => (Ordering::is_lt, time),
        Some(("lte", time)) => (Ordering::is_le, time),
        Some(("gt", time)) => (Ordering::is_gt, time),
        Some(("gte", time)) => (Ordering::is_ge, time),
        Some(("neq", time)) => (Ordering::is_ne, time),
        Some(("eq", time)) => (Ordering::is_eq, time),
        _ => (Ordering::is_eq, text),
    };
    let time = parse_rfc3339(time).ok_or("not like lt:2026-01-02T03:04:05Z")?;
    let never = text.starts_with("neq:");
    Ok(move |expiry: Option<u64>| expiry.map_or(never, |expiry| passes(expiry.cmp(&time))))
}
