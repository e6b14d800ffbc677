//! Passwords, which always come encrypted, and the route that hands out the key.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::http::{Answer, Call};
use passmux_shared::types::limits::Limit;
use passmux_shared::types::password::{Password, Presented};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::AuthingV2;
use crate::envelope::{WithData, data, refusal};

/// The most that a password field of Guard's form for a reset takes, in units of UTF-16.
const GUARDS_FIELD_LENGTH: usize = 35;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct PublicKey {
    public_key: String,
}

pub async fn public_key(_: &AuthingV2, call: &Call) -> Answer<WithData<PublicKey>> {
    Ok(data(call, PublicKey { public_key: call.ctx.public_key(Cipher::Rsa).await? }))
}

/// A password that is to be checked. One that does not decrypt is a wrong password.
pub async fn presented(call: &Call, ciphertext: &str) -> Answer<Presented> {
    Limit::Ciphertext.check(ciphertext)?;
    Ok(call.ctx.decrypt_presented(cipher_of(ciphertext), ciphertext).await?)
}

/// A new password. This tells whether it decrypts, so the caller's token or code must have passed, or its
/// attempt to sign up must have been counted.
pub async fn new_password(call: &Call, ciphertext: &str) -> Answer<Password> {
    Ok(Password::new(decrypt(call, ciphertext).await?.expose()))
}

/// The same from Guard's form for a reset. That form silently cuts a long password, and the sign-in form does
/// not. So a password that fills the field may not be the one that its user knows, and is refused.
pub async fn uncut_password(call: &Call, ciphertext: &str) -> Answer<Password> {
    let plain = decrypt(call, ciphertext).await?;
    if plain.expose().encode_utf16().count() == GUARDS_FIELD_LENGTH {
        let words = [
            "This form takes a password of at most 34 characters",
            "此页面的密码最多只能有 34 个字符",
        ];
        return Err(refusal(call, 400, words));
    }
    Ok(Password::new(plain.expose()))
}

async fn decrypt(call: &Call, ciphertext: &str) -> Answer<Secret> {
    Limit::Ciphertext.check(ciphertext)?;
    let plain = call.ctx.decrypt(cipher_of(ciphertext), ciphertext).await?;
    let words = ["The new password could not be decrypted", "新密码无法解密"];
    plain.ok_or_else(|| refusal(call, 2016, words))
}

fn cipher_of(ciphertext: &str) -> Cipher {
    if ciphertext.starts_with("sm2:") { Cipher::Sm2 } else { Cipher::Rsa }
}
