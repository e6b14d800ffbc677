//! `passwordEncryptType`, and the route that hands out the public keys.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::words;
use passmux_shared::http::{Answer, Call, Failure};
use passmux_shared::types::limits::Limit;
use passmux_shared::types::password::{Password, Presented};
use serde::Serialize;

use crate::{Authing, envelope};

words! {
    pub enum EncryptType { None = "none", Rsa = "rsa", Sm2 = "sm2" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct System {
    rsa: PublicKey,
    sm2: PublicKey,
    version: Versions,
    public_ips: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
struct PublicKey {
    public_key: String,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Versions {
    server: &'static str,
    console: &'static str,
    login: &'static str,
}

/// How the passwords of one request are sent.
#[derive(Clone, Copy, Default)]
pub struct Encryption(Option<Cipher>);

impl Encryption {
    pub fn of(field: &Field<Option<EncryptType>>) -> Result<Self, BadRequest> {
        Ok(Self(match field.get()? {
            None | Some(EncryptType::None) => None,
            Some(EncryptType::Rsa) => Some(Cipher::Rsa),
            Some(EncryptType::Sm2) => Some(Cipher::Sm2),
        }))
    }

    /// A password at sign-in. One that does not decrypt is a wrong password.
    pub async fn presented(self, call: &Call, text: &str) -> Result<Presented, Failure> {
        let Some(cipher) = self.0 else { return Ok(Presented::new(text)?) };
        Limit::Ciphertext.check(text)?;
        Ok(call.ctx.decrypt_presented(cipher, text).await?)
    }

    /// The old password at a change, which the mini-program SDK leaves plain.
    pub async fn old(self, call: &Call, text: &str) -> Result<Presented, Failure> {
        Self(self.0.filter(|cipher| !cipher.is_too_short(text))).presented(call, text).await
    }

    /// A new password. This tells whether it decrypts, so the caller's token must have passed, or
    /// its attempt to sign up must have been counted.
    pub async fn new_password(self, call: &Call, text: &str) -> Result<Password, Failure> {
        let Some(cipher) = self.0 else { return Ok(Password::new(text)) };
        match call.ctx.decrypt(cipher, text).await? {
            Some(plain) => Ok(Password::new(plain.expose())),
            None => {
                let limit = Limit::Ciphertext.bytes();
                let message =
                    format!("The new password could not be decrypted (the limit is {limit} bytes)");
                Err(envelope::failure(call, 400, Some(2016), message).into())
            }
        }
    }
}

pub async fn system(_: &Authing, call: &Call) -> Answer<System> {
    let version = env!("CARGO_PKG_VERSION");
    Ok(System {
        rsa: PublicKey { public_key: call.ctx.public_key(Cipher::Rsa).await? },
        sm2: PublicKey { public_key: call.ctx.public_key(Cipher::Sm2).await? },
        version: Versions { server: version, console: version, login: version },
        public_ips: Vec::new(),
    })
}
