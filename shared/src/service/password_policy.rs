//! Checking a new password against the password policy and against known breaches. The rules themselves
//! are in `model/password_policy`.

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use serde_json::{Value, json};
use zeroize::Zeroizing;

use super::context::RequestContext;
use crate::error::Error;
use crate::model::account::{Account, ChangedBy};
use crate::model::password_policy::{Rule, Violation};
use crate::model::step_token::{Step, StepClaims};
use crate::model::token;
use crate::model::vendor::VendorId;
use crate::telemetry::Metric;
use crate::types::clock::MINUTE;
use crate::types::identity::fold;
use crate::types::password::Password;

/// How many of the 40 hex digits of a password's SHA-1 are sent to the breach check.
const PREFIX_DIGITS: usize = 5;

/// How long a user has to choose a password at a forced change.
const FORCED_CHANGE_SECONDS: u64 = 10 * MINUTE;

/// Checks the text of a new password by the vendor's `rule` and all the operator's. It makes no call.
pub(super) fn check_text(
    ctx: &RequestContext,
    rule: &Rule,
    new: &Password,
) -> Result<(), Violation> {
    ctx.config().policy.check(rule, new)?;
    let text = Zeroizing::new(fold(new.expose()));
    match ctx.config().blocked_words.iter().any(|word| text.contains(word)) {
        true => Err(Violation::Common),
        false => Ok(()),
    }
}

/// The same, and also that the password does not resemble its account.
pub(super) fn check(
    ctx: &RequestContext,
    rule: &Rule,
    new: &Password,
    account: &Account,
) -> Result<(), Violation> {
    check_text(ctx, rule, new)?;
    rule.check_likeness(new, account)
}

/// Checks that the owner may change the password now.
///
/// The minimum age stops an owner from cycling through the history. It does not hold for a password that
/// an operator has set, or that has to be changed.
pub(super) fn check_may_change(ctx: &RequestContext, account: &Account) -> Result<(), Violation> {
    account.allow_change()?;
    let policy = &ctx.config().policy;
    let is_own = account.changes.first().is_some_and(|last| last.by != ChangedBy::Operator);
    let has_min_age = is_own && !account.needs_new_password(policy, ctx.now());
    match policy.min_age_seconds.filter(|_| has_min_age) {
        Some(age) if ctx.now() < account.password_changed_at + age => {
            Err(Violation::TooRecent(age / MINUTE))
        }
        _ => Ok(()),
    }
}

/// Refuses a sign-in until the password has been changed, if it has to be.
pub(super) fn check_not_expired(ctx: &RequestContext, account: &Account) -> Result<(), Error> {
    match account.needs_new_password(&ctx.config().policy, ctx.now()) {
        true => Err(Error::MustChange { account: account.id.clone(), token: None }),
        false => Ok(()),
    }
}

/// Whether this API lets a sign-in go on to a forced change. The second factor then comes before that.
pub(super) fn offers_forced_change(ctx: &RequestContext) -> bool {
    ctx.vendor().is_some_and(VendorId::has_step_for_new_password)
}

/// As [`check_not_expired`], for a caller whose sign-in has passed whole. If this API has a step for a forced
/// change, the refusal has the token for it.
pub(super) async fn check_or_offer_change(
    ctx: &RequestContext,
    account: &Account,
) -> Result<(), Error> {
    match check_not_expired(ctx, account) {
        Err(_) if offers_forced_change(ctx) => {
            let claims =
                StepClaims::new(account, Step::NewPassword, ctx.now() + FORCED_CHANGE_SECONDS);
            let token = Some(token::sign(&*ctx.keys().await?, &claims)?);
            Err(Error::MustChange { account: claims.account, token })
        }
        checked => checked,
    }
}

/// The violation, if the password is known from a breach. Without an answer there is none: an outage of
/// that service must not keep anybody from replacing a password.
pub(super) async fn check_breaches(ctx: &RequestContext, new: &Password) -> Option<Violation> {
    let service = ctx.breach_service.as_ref()?;
    let sha1 = digest(&SHA1_FOR_LEGACY_USE_ONLY, new.expose().as_bytes());
    let sha1 = Zeroizing::new(hex::encode_upper(sha1));
    let (prefix, suffix) = sha1.split_at_checked(PREFIX_DIGITS)?;
    match service.range(prefix).await.and_then(|range| is_listed(&range, suffix)) {
        Ok(false) => None,
        Ok(true) => {
            ctx.log(
                "security",
                "breach_check",
                "breached",
                Value::Null,
                &[Metric::BreachedPassword],
            );
            Some(Violation::Common)
        }
        Err(cause) => {
            let details = json!({"cause": cause});
            ctx.log("security", "breach_check", "unavailable", details, &[Metric::BreachFault]);
            None
        }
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
