//! Signing in and changing a password as each vendor's client does.

use anyhow::{Result, bail};
use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::crypto::cipher::{Cipher, aes};
use passmux_shared::edge::web::Vendor;
use passmux_shared::model::account::Account;
use passmux_shared::model::policy::Rule;
use passmux_shared::values::identity::Email;
use passmux_shared::values::random;
use reqwest::Method;
use serde_json::{Value, json};

use super::api::{Answer, Api};
use crate::encrypt::encrypt;

/// The vendor and cipher of each row, by name.
pub const ROWS: [(&str, &str, Wire); 9] = [
    ("quectel", "none", Wire::Quectel { encrypted: false }),
    ("quectel", "aes", Wire::Quectel { encrypted: true }),
    ("authing", "none", Wire::Authing(None)),
    ("authing", "rsa", Wire::Authing(Some(Cipher::Rsa))),
    ("authing", "sm2", Wire::Authing(Some(Cipher::Sm2))),
    ("keystone", "none", Wire::Keystone),
    ("anqicms", "none", Wire::AnQiCms),
    ("cloudbase", "none", Wire::CloudBase { encrypted: false }),
    ("cloudbase", "rsa", Wire::CloudBase { encrypted: true }),
];

#[derive(Clone, Copy)]
pub enum Wire {
    Quectel { encrypted: bool },
    Authing(Option<Cipher>),
    Keystone,
    AnQiCms,
    CloudBase { encrypted: bool },
}

impl Wire {
    pub fn rule(self) -> Rule {
        match self {
            Self::Quectel { .. } => passmux_quectel::Quectel::RULE,
            Self::Authing(_) => passmux_authing::Authing::RULE,
            Self::Keystone => passmux_keystone::Keystone::RULE,
            Self::AnQiCms => passmux_anqicms::AnQiCms::RULE,
            Self::CloudBase { .. } => passmux_cloudbase::CloudBase::RULE,
        }
    }
}

pub struct Client<'a> {
    pub api: &'a Api,
    pub account: &'a Account,
    pub domains: &'a Domains,
}

/// The reply to a sign-in.
pub struct SignIn(Wire, Answer);

impl Client<'_> {
    pub async fn sign_in(&self, wire: Wire, password: &str) -> Result<SignIn> {
        let name = self.account.label();
        let (path, body) = match wire {
            Wire::Quectel { encrypted } => {
                let email = self.account.email.as_ref().map_or("", Email::as_str);
                let (random, [pwd]) = quectel_passwords(encrypted, [password]);
                let (domain, signature) =
                    self.domains.sign(&format!("{email}{pwd}{random}")).unzip();
                let body = json!({"email": email, "pwd": pwd, "random": random, "userDomain": domain, "signature": signature});
                ("/v2/enduser/enduserapi/emailPwdLogin", body)
            }
            Wire::Authing(cipher) => {
                let (kind, [password]) = self.authing_passwords(cipher, [password]).await?;
                let payload = json!({"username": name, "password": password});
                let options = json!({"passwordEncryptType": kind});
                (
                    "/api/v3/signin",
                    json!({"connection": "PASSWORD", "passwordPayload": payload, "options": options}),
                )
            }
            Wire::Keystone => {
                let user = json!({"id": self.account.id, "password": password});
                let identity = json!({"methods": ["password"], "password": {"user": user}});
                ("/v3/auth/tokens", json!({"auth": {"identity": identity}}))
            }
            Wire::AnQiCms => ("/api/login", json!({"user_name": name, "password": password})),
            Wire::CloudBase { encrypted: false } => {
                ("/auth/v1/signin", json!({"username": name, "password": password}))
            }
            Wire::CloudBase { encrypted: true } => {
                let key =
                    self.send(Method::POST, "/auth/v2/signin/publichkey", None, json!({})).await?;
                let plain = json!({"username": name, "password": password}).to_string();
                let params = encrypt(Cipher::Rsa, &key.text("/public_key")?, &plain)?;
                let thumbprint = key.text("/public_key_thumbprint")?;
                (
                    "/auth/v2/signin/username",
                    json!({"params": params, "public_key_thumbprint": thumbprint}),
                )
            }
        };
        Ok(SignIn(wire, self.send(Method::POST, path, None, body).await?))
    }

    pub async fn change(&self, wire: Wire, token: &str, old: &str, new: &str) -> Result<()> {
        let authorization = Some(("authorization", token));
        match wire {
            Wire::Quectel { encrypted } => {
                let (random, passwords) = quectel_passwords(encrypted, [old, new]);
                let [old, new] = passwords.map(|text| text.replace('+', "%2B").replace('=', "%3D"));
                let path = format!(
                    "/v2/enduser/enduserapi/setUserPwd?oldPwd={old}&newPwd={new}&random={random}"
                );
                let answer =
                    Answer::to(self.api.request(Method::PUT, &path).header("authorization", token))
                        .await?;
                answer.expect(answer.number("/code") == Some(200))
            }
            Wire::Authing(cipher) => {
                let (kind, [old, new]) = self.authing_passwords(cipher, [old, new]).await?;
                let body =
                    json!({"oldPassword": old, "newPassword": new, "passwordEncryptType": kind});
                let answer =
                    self.send(Method::POST, "/api/v3/update-password", authorization, body).await?;
                answer.expect(answer.number("/statusCode") == Some(200))
            }
            Wire::Keystone => {
                let path = format!("/v3/users/{}/password", self.account.id);
                let body = json!({"user": {"original_password": old, "password": new}});
                let answer =
                    self.send(Method::POST, &path, Some(("x-auth-token", token)), body).await?;
                answer.expect(answer.status == 204)
            }
            Wire::AnQiCms => {
                let body = json!({"old_password": old, "password": new});
                let answer = self
                    .send(Method::POST, "/api/user/password", Some(("token", token)), body)
                    .await?;
                answer.expect(answer.number("/code") == Some(0))
            }
            Wire::CloudBase { .. } => {
                let bearer = format!("Bearer {token}");
                let bearer = Some(("authorization", bearer.as_str()));
                let sudo = self
                    .send(Method::POST, "/auth/v1/user/sudo", bearer, json!({"password": old}))
                    .await?;
                let body = json!({"sudo_token": sudo.text("/sudo_token")?, "new_password": new});
                let answer =
                    self.send(Method::PATCH, "/auth/v1/user/password", bearer, body).await?;
                answer.expect(answer.status == 200 && answer.body == json!({}))
            }
        }
    }

    pub async fn send(
        &self,
        method: Method,
        path: &str,
        header: Option<(&str, &str)>,
        body: Value,
    ) -> Result<Answer> {
        let request = self.api.request(method, path).json(&body);
        Answer::to(
            header.into_iter().fold(request, |request, (name, value)| request.header(name, value)),
        )
        .await
    }

    async fn authing_passwords<const N: usize>(
        &self,
        cipher: Option<Cipher>,
        passwords: [&str; N],
    ) -> Result<(&str, [String; N])> {
        let mut passwords = passwords.map(str::to_owned);
        let Some(cipher) = cipher else { return Ok(("none", passwords)) };
        let key = self.api.public_key(cipher).await?;
        for password in &mut passwords {
            *password = encrypt(cipher, &key, password)?;
        }
        Ok((if cipher == Cipher::Rsa { "rsa" } else { "sm2" }, passwords))
    }
}

impl SignIn {
    pub fn token(&self) -> Result<String> {
        let Self(wire, answer) = self;
        match wire {
            Wire::Quectel { .. } => answer.text("/data/accessToken/token"),
            Wire::Authing(_) => answer.text("/data/access_token"),
            Wire::AnQiCms => answer.text("/data/token"),
            Wire::CloudBase { .. } => answer.text("/access_token"),
            Wire::Keystone => match answer.headers.get("x-subject-token") {
                Some(token) => Ok(token.to_str()?.to_owned()),
                None => bail!(answer.unexpected()),
            },
        }
    }

    /// Passes on the vendor's own refusal alone: a fault would also yield no token. Where one wrong
    /// password is all that is allowed, Quectel already says "locked".
    pub fn wrong_password(&self) -> Result<()> {
        let Self(wire, answer) = self;
        answer.expect(match wire {
            Wire::Quectel { .. } => matches!(answer.number("/code"), Some(5583..=5586 | 5147)),
            Wire::Authing(_) => answer.number("/apiCode") == Some(2333),
            Wire::Keystone => answer.status == 401,
            Wire::AnQiCms => answer.text("/msg")? == "登录失败",
            Wire::CloudBase { .. } => answer.number("/error_code") == Some(4043),
        })
    }
}

/// The value of `random`, which is empty for plain text, and the passwords as they are sent.
fn quectel_passwords<const N: usize>(
    encrypted: bool,
    passwords: [&str; N],
) -> (String, [String; N]) {
    if !encrypted {
        return (String::new(), passwords.map(str::to_owned));
    }
    let random = random::id();
    let ciphertexts = passwords.map(|password| aes::encrypt(&random, password));
    (random, ciphertexts)
}
