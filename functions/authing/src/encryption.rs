//! `passwordEncryptType`, and the route that hands out the public keys.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::edge::web::{BadRequest, Call, Failure, Fields, Reply};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::{Password, Presented};
use serde_json::json;

use crate::envelope;

/// How the passwords of one request are sent.
#[derive(Clone, Copy, Default)]
pub struct Encryption(Option<Cipher>);

impl Encryption {
    pub fn of(fields: &Fields<'_>) -> Result<Self, BadRequest> {
        const NAME: &str = "passwordEncryptType";
        match fields.text(NAME)? {
            None | Some("none") => Ok(Self(None)),
            Some("rsa") => Ok(Self(Some(Cipher::Rsa))),
            Some("sm2") => Ok(Self(Some(Cipher::Sm2))),
            Some(_) => Err(fields.invalid(NAME, "must be none, rsa or sm2")),
        }
    }

    /// A password at sign-in. One that does not decrypt is a wrong password.
    pub async fn presented(self, call: &Call, text: &str) -> Result<Presented, Failure> {
        let Some(cipher) = self.0 else { return Ok(Presented::new(text)?) };
        Limit::Ciphertext.check(text)?;
        Ok(call.flows.decrypt_presented(cipher, text).await?)
    }

    /// The old password at a change, which the mini-program SDK leaves plain.
    pub async fn old(self, call: &Call, text: &str) -> Result<Presented, Failure> {
        Self(self.0.filter(|cipher| !cipher.is_too_short(text))).presented(call, text).await
    }

    /// A new password. This tells whether it decrypts, so the caller's token must have passed.
    pub async fn new_password(self, call: &Call, text: &str) -> Result<Password, Failure> {
        let Some(cipher) = self.0 else { return Ok(Password::new(text)) };
        match call.flows.decrypt(cipher, text).await? {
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

pub async fn system(call: &Call) -> Result<Reply, Failure> {
    let keys = call.flows.keys().await?;
    let version = env!("CARGO_PKG_VERSION");
    let body = json!({
        "rsa": {"publicKey": keys.current().rsa_public_key().map_err(Refusal::internal)?},
        "sm2": {"publicKey": keys.current().sm2_public_key().map_err(Refusal::internal)?},
        "version": {"server": version, "console": version, "login": version},
        "publicIps": [],
    });
    Ok(Reply::json(200, body))
}
