//! RSA PKCS#1 v1.5 in base64, as JSEncrypt and the CloudBase SDK send it.
//!
//! They write each block as a number, so about one in 200 loses a leading zero, and they join the
//! blocks of a long text without saying where. Every way of cutting the text is therefore
//! decrypted before any result is looked at: stopping at the first bad block would let the time
//! taken show whether a chosen block has valid padding.

use std::collections::HashMap;

use aws_lc_rs::rsa::{Pkcs1PrivateDecryptingKey, Pkcs1PublicEncryptingKey, PublicEncryptingKey};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use zeroize::Zeroizing;

use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// The bytes in a block of a 2048-bit key.
const BLOCK: usize = 256;
/// The most text that a block holds.
const BLOCK_TEXT: usize = BLOCK - 11;
/// The least text in a block that is not the last; clients cut at 117 characters or bytes. Without
/// this, a reply could show whether a chosen block between two known ones has valid padding.
const SHORTEST_INNER_TEXT: usize = 100;
/// How many leading zeros may be missing in all. A block lacks three once in 13 million.
const MAX_MISSING: usize = 2;

pub(super) const SHORTEST_TEXT: usize = ((BLOCK - MAX_MISSING) * 4).div_ceil(3);

/// Decrypts one block or several with the first of `keys` that fits.
pub fn decrypt<'a>(
    keys: impl IntoIterator<Item = &'a Pkcs1PrivateDecryptingKey>,
    ciphertext: &str,
) -> Option<Secret> {
    Limit::Ciphertext.check(ciphertext).ok()?;
    let bytes = super::decode_base64(ciphertext)?;
    let readings: Vec<_> = keys.into_iter().map(|key| decrypt_blocks(key, &bytes)).collect();
    readings.into_iter().flatten().next()
}

/// Encrypts under an SPKI public key in PEM, in as many blocks as it takes.
pub fn encrypt(public_key: &str, plain: &str) -> Option<String> {
    let key = PublicEncryptingKey::from_der(pem::parse(public_key).ok()?.contents()).ok()?;
    let key = Pkcs1PublicEncryptingKey::new(key).ok()?;
    let mut ciphertext = Vec::new();
    for chunk in plain.as_bytes().chunks(BLOCK_TEXT) {
        let mut block = vec![0; key.ciphertext_size()];
        ciphertext.extend_from_slice(key.encrypt(chunk, &mut block).ok()?);
    }
    Some(BASE64_STANDARD.encode(ciphertext))
}

fn decrypt_blocks(key: &Pkcs1PrivateDecryptingKey, bytes: &[u8]) -> Option<Secret> {
    let blocks = bytes.len().div_ceil(BLOCK);
    let missing = Some(blocks * BLOCK - bytes.len()).filter(|&missing| missing <= MAX_MISSING)?;
    // The text so far, by how many of the missing zeros its blocks account for.
    let mut texts = HashMap::from([(0, Zeroizing::new(Vec::new()))]);
    for index in 0..blocks {
        let mut longer = HashMap::new();
        for before in if index == 0 { 0..=0 } else { 0..=missing } {
            for after in if index + 1 == blocks { missing..=missing } else { before..=missing } {
                let block = bytes.get(index * BLOCK - before..(index + 1) * BLOCK - after)?;
                let least = if index + 1 == blocks { 1 } else { SHORTEST_INNER_TEXT };
                let plain = decrypt_block(key, block).filter(|plain| plain.len() >= least);
                if let (Some(plain), Some(text)) = (plain, texts.get(&before)) {
                    longer.insert(after, Zeroizing::new([text.as_slice(), &plain].concat()));
                }
            }
        }
        texts = longer;
    }
    super::into_text(texts.remove(&missing)?)
}

fn decrypt_block(key: &Pkcs1PrivateDecryptingKey, block: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let whole = [&vec![0; BLOCK.checked_sub(block.len())?], block].concat();
    let mut plain = Zeroizing::new(vec![0; BLOCK]);
    let length = key.decrypt(&whole, &mut plain).ok()?.len();
    plain.truncate(length);
    Some(plain)
}
