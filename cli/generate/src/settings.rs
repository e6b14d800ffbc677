//! What follows from the settings.

use anyhow::{Result, bail};
use passmux_shared::settings::kind::Limits;
use passmux_shared::settings::{Declared, PREFIX};
use serde_json::json;

use crate::{camel_case, row};

/// The template's `Parameters`.
pub fn parameters(settings: &[&dyn Declared]) -> Result<Vec<String>> {
    let line = |setting: &&dyn Declared| {
        let (name, default) = (parameter_name(*setting), setting.default());
        let text = |more: String| format!("Type: String, Default: {}{more}", json!(default));
        let like = |pattern: &str| text(format!(", AllowedPattern: {}", json!(pattern)));
        let number = |min: u32, max: u32| {
            format!("Type: Number, Default: {default}, MinValue: {min}, MaxValue: {max}")
        };
        let (kind, hint) = match setting.limits() {
            Limits::Number(min, max) => (number(min, max), ""),
            Limits::NumberOrOff(max) if default == "0" => (number(0, max), "; 0 is off"),
            Limits::NumberOrOff(max) => {
                (like(&format!("off|{}", up_to(max))), "; a number, or off")
            }
            Limits::Choice(words) => (text(format!(", AllowedValues: {}", json!(words))), ""),
            Limits::Text(Some(pattern)) if default.is_empty() => {
                (like(&format!("({pattern})?")), "")
            }
            Limits::Text(Some(pattern)) => (like(pattern), ""),
            Limits::Text(None) => (text(String::new()), ""),
            Limits::Secret if !default.is_empty() => (text(", NoEcho: true".into()), ""),
            limits => bail!(
                "{} cannot be a parameter: {limits:?}, by default {default:?}",
                setting.name()
            ),
        };
        let summary = setting.description().split(". ").next().unwrap_or_default();
        let summary = summary.trim_end_matches('.').replace('`', "") + hint;
        Ok(format!("{name}: {{{kind}, Description: {}}}", json!(summary)))
    };
    settings.iter().map(line).collect()
}

/// The lines under `Variables` that hand each parameter to a function.
pub fn variables(settings: &[&dyn Declared]) -> Vec<String> {
    let line = |it: &&dyn Declared| format!("{PREFIX}{}: !Ref {}", it.name(), parameter_name(*it));
    settings.iter().map(line).collect()
}

/// A function's own `Environment`, if it has settings.
pub fn environment(settings: &[&dyn Declared]) -> Vec<String> {
    let head = ["Environment:", "  Variables:"].into_iter().filter(|_| !settings.is_empty());
    head.map(String::from).chain(variables(settings).iter().map(|it| format!("    {it}"))).collect()
}

/// A table of the settings page.
pub fn table(settings: &[&dyn Declared]) -> Vec<String> {
    let rows = settings.iter().map(|setting| {
        let (default, takes) = match (setting.default(), setting.limits()) {
            (default, Limits::Number(min, max)) => (default, format!("{min} to {max}")),
            ("0", Limits::NumberOrOff(max)) => ("off", format!("1 to {max}")),
            (default, Limits::NumberOrOff(max)) => (default, format!("1 to {max}")),
            (default, Limits::Choice(words)) => (default, format!("`{}`", words.join("`, `"))),
            (default, _) => (default, String::new()),
        };
        let default = if default.is_empty() { "None".into() } else { format!("`{default}`") };
        row(&[&format!("`{}`", setting.name()), &default, &takes, meaning(*setting)])
    });
    [row(&["Name", "Default", "Takes", "Meaning"]), "|---|---|---|---|".into()]
        .into_iter()
        .chain(rows)
        .collect()
}

/// A table of settings that have neither a default nor limits.
pub fn meanings(settings: &[&dyn Declared]) -> Vec<String> {
    let rows = settings.iter().map(|it| row(&[&format!("`{}`", it.name()), meaning(*it)]));
    [row(&["Name", "Meaning"]), "|---|---|".into()].into_iter().chain(rows).collect()
}

fn meaning(setting: &dyn Declared) -> &'static str {
    setting.description().trim_end_matches('.')
}

fn parameter_name(setting: &dyn Declared) -> String {
    camel_case(setting.name().to_lowercase().split('_'))
}

/// A regular expression for the numbers from 0 to `max`: those with fewer digits, those that fall
/// below it at each digit, and itself.
fn up_to(max: u32) -> String {
    let (digits, mut options) = (max.to_string(), Vec::new());
    if digits.len() > 1 {
        options.push(format!("[0-9]{{1,{}}}", digits.len() - 1));
    }
    for (at, digit) in digits.bytes().enumerate().filter(|&(_, digit)| digit > b'0') {
        let (same, free) = (digits.split_at(at).0, digits.len() - at - 1);
        options.push(format!("{same}[0-{}][0-9]{{{free}}}", char::from(digit - 1)));
    }
    options.push(digits);
    options.join("|")
}
