//! Digests without a key, which shorten a value and hide nothing that can be guessed.

use aws_lc_rs::digest;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

/// SHA-256.
pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    digest::digest(&digest::SHA256, bytes).as_ref().try_into().unwrap_or([0; 32])
}

/// The first 128 bits of the SHA-256, as 22 characters that are safe in a URL.
pub fn short_digest(bytes: &[u8]) -> String {
    short_text(&sha256(bytes))
}

pub(crate) fn short_text(digest: &[u8]) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(digest.get(..16).unwrap_or(digest))
}
