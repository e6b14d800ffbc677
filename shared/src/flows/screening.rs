//! Judging a new password by its text: the rules, the operator's words, and known breaches.

use std::sync::Arc;

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use futures_util::future::BoxFuture;
use serde_json::json;
use zeroize::Zeroizing;

use super::Flows;
use crate::flows::refusal::Refusal;
use crate::model::policy::{Rule, Violation};
use crate::settings::common::BLOCK_WORDS;
use crate::values::identity::fold;
use crate::values::log::Count;
use crate::values::password::Password;

/// How many of the 40 hex digits of a password's SHA-1 are sent.
const PREFIX_DIGITS: usize = 5;

/// A Pwned Passwords range service.
pub(crate) trait Ranges: Send + Sync {
    /// Its lines `SUFFIX:COUNT` for the digests with this prefix, or why there are none. That text
    /// goes to the log.
    fn range<'a>(&'a self, prefix: &'a str) -> BoxFuture<'a, Result<String, String>>;
}

impl Flows {
    /// Has new passwords looked up there.
    pub(crate) fn screen_by(&mut self, ranges: Option<Arc<dyn Ranges>>) {
        self.ranges = ranges;
    }

    /// Judges the text of a new password by the vendor's `rule` and all the operator's. It makes no call.
    pub fn check_choice(&self, rule: &Rule, new: &Password) -> Result<(), Refusal> {
        self.settings().policy.check(rule, new)?;
        let Some(words) = self.setting(&BLOCK_WORDS)? else { return Ok(()) };
        let text = Zeroizing::new(fold(new.expose()));
        match words.iter().any(|word| text.contains(&fold(word))) {
            true => Err(Violation::Common.into()),
            false => Ok(()),
        }
    }

    /// The objection to a password that is known from a breach. Without an answer there is none:
    /// an outage there must not keep anybody from replacing a password.
    pub(super) async fn breach_of(&self, new: &Password) -> Option<Violation> {
        let ranges = self.ranges.as_ref()?;
        let sha1 = digest(&SHA1_FOR_LEGACY_USE_ONLY, new.expose().as_bytes());
        let sha1 = Zeroizing::new(hex::encode_upper(sha1));
        let (prefix, suffix) = sha1.split_at_checked(PREFIX_DIGITS)?;
        let (outcome, cause, count) =
            match ranges.range(prefix).await.and_then(|range| is_listed(&range, suffix)) {
                Ok(false) => return None,
                Ok(true) => ("breached", None, Count::BreachedPassword),
                Err(cause) => ("unavailable", Some(cause), Count::BreachFault),
            };
        self.record("security", "breach_check", outcome, json!({"cause": cause}), &[count]);
        cause.is_none().then_some(Violation::Common)
    }
}

/// A line whose count is 0 is padding, so no range is empty.
fn is_listed(range: &str, suffix: &str) -> Result<bool, String> {
    let mut is_readable = range.contains(':');
    let lines = range.trim_start_matches('\u{feff}').lines().map(str::trim);
    for line in lines.filter(|line| !line.is_empty()) {
        let entry = line.split_once(':').filter(|(listed, _)| listed.len() == suffix.len());
        match entry.map(|(listed, count)| (listed, count.trim().parse::<u64>())) {
            Some((listed, Ok(1..))) if listed.eq_ignore_ascii_case(suffix) => return Ok(true),
            Some((_, Ok(_))) => {}
            _ => is_readable = false,
        }
    }
    if is_readable { Ok(false) } else { Err("a reply that is no range".into()) }
}
