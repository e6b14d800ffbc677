//! Recognises values such as `[BLOB]` and `redacted`, which must not be imported as passwords.

use super::{SHORTEST, base64};
use crate::transfer::import::words::Words;

/// What tools print for a value that they will not or cannot show, by its letters alone.
const MASKS: &str = "redacted filtered masked systembyte";
/// The same between brackets, as in `[BLOB - 60 B]`, or as a spreadsheet's error.
const MARKED: &str = "blob binary bytes object hidden secret encrypted memory name value ref div \
    num";

/// Why `text` is no password, if it is none.
pub fn of(text: &str) -> Option<&'static str> {
    if is_mask(text) {
        return Some("a placeholder or mask, and the export holds no password");
    } else if may_be_des_crypt(text) && (changes_of_kind(text) >= 8 || text.contains(['.', '/'])) {
        return Some("it looks like DES crypt, which Passmux cannot check");
    }
    // A label or a scheme's name, and then a long run of what encodings write.
    let is_labelled = (text.starts_with(['{', '$']) || text.matches(['$', ':']).count() >= 2)
        && text.split(|c| !is_encoded(c)).any(|part| part.len() >= SHORTEST && is_random(part));
    Some(match digest_bytes(text) {
        ..8 if !is_labelled => return None,
        20 if text.starts_with('*') => "it is MySQL's double SHA-1, which Passmux cannot check",
        16 if !is_labelled => "it looks like an MD5 digest, which Passmux cannot check",
        20 if !is_labelled => "it looks like a SHA-1 digest, which Passmux cannot check",
        32 if !is_labelled => "it looks like a SHA-256 digest, which Passmux cannot check",
        64 if !is_labelled => "it may be SHA-512 or Firebase's scrypt, which Passmux cannot check",
        _ => "it looks like a hash of a scheme that Passmux does not know",
    })
}

fn is_mask(text: &str) -> bool {
    let letters = text.replace(|c: char| !c.is_alphabetic(), "").to_ascii_lowercase();
    let is_marked = (text.starts_with(['[', '(', '<']) && text.ends_with([']', ')', '>']))
        || (text.starts_with('#') && text.ends_with(['!', '?']));
    (text.chars().count() > 2 && text.chars().all(|c| "*#•●".contains(c)))
        || (MASKS.has(letters.as_str()) && !text.contains(|c: char| c.is_ascii_digit()))
        || (is_marked && MARKED.words().any(|word| letters.starts_with(word)))
}

/// That has 13 characters, or 20 in BSD's form, and the last holds only four bits. Some passwords
/// are like that too.
pub fn may_be_des_crypt(text: &str) -> bool {
    let rest = text.strip_prefix('_').filter(|rest| rest.len() == 19);
    rest.or(Some(text).filter(|text| text.len() == 13)).is_some_and(|text| {
        text.chars().all(|c| c.is_ascii_alphanumeric() || "./".contains(c))
            && text.ends_with(|c| ".26AEIMQUYcgkosw".contains(c))
            && 3 * changes_of_kind(text) > text.len()
    })
}

/// How many bytes `text` holds in hex or base64, if it seems to be one of them.
fn digest_bytes(text: &str) -> usize {
    let is_hex = |part: &&str| {
        part.bytes().all(|byte| byte.is_ascii_hexdigit())
            && (part.len() >= 32 || (part.len() == text.len() && changes_of_kind(part) > 1))
    };
    let parts = text.split(|c: char| !c.is_ascii_alphanumeric());
    let parts =
        parts.map(|part| part.strip_prefix("0x").or(part.strip_prefix('x')).unwrap_or(part));
    let in_hex = parts.filter(is_hex).map(|part| part.len().div_ceil(2)).max();
    let in_base64 = base64(text).map(|bytes| bytes.len()).filter(|&length| {
        let is_digest = matches!(length, 16 | 20 | 32..) && is_random(text);
        length >= 16 && (text.ends_with('=') || is_digest)
    });
    in_hex.or(in_base64).unwrap_or(0)
}

/// Whether it could be an encoding of random bytes, and not words.
fn is_random(text: &str) -> bool {
    let telling = text.chars().filter(|c| c.is_ascii_uppercase() || c.is_ascii_digit()).count();
    text.chars().all(is_encoded) && 4 * telling >= text.len()
}

/// How often capitals, small letters, digits and signs take turns.
fn changes_of_kind(text: &str) -> usize {
    let kind =
        |byte: &u8| (byte.is_ascii_uppercase(), byte.is_ascii_lowercase(), byte.is_ascii_digit());
    text.as_bytes().chunk_by(|a, b| kind(a) == kind(b)).count().saturating_sub(1)
}

fn is_encoded(c: char) -> bool {
    c.is_ascii_alphanumeric() || "+/._-=".contains(c)
}
