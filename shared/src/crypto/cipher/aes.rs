//! Quectel's AES-128-CBC, under a key derived from a `random` that travels beside the ciphertext.

use ::aes::Aes128;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use md5::{Digest, Md5};
use zeroize::Zeroizing;

use crate::types::secret::Secret;

/// Decrypts base64 into UTF-8 text.
pub fn decrypt(random: &str, ciphertext: &str) -> Option<Secret> {
    let (key, iv) = key_and_iv(random);
    let mut bytes = Zeroizing::new(super::decode_base64(ciphertext)?);
    let cipher = cbc::Decryptor::<Aes128>::new(&key.into(), &iv.into());
    Some(str::from_utf8(cipher.decrypt_padded::<Pkcs7>(&mut bytes).ok()?).ok()?.into())
}

/// Encrypts as a Quectel client does.
pub fn encrypt(random: &str, plain: &str) -> String {
    let (key, iv) = key_and_iv(random);
    let cipher = cbc::Encryptor::<Aes128>::new(&key.into(), &iv.into());
    BASE64_STANDARD.encode(cipher.encrypt_padded_vec::<Pkcs7>(plain.as_bytes()))
}

/// The key is characters 8 to 23 of the upper-case hex MD5; the IV has its halves swapped.
fn key_and_iv(random: &str) -> ([u8; 16], [u8; 16]) {
    let mut key = [0; 16];
    for (byte, digit) in key.iter_mut().zip(hex::encode_upper(Md5::digest(random)).bytes().skip(8))
    {
        *byte = digit;
    }
    let mut iv = key;
    iv.rotate_left(8);
    (key, iv)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vendors_examples_hold() {
        assert_eq!(key_and_iv("j1acpdj2bmtqZXVb"), (*b"89A049614445CCA8", *b"4445CCA889A04961"));
        for (random, plain, ciphertext) in [
            ("j1acpdj2bmtqZXVb", "china1234", "lkZMvj0KDSJXlp66jBieHA=="),
            ("abcdef", "abcd1234", "KbbO5AsWloh9gulLei6NhQ=="),
        ] {
            assert_eq!(encrypt(random, plain), ciphertext);
            assert_eq!(decrypt(random, ciphertext), Some(plain.into()));
        }
    }
}
