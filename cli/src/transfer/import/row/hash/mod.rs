//! What the text in a password column is.
//!
//! A hash is stored in its standard form, so its wrapping comes off here.

mod lacking;
mod rewrite;
mod shape;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use passmux_shared::crypto::hashing::{HashError, StoredHash};
use passmux_shared::types::secret::Secret;
pub use shape::may_be_des_crypt;

use crate::transfer::import::words::Words;

/// The labels, as in `{bcrypt}`, before a hash that names its own scheme.
const WRAPPING: &str = "crypt bcrypt blf-crypt sha256-crypt sha512-crypt argon2 argon2i argon2id \
    scrypt pbkdf2";
/// The labels before clear text.
const CLEAR: &str = "noop plain clear cleartext";
/// What the shadow file, directories and Moodle have in place of a password.
const NO_PASSWORD: [&str; 11] =
    ["!", "!!", "!*", "*", "*LK*", "*NP*", "*LOCK*", "x", "not cached", "[]", "{}"];
/// Something shorter that only begins like a hash is a password.
const SHORTEST: usize = 20;
const LONGEST: usize = 4096;

pub enum Found {
    /// A hash, in the form to store.
    Hash(Secret),
    /// The same, marked so that it does not match.
    Locked(Secret),
    /// A mark for an account without a password.
    NoPassword,
    /// A hash that we cannot check, or a mask, and why.
    Unusable(String),
    /// Clear text that is labelled as such.
    Clear(Secret),
    /// It may be clear text.
    Other,
}

/// `hasher` is what the row says of the scheme: a name at Clerk, and parameters in JSON at Keycloak.
pub fn identify(text: &str, hasher: Option<&str>) -> Found {
    if text.len() > LONGEST {
        return Found::Unusable("too long for a hash or a password".to_owned());
    }
    if let Some(parameters) = hasher.filter(|text| text.starts_with('{')) {
        let found = rewrite::keycloak(text, parameters).and_then(|hash| check(hash.expose()));
        return found.unwrap_or_else(|| lacks("one of Keycloak's other than PBKDF2 and Argon2"));
    }
    let named = hasher.map(str::to_ascii_lowercase);
    if let Some(scheme) = named.as_deref().and_then(lacking::by_hasher) {
        return lacks(scheme);
    }
    // There this name means a salt in base64, although the hash looks like Django's.
    let rest =
        text.strip_prefix("pbkdf2_sha256$").filter(|_| named.as_deref() == Some("pbkdf2_sha256"));
    if let Some(Found::Hash(hash)) = rest.and_then(|rest| check(&format!("$pbkdf2-sha256${rest}")))
    {
        return Found::Hash(hash);
    }
    unwrapped(text).unwrap_or_else(|| {
        let shape = shape::of(text).or_else(|| shape::of(text.trim_start_matches('!')));
        shape.map_or(Found::Other, |shape| Found::Unusable(shape.to_owned()))
    })
}

fn unwrapped(text: &str) -> Option<Found> {
    labelled(text).or_else(|| match labelled(&decode(text)?)? {
        Found::Clear(_) => Some(Found::Unusable("encoded clear text".to_owned())),
        found => Some(found),
    })
}

/// Text that says what it is.
fn labelled(text: &str) -> Option<Found> {
    let is_random = |rest: &str| rest.len() >= SHORTEST && rest.chars().all(char::is_alphanumeric);
    let unlocked = text.strip_prefix("*LK*").unwrap_or(text).trim_start_matches(['!', '*']);
    if NO_PASSWORD.contains(&text) {
        return Some(Found::NoPassword);
    } else if unlocked != text {
        return match unwrapped(unlocked) {
            Some(Found::Hash(hash)) => Some(Found::Locked(hash)),
            // Django writes `!` and 40 random characters.
            None if text.starts_with('!') && is_random(unlocked) => Some(Found::NoPassword),
            Some(Found::Clear(_)) => Some(Found::NoPassword),
            found => found,
        };
    }
    let Some((label, inner)) = text.strip_prefix('{').and_then(|rest| rest.split_once('}')) else {
        return check(text);
    };
    let label = label.to_ascii_lowercase();
    // Spring adds its version, as in `{argon2@SpringSecurity_v5_8}`.
    let scheme = label.split('@').next().unwrap_or_default();
    if let Some(found) = rewrite::labelled(&label, inner).and_then(|hash| check(hash.expose())) {
        Some(found)
    } else if CLEAR.has(scheme) {
        Some(Found::Clear(inner.into()))
    } else if WRAPPING.has(scheme) {
        let found = labelled(inner).or_else(|| lacking::by_label(scheme).map(lacks));
        found.or_else(|| Some(Found::Unusable("a damaged hash".to_owned())))
    } else {
        lacking::by_label(scheme).map(lacks)
    }
}

/// A hash without a label round it.
fn check(text: &str) -> Option<Found> {
    let error = match StoredHash::parse(text) {
        Ok(_) => return Some(Found::Hash(text.into())),
        Err(error) => error,
    };
    let rewritten = rewrite::unlabelled(text);
    let error = match rewritten.map(|hash| StoredHash::parse(hash.expose()).map(|_| hash)) {
        Some(Ok(hash)) => return Some(Found::Hash(hash)),
        Some(Err(HashError::Unknown)) | None => error,
        Some(Err(better)) => better,
    };
    match error {
        _ if text.len() < SHORTEST && text.matches('$').count() < 3 => None,
        HashError::Unknown => lacking::by_prefix(text).map(lacks),
        error => Some(Found::Unusable(error.to_string())),
    }
}

/// What is under an encoding of the whole text: Python's `b'…'`, quotes, a binary column in hex,
/// LDIF's base64, or escapes.
fn decode(text: &str) -> Option<String> {
    let between = |start, end| text.strip_prefix(start)?.strip_suffix(end);
    let quoted = [("b'", "'"), ("=\"", "\""), ("\"", "\""), ("'", "'"), ("'", "")];
    if let Some(inner) = quoted.into_iter().find_map(|(start, end)| between(start, end)) {
        return Some(inner.to_owned());
    }
    let digits = ["0x", "\\x", "\\\\x"].iter().find_map(|start| text.strip_prefix(start));
    let bytes = hex::decode(digits.unwrap_or(text)).ok().or_else(|| base64(text));
    let plain = bytes
        .filter(|bytes| bytes.len() >= SHORTEST)
        .and_then(|bytes| String::from_utf8(bytes).ok());
    // A column of fixed width is padded.
    let plain = plain.map(|text| text.trim_end_matches(['\0', ' ', '\n']).to_owned());
    plain.or_else(|| text.contains(['\\', '\0']).then(|| text.replace(['\\', '\0'], "")))
}

/// In any of the alphabets, with or without padding.
fn base64(text: &str) -> Option<Vec<u8>> {
    let standard = text.trim_end_matches('=').replace(['.', '-'], "+").replace('_', "/");
    BASE64_STANDARD_NO_PAD.decode(standard).ok()
}

fn lacks(scheme: &str) -> Found {
    Found::Unusable(format!("its scheme is {scheme}, which Passmux cannot check"))
}
