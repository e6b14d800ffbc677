//! Values that cannot be guessed, from a generator that the operating system seeds.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use rand::Rng;

/// Random bytes.
pub fn bytes<const N: usize>() -> [u8; N] {
    rand::rng().random()
}

/// 128 random bits as 22 characters that are safe in a URL, a token and a key.
pub fn id() -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes::<16>())
}

/// A number under `bound`, each as likely as any other.
pub fn below(bound: u64) -> u64 {
    rand::rng().random_range(0..bound.max(1))
}
