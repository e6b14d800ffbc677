//! Signing in and changing a password as each vendor's client does.

use anyhow::{Result, bail};
use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::crypto::cipher::{Cipher, aes};
use passmux_shared::http::Vendor;
use passmux_shared::model::account::Account;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::types::identity::Email;
use passmux_shared::types::random;
use reqwest::Method;
use serde_json::{Value, json};

use crate::api_client::{Answer, Api, encrypt};

/// Every way to change a password, in the order in which they are checked.
pub const PROTOCOLS: [Protocol; 10] = [
    Protocol::Quectel { encrypted: false },
    Protocol::Quectel { encrypted: true },
    Protocol::Authing(None),
    Protocol::Authing(Some(Cipher::Rsa)),
    Protocol::Authing(Some(Cipher::Sm2)),
    Protocol::AuthingV2,
    Protocol::Keystone,
    Protocol::AnQiCms,
    Protocol::CloudBase { encrypted: false },
    Protocol::CloudBase { encrypted: true },
];

/// A vendor's API, and how its client encrypts passwords.
#[derive(Clone, Copy)]
pub enum Protocol {
    Quectel { encrypted: bool },
    Authing(Option<Cipher>),
    AuthingV2,
    Keystone,
    AnQiCms,
    CloudBase { encrypted: bool },
}

impl Protocol {
    pub fn vendor(self) -> VendorId {
        match self {
            Self::Quectel { .. } => VendorId::Quectel,
            Self::Authing(_) => VendorId::Authing,
            Self::AuthingV2 => VendorId::AuthingV2,
            Self::Keystone => VendorId::Keystone,
            Self::AnQiCms => VendorId::AnQiCms,
            Self::CloudBase { .. } => VendorId::CloudBase,
        }
    }

    pub fn cipher_name(self) -> &'static str {
        match self {
            Self::Quectel { encrypted: true } => "aes",
            Self::Authing(Some(Cipher::Rsa))
            | Self::AuthingV2
            | Self::CloudBase { encrypted: true } => "rsa",
            Self::Authing(Some(Cipher::Sm2)) => "sm2",
            _ => "none",
        }
    }

    pub fn rule(self) -> Rule {
        match self {
            Self::Quectel { .. } => passmux_quectel::Quectel::RULE,
            Self::Authing(_) => passmux_authing::Authing::RULE,
            Self::AuthingV2 => passmux_authing_v2::AuthingV2::RULE,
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
pub struct SignIn(Protocol, Answer);

impl Client<'_> {
    pub async fn sign_in(&self, protocol: Protocol, password: &str) -> Result<SignIn> {
        let name = self.account.label();
        let (path, body) = match protocol {
            Protocol::Quectel { encrypted } => {
                let email = self.account.email.as_ref().map_or("", Email::as_str);
                let (random, [pwd]) = quectel_passwords(encrypted, [password]);
                let (domain, signature) =
                    self.domains.sign(&format!("{email}{pwd}{random}")).unzip();
                let body = json!({"email": email, "pwd": pwd, "random": random, "userDomain": domain, "signature": signature});
                ("/v2/enduser/enduserapi/emailPwdLogin", body)
            }
            Protocol::Authing(cipher) => {
                let (kind, [password]) = self.authing_passwords(cipher, [password]).await?;
                let payload = json!({"username": name, "password": password});
                let options = json!({"passwordEncryptType": kind});
                (
                    "/api/v3/signin",
                    json!({"connection": "PASSWORD", "passwordPayload": payload, "options": options}),
                )
            }
            Protocol::AuthingV2 => {
                let [password] = self.authing_v2_passwords([password]).await?;
                ("/api/v2/login/account", json!({"account": name, "password": password}))
            }
            Protocol::Keystone => {
                let user = json!({"id": self.account.id, "password": password});
                let identity = json!({"methods": ["password"], "password": {"user": user}});
                ("/v3/auth/tokens", json!({"auth": {"identity": identity}}))
            }
            Protocol::AnQiCms => ("/api/login", json!({"user_name": name, "password": password})),
            Protocol::CloudBase { encrypted: false } => {
                ("/auth/v1/signin", json!({"username": name, "password": password}))
            }
            Protocol::CloudBase { encrypted: true } => {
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
        Ok(SignIn(protocol, self.send(Method::POST, path, None, body).await?))
    }

    pub async fn change(
        &self,
        protocol: Protocol,
        token: &str,
        old: &str,
        new: &str,
    ) -> Result<()> {
        let authorization = Some(("authorization", token));
        match protocol {
            Protocol::Quectel { encrypted } => {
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
            Protocol::Authing(cipher) => {
                let (kind, [old, new]) = self.authing_passwords(cipher, [old, new]).await?;
                let body =
                    json!({"oldPassword": old, "newPassword": new, "passwordEncryptType": kind});
                let answer =
                    self.send(Method::POST, "/api/v3/update-password", authorization, body).await?;
                answer.expect(answer.number("/statusCode") == Some(200))
            }
            Protocol::AuthingV2 => {
                let [old, new] = self.authing_v2_passwords([old, new]).await?;
                let variables = json!({"oldPassword": old, "newPassword": new});
                let query = "mutation ($oldPassword: String, $newPassword: String!) { \
                    updatePassword(oldPassword: $oldPassword, newPassword: $newPassword) { id } }";
                let body = json!({"query": query, "variables": variables});
                let answer = self.send(Method::POST, "/graphql/v2", authorization, body).await?;
                answer.text("/data/updatePassword/id").map(drop)
            }
            Protocol::Keystone => {
                let path = format!("/v3/users/{}/password", self.account.id);
                let body = json!({"user": {"original_password": old, "password": new}});
                let answer =
                    self.send(Method::POST, &path, Some(("x-auth-token", token)), body).await?;
                answer.expect(answer.status == 204)
            }
            Protocol::AnQiCms => {
                let body = json!({"old_password": old, "password": new});
                let answer = self
                    .send(Method::POST, "/api/user/password", Some(("token", token)), body)
                    .await?;
                answer.expect(answer.number("/code") == Some(0))
            }
            Protocol::CloudBase { .. } => {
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

    pub async fn authing_v2_passwords<const N: usize>(
        &self,
        passwords: [&str; N],
    ) -> Result<[String; N]> {
        let answer = Answer::to(self.api.request(Method::GET, "/api/v2/.well-known")).await?;
        encrypt_all(Cipher::Rsa, &answer.text("/data/publicKey")?, passwords)
    }

    async fn authing_passwords<const N: usize>(
        &self,
        cipher: Option<Cipher>,
        passwords: [&str; N],
    ) -> Result<(&str, [String; N])> {
        let Some(cipher) = cipher else { return Ok(("none", passwords.map(str::to_owned))) };
        let passwords = encrypt_all(cipher, &self.api.public_key(cipher).await?, passwords)?;
        Ok((if cipher == Cipher::Rsa { "rsa" } else { "sm2" }, passwords))
    }
}

impl SignIn {
    pub fn token(&self) -> Result<String> {
        let Self(protocol, answer) = self;
        match protocol {
            Protocol::Quectel { .. } => answer.text("/data/accessToken/token"),
            Protocol::Authing(_) => answer.text("/data/access_token"),
            Protocol::AuthingV2 | Protocol::AnQiCms => answer.text("/data/token"),
            Protocol::CloudBase { .. } => answer.text("/access_token"),
            Protocol::Keystone => match answer.headers.get("x-subject-token") {
                Some(token) => Ok(token.to_str()?.to_owned()),
                None => bail!(answer.unexpected()),
            },
        }
    }

    /// Passes on the vendor's own refusal alone: a fault would also yield no token. Where one wrong
    /// password is all that is allowed, Quectel already says "locked".
    pub fn wrong_password(&self) -> Result<()> {
        let Self(protocol, answer) = self;
        answer.expect(match protocol {
            Protocol::Quectel { .. } => matches!(answer.number("/code"), Some(5583..=5586 | 5147)),
            Protocol::Authing(_) | Protocol::AuthingV2 => answer.number("/apiCode") == Some(2333),
            Protocol::Keystone => answer.status == 401,
            Protocol::AnQiCms => answer.text("/msg")? == "登录失败",
            Protocol::CloudBase { .. } => answer.number("/error_code") == Some(4043),
        })
    }
}

fn encrypt_all<const N: usize>(
    cipher: Cipher,
    key: &str,
    passwords: [&str; N],
) -> Result<[String; N]> {
    let mut passwords = passwords.map(str::to_owned);
    for password in &mut passwords {
        *password = encrypt(cipher, key, password)?;
    }
    Ok(passwords)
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
