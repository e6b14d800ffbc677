//! SM2, in every layout that the common libraries write.
//!
//! The field order is C1C3C2 in the standard and C1C2C3 in its draft, and the point C1 comes with
//! or without its `04` marker. Nothing in a ciphertext says which, so each reading is tried: the
//! point has to be on the curve, and C3 has to be the digest of the result.

use ::sm2::elliptic_curve::common::getrandom::SysRng;
use ::sm2::pke::{Cipher, DecryptingKey, EncryptingKey, Mode};
use zeroize::Zeroizing;

use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// The shortest form is base64 of DER: about 107 bytes for one byte of text.
pub(super) const SHORTEST_TEXT: usize = 136;

const POINT_MARKER: u8 = 0x04;
const DER_SEQUENCE: u8 = 0x30;

/// Decrypts hex or base64, with or without the prefix `sm2:`, with the first of `keys` that fits.
pub fn decrypt<'a>(
    keys: impl IntoIterator<Item = &'a DecryptingKey>,
    ciphertext: &str,
) -> Option<Secret> {
    Limit::Ciphertext.check(ciphertext).ok()?;
    let text = ciphertext.strip_prefix("sm2:").unwrap_or(ciphertext);
    let bytes = hex::decode(text.trim_end()).ok().or_else(|| super::decode_base64(text))?;
    let marked = [&[POINT_MARKER], bytes.as_slice()].concat();
    let raw_forms = [&marked, &bytes].into_iter().filter(|form| form.starts_with(&[POINT_MARKER]));
    let plain = keys.into_iter().find_map(|key| {
        let raw = |form: &Vec<u8>| {
            [Mode::C1C3C2, Mode::C1C2C3].into_iter().find_map(|order| {
                let cipher: Cipher<'_> = Cipher::from_slice(form, order).ok()?;
                key.decrypt_cipher(&cipher).ok()
            })
        };
        let der = || bytes.starts_with(&[DER_SEQUENCE]).then(|| key.decrypt_der(&bytes).ok())?;
        raw_forms.clone().find_map(raw).or_else(der)
    });
    super::into_text(Zeroizing::new(plain?))
}

/// Encrypts under a public key in hex as sm-crypto does: hex of C1C3C2, without the marker.
pub fn encrypt(public_key: &str, plain: &str) -> Option<String> {
    let point = ::sm2::PublicKey::from_sec1_bytes(&hex::decode(public_key).ok()?).ok()?;
    let key = EncryptingKey::new_with_mode(point, Mode::C1C3C2);
    // The key stream of an empty text is all zero, which the standard answers by starting over.
    let plain = Some(plain).filter(|plain| !plain.is_empty())?;
    let ciphertext = key.encrypt(&mut SysRng, plain.as_bytes()).ok()?;
    Some(hex::encode(ciphertext.strip_prefix(&[POINT_MARKER])?))
}
