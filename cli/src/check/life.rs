//! An account's life at one vendor, as far as that needs no code from a mailbox or a phone.

use anyhow::{Context, Result, ensure};
use passmux_shared::flows::service::Service;
use passmux_shared::flows::{Edit, Operator};
use passmux_shared::model::account::Account;
use passmux_shared::settings::self_service::Part;
use passmux_shared::values::identity::{Email, Login};
use passmux_shared::values::password::Password;
use reqwest::Method;
use serde_json::{Value, json};

use super::api::Answer;
use super::journey::{Client, Wire};
use super::strong_password;

pub const WIRES: [(&str, Wire); 4] = [
    ("quectel", Wire::Quectel { encrypted: false }),
    ("authing", Wire::Authing(None)),
    ("anqicms", Wire::AnQiCms),
    ("cloudbase", Wire::CloudBase { encrypted: false }),
];

const NICKNAME: &str = "Passmux 检查";

/// The account of `client` is not stored yet, and has only to lend its name and address.
pub struct Life<'a> {
    pub service: &'a Service,
    pub operator: &'a Operator<'a>,
    pub client: Client<'a>,
    pub wire: Wire,
}

impl Life<'_> {
    /// Takes each step that is switched on, and lists them.
    pub async fn live(&self) -> Result<String> {
        let (wire, is_on) = (self.wire, |part: Part| part.is_on(&self.service.env));
        let [old, new] = [wire.rule().max_length; 2].map(strong_password);
        let mut steps = Vec::new();
        if is_on(Part::SignUp) && self.sign_up(&old).await.context("sign-up")? {
            steps.push("sign-up");
        } else {
            let mut account = self.client.account.clone();
            account.email = account.email.filter(|_| !matches!(wire, Wire::Authing(_)));
            self.operator.add(&account, Some(&Password::new(&old))).await?;
        }
        let token = self.sign_in(&old).await?;
        if is_on(Part::Profile) {
            self.edit_profile(&token).await.context("profile")?;
            steps.push("profile");
        }
        if is_on(Part::Contacts) && matches!(wire, Wire::AnQiCms) && self.trusts_a_sign_in() {
            self.add_address(&token).await.context("contact")?;
            steps.push("contact");
        }
        self.client.change(wire, &token, &old, &new).await.context("change")?;
        steps.push("password");
        let token = self.sign_in(&new).await?;
        if is_on(Part::Delete) && self.delete(&token, &new).await.context("deletion")? {
            ensure!(self.stored().await?.is_none(), "deletion: the account is still there");
            steps.push("deletion");
        }
        Ok(steps.join(", "))
    }

    /// Removes the account, if it is still there.
    pub async fn end(&self) -> Result<()> {
        let Some(account) = self.stored().await? else { return Ok(()) };
        let removed = self.operator.delete(&account).await;
        removed.with_context(|| format!("cannot remove the account {}", account.label()))
    }

    /// Says whether the vendor has a sign-up without a code.
    async fn sign_up(&self, password: &str) -> Result<bool> {
        let Account { username, email, .. } = self.client.account;
        let (path, body) = match self.wire {
            Wire::Authing(_) => {
                let payload = json!({"username": username, "password": password});
                ("/api/v3/signup", json!({"connection": "PASSWORD", "passwordPayload": payload}))
            }
            Wire::AnQiCms => (
                "/api/register",
                json!({"user_name": username, "email": email, "password": password}),
            ),
            Wire::Quectel { .. } | Wire::Keystone | Wire::CloudBase { .. } => return Ok(false),
        };
        self.call(Method::POST, path, "", body).await.map(|_| true)
    }

    async fn sign_in(&self, password: &str) -> Result<String> {
        self.client.sign_in(self.wire, password).await.and_then(|it| it.token()).context("sign-in")
    }

    async fn edit_profile(&self, token: &str) -> Result<()> {
        let (method, path, field) = match self.wire {
            Wire::Quectel { .. } => (Method::PUT, "/v2/enduser/enduserapi/setUserInfo", "nikeName"),
            Wire::Authing(_) => (Method::POST, "/api/v3/update-profile", "nickname"),
            Wire::AnQiCms => (Method::POST, "/api/user/detail", "real_name"),
            Wire::Keystone | Wire::CloudBase { .. } => {
                (Method::PATCH, "/auth/v1/user/profile", "name")
            }
        };
        self.call(method, path, token, json!({field: NICKNAME})).await?;
        let account = self.stored().await?.context("the account is gone")?;
        let extras = self.service.store.extras(&account.id).await?;
        ensure!(extras.profile().display_name() == Some(NICKNAME), "the name was not stored");
        Ok(())
    }

    /// AnQiCMS stores an address only while the account has none.
    async fn add_address(&self, token: &str) -> Result<()> {
        let account = self.stored().await?.context("the account is gone")?;
        self.operator.set_contacts(&account, Edit::Remove, Edit::Keep).await?;
        self.call(Method::POST, "/api/user/detail", token, json!({"email": account.email})).await?;
        let email: Option<Email> = self.stored().await?.and_then(|account| account.email);
        ensure!(email == account.email, "the address was not stored");
        Ok(())
    }

    /// Says whether the vendor has a deletion without a code.
    async fn delete(&self, token: &str, password: &str) -> Result<bool> {
        let post = |path, body| self.call(Method::POST, path, token, body);
        match self.wire {
            Wire::Quectel { .. } if self.trusts_a_sign_in() => {
                let path = "/v2/enduser/enduserapi/userDelete";
                self.call(Method::DELETE, path, token, json!({"type": 1})).await?
            }
            Wire::Authing(_) => {
                let proof =
                    json!({"verifyMethod": "PASSWORD", "passwordPayload": {"password": password}});
                let permit = post("/api/v3/verify-delete-account-request", proof).await?;
                let permit = permit.text("/data/deleteAccountToken")?;
                post("/api/v3/delete-account", json!({"deleteAccountToken": permit})).await?
            }
            Wire::CloudBase { .. } => {
                let sudo = post("/auth/v1/user/sudo", json!({"password": password})).await?;
                let path = format!("/auth/v1/user/me?sudo_token={}", sudo.text("/sudo_token")?);
                self.call(Method::DELETE, &path, token, json!({})).await?
            }
            Wire::Quectel { .. } | Wire::Keystone | Wire::AnQiCms => return Ok(false),
        };
        Ok(true)
    }

    /// Makes a request that has to succeed. All four vendors take a token in `Authorization`.
    async fn call(&self, method: Method, path: &str, token: &str, body: Value) -> Result<Answer> {
        let answer = self.client.send(method, path, Some(("authorization", token)), body).await?;
        answer.expect(match self.wire {
            Wire::Quectel { .. } => answer.number("/code") == Some(200),
            Wire::Authing(_) => answer.number("/statusCode") == Some(200),
            Wire::AnQiCms => answer.number("/code") == Some(0),
            Wire::Keystone | Wire::CloudBase { .. } => answer.status == 200,
        })?;
        Ok(answer)
    }

    fn trusts_a_sign_in(&self) -> bool {
        self.service.env.get("RECENT_MINUTES").is_none_or(|minutes| minutes.parse() != Ok(0))
    }

    async fn stored(&self) -> Result<Option<Account>> {
        let login = Login::Any(self.client.account.label());
        Ok(self.service.store.find(login, &self.service.settings.country).await?)
    }
}
