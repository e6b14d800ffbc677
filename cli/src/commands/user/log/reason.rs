//! Why an event had its outcome, in a sentence for whoever helps the user.

use std::collections::HashMap;

use super::event::Event;

/// The reason of each of the `events`. A success has none.
pub fn of_each(events: &[Event]) -> Vec<Option<String>> {
    // A source that is over its limit gets the same outcome as a caller who is locked out.
    let source_limits: HashMap<&str, &str> = (events.iter())
        .filter_map(|event| Some((event.request_id.as_str(), event.setting.as_deref()?)))
        .collect();
    let reason = |event: &Event| match source_limits.get(event.request_id.as_str()) {
        Some(setting) if event.outcome != "ok" => {
            Some(format!("This IP address has reached the limit {setting}."))
        }
        _ => of_one(event),
    };
    events.iter().map(reason).collect()
}

fn of_one(event: &Event) -> Option<String> {
    if let Some(cause) = &event.cause {
        let what =
            if event.is_failed_delivery() { "It was not delivered" } else { "A fault stopped it" };
        return Some(format!("{what}: {cause}."));
    }
    let sentence = match (&event.lockout_scope, &event.reason) {
        (Some(scope), _) => of_lockout(scope),
        (None, Some(reason)) => of_refused_adoption(reason).or_else(|| of_outcome(reason)),
        (None, None) => of_outcome(&event.outcome),
    };
    sentence.map(String::from).or_else(|| event.reason.clone())
}

fn of_lockout(scope: &str) -> Option<&'static str> {
    Some(match scope {
        "familiar" => "Callers at the user's familiar IP addresses are now locked out.",
        "session" => "Callers with one of the user's sessions are now locked out.",
        "strangers" => "Callers at unfamiliar IP addresses are now locked out.",
        _ => return None,
    })
}

fn of_refused_adoption(reason: &str) -> Option<&'static str> {
    Some(match reason {
        "other_id" => "The old service knows this login under another id.",
        "id_taken" => "Nothing shows that this account and the old service's user are the same.",
        "other_login" => "The account has another login in place of the one that was typed.",
        "name_taken" | "email_taken" | "phone_taken" => {
            "Another account has one of the logins that the old service gave."
        }
        "deleted" => "The old service's id was deleted here.",
        "locked" => "The account is locked, and was named by a login that it lacks.",
        "other_app" => "The request names no app of UPSTREAM_APPS, so it was not passed on.",
        "stranger" => "The old service's user is anonymous, or of another domain.",
        _ => return None,
    })
}

fn of_outcome(outcome: &str) -> Option<&'static str> {
    Some(match outcome {
        "wrong_password" => "The password is wrong.",
        "locked" => "This caller is locked out after too many wrong passwords.",
        "disabled" => "The account is disabled.",
        "no_password" => "The account has no password here.",
        "unknown_account" | "no_account" | "gone" => "The account is deleted.",
        "must_change" => "The password is right, but has to be changed or reset first.",
        "second_factor" => {
            "The old service asks for a second factor. Its secret is not here, or the reply does not show that this is the same user."
        }
        "passcode_needed" => "The password or code is right, and the passcode has to follow.",
        "wrong_passcode" => "The passcode or recovery code is wrong, or the user's clock is off.",
        "passcode_used" => "The passcode or recovery code has been used already.",
        "passcodes_locked" => "This caller is locked out after too many wrong passcodes.",
        "secret_missing" => "The account needs a second factor, and its secret is missing.",
        "no_receipt" => "The passcode came without a live auth receipt of this user.",
        "already_enrolled" => "The account has a second factor already.",
        "no_such_factor" => "The account has no second factor with this id.",
        "needs_verified_contact" => "An account with a second factor needs a verified contact.",
        "factor_required" => "An administrator requires the second factor of this account.",
        "enrolment_expired" => "The enrolment token has expired, or is another session's.",
        "moving" => "It has to wait until the account is adopted at a sign-in by password.",
        "unknown_scope" => "The scope is not in KEYSTONE_DOMAIN.",
        "no_role" => "The password or token is right, but the user has no role in that scope.",
        "ambiguous_project" => "Several of the user's projects have that name, so name its id.",
        "too_many_roles" => "The user would have more roles than an account can hold.",
        "unknown_domain" => "The user's domain in the request is not KEYSTONE_DOMAIN.",
        "unknown_method" => "The request names a sign-in method that Passmux does not have.",
        "forbidden" => "Only an administrator may do this.",
        "old_password_needed" => "The request lacks the old password.",
        "password_refused" => "The new password breaks the password policy, or was used before.",
        "token_refused" => "The access token has expired, or its session has ended.",
        "refresh_refused" => "The refresh token has expired, or its session has ended.",
        "session_ended" => "An outdated refresh token was used, so its session was ended.",
        "sudo_refused" => "The sudo token is missing, expired, used or another session's.",
        "sign_in_again" => "It needs reauthentication, and the sign-in is not recent enough.",
        "code_refused" => "The verification code is wrong, expired or used.",
        "unverified_contact" => "The code went to a contact that the account has not verified.",
        "too_many_sends" => "Too many codes were requested, or the last one only just.",
        "too_many" => "A rate limit was reached.",
        "no_sender" => "No sender is set up for this kind of contact.",
        "country_refused" => "The number's country is not in SMS_COUNTRIES.",
        "closed" => "SELF_SERVICE does not allow this.",
        "taken" | "conflict" => "Another account has this name, contact or id.",
        "last_contact" => "The account's only contact, or only verified one, cannot be removed.",
        "lost_race" => "Another request changed the account at the same moment.",
        "unavailable" => "The table, the keys or an old service could not be reached.",
        _ => return None,
    })
}
