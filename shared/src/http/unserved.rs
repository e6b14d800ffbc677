//! What the log may show of a request for a route that is not served.
//!
//! The caller writes the method and the path, and some APIs put a token or a login into the path. So
//! a segment is logged only if it reads as words, and any other is replaced. What remains is ASCII
//! letters, digits and `-_.`, which no log viewer takes for anything else.

use std::sync::atomic::Ordering;

use super::Call;
use super::path::segments;
use crate::error::{BadRequest, Error};

/// Stands for a method or a segment that is not logged.
const HIDDEN: &str = "*";
const MOST_SEGMENTS: usize = 8;
const LONGEST_SEGMENT: usize = 48;
const LONGEST_WORD: usize = 14;
const MOST_CONSONANTS_IN_A_ROW: usize = 4;

/// After a segment that ends in one of these comes a value, however much that looks like a word.
const BEFORE_A_VALUE: [&str; 12] = [
    "users", "username", "token", "tokens", "code", "codes", "otp", "key", "keys", "secret",
    "password", "pwd",
];
/// These are not values even there, as in `/users/me`.
const ROUTE_WORDS: [&str; 7] = ["me", "check", "find", "search", "update", "reset", "refresh"];

/// Whether the error says that a route is missing or switched off, or does not take such a request.
/// A kind of sign-in or of code that is not served is refused as malformed.
pub(super) fn is_cause(error: &Error) -> bool {
    use BadRequest::{Malformed, NotFound, WrongMethod};
    matches!(error, Error::BadRequest(NotFound | WrongMethod | Malformed(_)) | Error::FeatureOff(_))
}

/// What the log shows of a request that was not served. `pattern` is the path of the route that it fits. The
/// operation that a body names is shown as one more segment.
pub(super) fn method_and_path(
    call: &Call,
    pattern: Option<&str>,
) -> Option<(&'static str, String)> {
    let shown_path = || match (call.operation.get(), pattern) {
        (Some((operation, _)), _) => path(&format!("{}/{operation}", call.path())),
        (None, Some(pattern)) => pattern.to_owned(),
        (None, None) => path(call.path()),
    };
    call.is_unserved.load(Ordering::Relaxed).then(|| (method(call.method()), shown_path()))
}

/// The method, unless it is one that the caller has made up.
fn method(method: &str) -> &'static str {
    let usual = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
    usual.into_iter().find(|&name| name == method).unwrap_or(HIDDEN)
}

/// The start of a path, with `*` for each segment that could be a token, a code or a login.
fn path(path: &str) -> String {
    let mut shown = Vec::new();
    let mut expects_value = false;
    for segment in segments(path).take(MOST_SEGMENTS) {
        let is_value = expects_value && !ROUTE_WORDS.contains(&segment);
        shown.push(if is_value || !reads_as_words(segment) { HIDDEN } else { segment });
        let segment = segment.to_ascii_lowercase();
        expects_value = BEFORE_A_VALUE.iter().any(|word| segment.ends_with(word));
    }
    if segments(path).nth(MOST_SEGMENTS).is_some() {
        shown.push("...");
    }
    format!("/{}", shown.join("/"))
}

/// Whether it is like `v3.0`, `get-profile`, `OS-OAUTH1` or `userDeviceList`.
fn reads_as_words(segment: &str) -> bool {
    if segment.len() > LONGEST_SEGMENT {
        return false;
    }
    if let [b'v', b'0'..=b'9'] | [b'v', b'0'..=b'9', b'.', b'0'..=b'9'] = segment.as_bytes() {
        return true;
    }
    let mut parts = segment.split(['-', '_', '.']);
    let has = |class: fn(&u8) -> bool| segment.as_bytes().iter().any(class);
    if has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase) {
        return parts.all(is_camel_case);
    }
    let digits = segment.bytes().filter(u8::is_ascii_digit).count();
    has(u8::is_ascii_alphabetic) && digits <= 1 && parts.all(|part| is_word(part.as_bytes()))
}

/// Random text in both cases falls into many short pieces, and a name into few longer ones.
fn is_camel_case(part: &str) -> bool {
    let words: Vec<&[u8]> =
        part.as_bytes().chunk_by(|_, next| !next.is_ascii_uppercase()).collect();
    part.bytes().all(|byte| byte.is_ascii_alphabetic())
        && part.len() >= 3 * words.len()
        && words.iter().all(|word| word.len() >= 2 && is_word(word))
}

/// Whether it is short, and can be pronounced.
fn is_word(word: &[u8]) -> bool {
    let is_vowel = |byte: &u8| b"aeiouy".contains(&byte.to_ascii_lowercase());
    word.len() <= LONGEST_WORD
        && word.iter().all(u8::is_ascii_alphanumeric)
        && word.split(is_vowel).all(|consonants| consonants.len() <= MOST_CONSONANTS_IN_A_ROW)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;
    use rand::seq::IndexedRandom;

    use super::*;

    #[test]
    fn the_paths_of_the_vendors_other_routes_stay_whole() {
        for route in [
            "/",
            "/.well-known/openid-configuration",
            "/api/v2/applications/public-config",
            "/api/v3/get-my-authorized-resources",
            "/auth/v1/user/modifyPasswordWithoutLogin",
            "/graphql/v2",
            "/oidc/.well-known/jwks.json",
            "/v2/enduser/enduserapi/phoneSmsCodeLogin",
            "/v3.0/OS-SECURITYPOLICY/domains",
            "/v3/OS-OAUTH1/request_token",
            "/v3/ec2tokens",
        ] {
            assert_eq!(path(route), route);
        }
    }

    #[test]
    fn random_tokens_in_the_usual_alphabets_are_hidden() {
        let lower = "abcdefghijklmnopqrstuvwxyz";
        let upper = lower.to_uppercase();
        let alphabets = [
            "0123456789".to_owned(),
            "0123456789abcdef".to_owned(),
            lower.to_owned(),
            format!("{upper}234567"),
            format!("{lower}{upper}0123456789"),
            format!("{lower}{upper}0123456789-_"),
        ];
        let mut random = StdRng::seed_from_u64(1);
        for alphabet in alphabets.map(|letters| Vec::from_iter(letters.chars())) {
            for length in (20..=64).cycle().take(5000) {
                let token: String =
                    (0..length).filter_map(|_| alphabet.choose(&mut random)).collect();
                assert_eq!(path(&format!("/share/{token}")), "/share/*", "{token}");
            }
        }
    }

    #[test]
    fn a_word_is_hidden_where_a_value_stands() {
        assert_eq!(path("/api/reset/Token/sesame/confirm"), "/api/reset/Token/*/confirm");
        assert_eq!(path("/api/access_token/sesame"), "/api/access_token/*");
        assert_eq!(path("/api/v2/users/me"), "/api/v2/users/me");
    }

    #[test]
    fn a_long_path_is_cut_after_eight_segments() {
        assert_eq!(path("/a/b/c/d/e/f/g/h"), "/a/b/c/d/e/f/g/h");
        assert_eq!(path("/a/b/c/d/e/f/g/h/i"), "/a/b/c/d/e/f/g/h/...");
    }
}
