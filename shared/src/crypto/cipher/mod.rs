//! The ways in which the vendors' clients encrypt and sign what they send.
//!
//! Every decryption answers with an `Option`, so that no caller can tell one failure from another.

pub mod aes;
pub mod rsa;
pub mod signature;
pub mod sm2;

use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};
use zeroize::Zeroizing;

use crate::crypto::keys::Keys;
use crate::types::secret::Secret;

/// Encryption under one of the service's public keys.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Cipher {
    /// See [`rsa`].
    Rsa,
    /// See [`sm2`].
    Sm2,
}

impl Cipher {
    /// Decrypts with whichever of `keys` the client may have cached.
    pub fn decrypt(self, keys: &Keys, ciphertext: &str) -> Option<Secret> {
        match self {
            Self::Rsa => rsa::decrypt(keys.rsa_keys(), ciphertext),
            Self::Sm2 => sm2::decrypt(keys.sm2_keys(), ciphertext),
        }
    }

    /// Whether `text` has fewer characters than any ciphertext, in any of its forms.
    pub fn is_too_short(self, text: &str) -> bool {
        let shortest = match self {
            Self::Rsa => rsa::SHORTEST_TEXT,
            Self::Sm2 => sm2::SHORTEST_TEXT,
        };
        text.chars().count() < shortest
    }
}

/// Base64 as it arrives: a space is a `+` that was not escaped, line ends are dropped (Android
/// adds them), and padding is optional.
pub(crate) fn decode_base64(text: &str) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    LENIENT.decode(text.replace(['\r', '\n'], "").replace(' ', "+")).ok()
}

/// Decrypted bytes as text. JavaScript libraries write characters beyond U+FFFF as CESU-8.
fn into_text(bytes: Zeroizing<Vec<u8>>) -> Option<Secret> {
    let text = cesu8::from_cesu8(&bytes).ok()?;
    (!text.is_empty()).then(|| text.into_owned().into())
}
