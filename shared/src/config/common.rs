//! The settings that every function is given. One that a single function reads is declared there.

use std::convert::Infallible;

use axum::http::Uri;

use super::declare::settings;
use super::kind::{
    any_text, choice, number, number_or_off, optional, switch, text, text_like, trimmed_like,
};
use super::upstream::{Address, upstream};
use crate::crypto::hashing::Cost;
use crate::types::identity::CountryCode;

settings! {
    /// Where the data is. These are not parameters: the stack has the values.
    pub group STORE;
    /// The DynamoDB table.
    pub TABLE: String = "", any_text();
    /// The ARN of the secret, or the path of the key file.
    pub KEYS: String = "", any_text();
    /// The stack's name. A function that has no keys names the stack in its error.
    pub STACK: Option<String> = "", optional(any_text());
    /// Whether any vendor has an old service. A function is given only the address of its own vendor's
    /// old service, so it needs this setting to know of the others.
    pub(crate) ANY_UPSTREAM: Option<String> = "", optional(any_text());
}

settings! {
    /// Hashing, the operator's password rules and the lockout.
    pub group PASSWORDS;
    /// The Argon2id cost of new hashes. A hash of another cost is replaced at the next sign-in. `m` is
    /// at most 262144, and `m` times `t` at most 2097152. A function keeps `m` KiB for each core, up to
    /// three, as far as its memory allows.
    pub(crate) ARGON2: Cost = "m=19456,t=2,p=1", text_like(COST, Cost::parse);
    /// Store password hashes encrypted. An encrypted hash cannot be read without the keys, so back the
    /// keys up. `passmux hashes seal` encrypts the hashes that were stored while this setting was off.
    pub SEAL_HASHES: bool = "true", switch();
    /// How many recent passwords cannot be reused, counting the current one.
    pub(crate) HISTORY: u32 = "5", number(0, 24);
    /// Refuse about 100,000 common passwords, in upper or lower case.
    pub(crate) BLOCK_COMMON: bool = "true", switch();
    /// Words that no new password may contain, joined by commas. Upper and lower case count as the
    /// same.
    pub(crate) BLOCK_WORDS: Option<Vec<String>> = "", optional(text(words));
    /// The origin of a Pwned Passwords range service. A new password that the service knows is refused.
    /// The public service is `https://api.pwnedpasswords.com`.
    pub(crate) BREACH_URL: Option<Address> = "", upstream();
    /// The least length of a new password. Quectel allows 20 characters at most, Keystone 32 and
    /// CloudBase 64.
    pub(crate) MIN_LENGTH: Option<u32> = "0", number_or_off(128);
    /// How many of upper case, lower case, digits and special characters a password needs.
    pub(crate) MIN_CLASSES: Option<u32> = "0", number_or_off(4);
    /// How often one character may come in a row.
    pub(crate) MAX_REPEAT: Option<u32> = "0", number_or_off(128);
    /// How long a user has to wait between a password change or reset and the next change.
    pub(crate) MIN_AGE_MINUTES: Option<u32> = "0", number_or_off(525_600);
    /// The age at which a password expires. A user whose password has expired cannot sign in until the
    /// password is changed or reset.
    pub(crate) MAX_AGE_DAYS: Option<u32> = "0", number_or_off(36_500);
    /// How many wrong passwords lock a caller out. Each of the three lockout scopes has its own count.
    pub(crate) LOCKOUT_ATTEMPTS: u32 = "5", number(1, 1_000_000_000);
    /// How long wrong passwords are remembered after the last one, and so how long a lock lasts.
    pub(crate) LOCKOUT_SECONDS: u32 = "900", number(1, 31_536_000);
}

settings! {
    /// What ends a session.
    pub group SESSIONS;
    /// Which sessions a password change ends. With `all`, a password change also ends the session that
    /// made it, so the app has to sign in again.
    pub(crate) CHANGE_ENDS: bool = "others", choice([("others", false), ("all", true)]);
    /// The age at which a session ends, however often it is refreshed. The limit also applies to
    /// sessions that are already open.
    pub(crate) SESSION_MAX_DAYS: Option<u32> = "off", number_or_off(36_500);
}

settings! {
    /// How requests are read and answered.
    pub group HTTP;
    /// The URL that Passmux writes into catalogs, links and OIDC discovery. If it is unset, the URL of
    /// the request is used.
    pub(crate) PUBLIC_URL: Option<String> = "", optional(trimmed_like(URL, url));
    /// The origins whose web pages may call Passmux and send cookies, joined by commas. With `*`, any
    /// page may call Passmux, but no cookie is read.
    pub(crate) CORS_ORIGINS: Option<Vec<String>> = "*", trimmed_like(ORIGINS, origins);
    /// The country of phone numbers that are typed without `+` or `00`. A new value does not change the
    /// stored numbers.
    pub COUNTRY_CODE: CountryCode = "86", text_like("{country}", CountryCode::parse);
}

settings! {
    /// How often codes can be sent, and in whose name.
    pub group MESSAGES;
    /// The least time between two codes to one address or number.
    pub(crate) CODE_INTERVAL_SECONDS: u32 = "60", number(0, 86_400);
    /// The most codes to one address or number in any 24 hours. Each of the three lockout scopes has
    /// its own count and its own interval.
    pub(crate) CODES_PER_DAY: u32 = "10", number(1, 10_000);
    /// Your app's name, which stands at the start of every message and in authenticator apps. The name
    /// has 40 characters at most.
    pub APP_NAME: Option<String> = "", optional(trimmed_like(NAME, app_name));
}

settings! {
    /// Who may be adopted from an old service. Each vendor has the setting that names that service.
    pub group ADOPTION;
    /// The ids of your apps at the old service, joined by commas. Only sign-ins from these apps are
    /// passed on. The ids are Quectel's user domains, Authing's app and user pool ids, and CloudBase's
    /// client ids. An old service at one of these three vendors needs this setting.
    pub(crate) UPSTREAM_APPS: Option<Vec<String>> = "", optional(text(words));
    /// Whether every user of the old service has been imported. While this is `false` and there is an
    /// old service, nobody can sign up or take a new name or contact, because that name or contact may
    /// belong to a user who is not here yet.
    pub(crate) UPSTREAM_LISTED: bool = "false", switch();
}

settings! {
    /// Managing accounts with the vendors' own tools.
    pub group ADMINISTRATION;
    /// Serve the administration routes of Keystone and Authing.
    pub ADMIN: bool = "false", switch();
}

/// Only the parser can hold `m` to `t` and to `p`.
const COST: &str = "m=0*{8..262144},t=0*{1..262144},p=0*{1..32768}";
const URL: &str = r#"[Hh][Tt][Tt][Pp][Ss]?://[^\s/:?#@"\\*][^\s?#@"\\*]*"#;
const ORIGINS: &str =
    r"\*|[A-Za-z0-9+.~-]*://[^\s/?#@*,]+/*([^!-~]*,[^!-~]*[A-Za-z0-9+.~-]*://[^\s/?#@*,]+/*)*";

const NAME: &str = r"[^\x00-\x1f\x7f-\x9f]{1,40}";

/// With a longer one, a code would not fit in one part of a text message.
fn app_name(text: &str) -> Result<String, &'static str> {
    let is_plain = !text.contains(char::is_control) && text.encode_utf16().count() <= 40;
    is_plain.then(|| text.to_owned()).ok_or("must be one line of 40 characters at most")
}

fn words(text: &str) -> Result<Vec<String>, Infallible> {
    Ok(text.split(',').map(|word| word.trim().to_owned()).filter(|word| !word.is_empty()).collect())
}

/// Reads an HTTP or HTTPS URL without a query, and drops the slashes at its end.
pub fn url(text: &str) -> Result<String, &'static str> {
    let is_plain = |uri: Uri| {
        matches!(uri.scheme_str(), Some("http" | "https"))
            && uri.host().is_some_and(|host| !host.is_empty())
            && text.bytes().all(|b| b.is_ascii_graphic() && !b"?#@\"\\*".contains(&b))
    };
    let valid = text.parse().is_ok_and(is_plain);
    valid.then(|| text.trim_end_matches('/').to_owned()).ok_or("must be an http or https URL")
}

fn origins(text: &str) -> Result<Option<Vec<String>>, &'static str> {
    if text == "*" {
        return Ok(None);
    }
    // Apps in a web view have origins such as `capacitor://localhost`, so any scheme passes.
    let origin = |text: &str| {
        let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let uri: Uri = origin.parse().ok()?;
        let bare = format!("{}://{}", uri.scheme_str()?, uri.authority()?);
        (origin == bare && !origin.contains(['*', '@'])).then_some(origin)
    };
    let origins: Option<Vec<String>> = text.split(',').map(origin).collect();
    origins.map(Some).ok_or("must be * or origins such as https://app.example, joined by commas")
}
