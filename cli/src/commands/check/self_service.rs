//! Self-service at one vendor, from sign-up to deletion, as far as that needs no code from a mailbox or a
//! phone.

use anyhow::{Context, Result, ensure};
use passmux_shared::config::self_service::Feature;
use passmux_shared::model::account::Account;
use passmux_shared::service::AppState;
use passmux_shared::service::admin::Edit;
use passmux_shared::service::operator::Operator;
use passmux_shared::types::identity::{Email, Login};
use passmux_shared::types::password::Password;
use reqwest::Method;
use serde_json::{Value, json};

use super::client::{Client, Protocol};
use crate::api_client::Answer;
use crate::random_password::strong_password;

/// The vendors that have self-service.
pub const PROTOCOLS: [Protocol; 5] = [
    Protocol::Quectel { encrypted: false },
    Protocol::Authing(None),
    Protocol::AuthingV2,
    Protocol::AnQiCms,
    Protocol::CloudBase { encrypted: false },
];

const NICKNAME: &str = "Passmux 检查";

/// The account of `client` is not stored yet, and has only to lend its name and address.
pub struct SelfService<'a> {
    pub state: &'a AppState,
    pub operator: &'a Operator,
    pub client: Client<'a>,
    pub protocol: Protocol,
}

impl SelfService<'_> {
    /// Takes each step that is switched on, and lists them.
    pub async fn run(&self) -> Result<String> {
        let protocol = self.protocol;
        let is_on = |feature| self.state.config.self_service.offers(feature);
        let [old, new] = [protocol.rule().max_length; 2].map(strong_password);
        let mut steps = Vec::new();
        if is_on(Feature::SignUp) && self.sign_up(&old).await.context("sign-up")? {
            steps.push("sign-up");
        } else {
            let mut account = self.client.account.clone();
            account.email = account.email.filter(|_| !matches!(protocol, Protocol::Authing(_)));
            self.operator.add(&account, Some(&Password::new(&old))).await?;
        }
        let token = self.sign_in(&old).await?;
        if is_on(Feature::Profile) {
            self.edit_profile(&token).await.context("profile")?;
            steps.push("profile");
        }
        if is_on(Feature::Contacts)
            && matches!(protocol, Protocol::AnQiCms)
            && self.trusts_a_sign_in()
        {
            self.add_address(&token).await.context("contact")?;
            steps.push("contact");
        }
        self.client.change(protocol, &token, &old, &new).await.context("change")?;
        steps.push("password");
        let token = self.sign_in(&new).await?;
        if is_on(Feature::Delete) && self.delete(&token, &new).await.context("deletion")? {
            ensure!(self.stored().await?.is_none(), "deletion: the account is still there");
            steps.push("deletion");
        }
        Ok(steps.join(", "))
    }

    /// Removes the account, if it is still there.
    pub async fn clean_up(&self) -> Result<()> {
        let Some(account) = self.stored().await? else { return Ok(()) };
        let removed = self.operator.delete(&account).await;
        removed.with_context(|| format!("cannot remove the account {}", account.label()))
    }

    /// Says whether the vendor has a sign-up without a code.
    async fn sign_up(&self, password: &str) -> Result<bool> {
        let Account { username, email, .. } = self.client.account;
        let (path, body) = match self.protocol {
            Protocol::Authing(_) => {
                let payload = json!({"username": username, "password": password});
                ("/api/v3/signup", json!({"connection": "PASSWORD", "passwordPayload": payload}))
            }
            Protocol::AuthingV2 => {
                let [password] = self.client.authing_v2_passwords([password]).await?;
                ("/api/v2/register-username", json!({"username": username, "password": password}))
            }
            Protocol::AnQiCms => (
                "/api/register",
                json!({"user_name": username, "email": email, "password": password}),
            ),
            Protocol::Quectel { .. } | Protocol::Keystone | Protocol::CloudBase { .. } => {
                return Ok(false);
            }
        };
        self.call(Method::POST, path, "", body).await.map(|_| true)
    }

    async fn sign_in(&self, password: &str) -> Result<String> {
        self.client
            .sign_in(self.protocol, password)
            .await
            .and_then(|reply| reply.token())
            .context("sign-in")
    }

    async fn edit_profile(&self, token: &str) -> Result<()> {
        let edit = |field: &str| json!({field: NICKNAME});
        let (method, path, body) = match self.protocol {
            Protocol::Quectel { .. } => {
                (Method::PUT, "/v2/enduser/enduserapi/setUserInfo", edit("nikeName"))
            }
            Protocol::Authing(_) => (Method::POST, "/api/v3/update-profile", edit("nickname")),
            Protocol::AuthingV2 => {
                let query =
                    "mutation ($input: UpdateUserInput!) { updateUser(input: $input) { id } }";
                let variables = json!({"input": edit("nickname")});
                (Method::POST, "/graphql/v2", json!({"query": query, "variables": variables}))
            }
            Protocol::AnQiCms => (Method::POST, "/api/user/detail", edit("real_name")),
            Protocol::Keystone | Protocol::CloudBase { .. } => {
                (Method::PATCH, "/auth/v1/user/profile", edit("name"))
            }
        };
        self.call(method, path, token, body).await?;
        let account = self.stored().await?.context("the account is gone")?;
        let profile = self.state.store.profile(&account.id).await?;
        ensure!(profile.display_name() == Some(NICKNAME), "the name was not stored");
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
        match self.protocol {
            Protocol::Quectel { .. } if self.trusts_a_sign_in() => {
                let path = "/v2/enduser/enduserapi/userDelete";
                self.call(Method::DELETE, path, token, json!({"type": 1})).await?
            }
            Protocol::Authing(_) => {
                let reauthentication =
                    json!({"verifyMethod": "PASSWORD", "passwordPayload": {"password": password}});
                let action_token =
                    post("/api/v3/verify-delete-account-request", reauthentication).await?;
                let action_token = action_token.text("/data/deleteAccountToken")?;
                post("/api/v3/delete-account", json!({"deleteAccountToken": action_token})).await?
            }
            Protocol::CloudBase { .. } => {
                let sudo = post("/auth/v1/user/sudo", json!({"password": password})).await?;
                let path = format!("/auth/v1/user/me?sudo_token={}", sudo.text("/sudo_token")?);
                self.call(Method::DELETE, &path, token, json!({})).await?
            }
            Protocol::Quectel { .. }
            | Protocol::AuthingV2
            | Protocol::Keystone
            | Protocol::AnQiCms => return Ok(false),
        };
        Ok(true)
    }

    /// Makes a request that has to succeed. All these APIs take a token in `Authorization`.
    async fn call(&self, method: Method, path: &str, token: &str, body: Value) -> Result<Answer> {
        let answer = self.client.send(method, path, Some(("authorization", token)), body).await?;
        answer.expect(match self.protocol {
            Protocol::Quectel { .. } => answer.number("/code") == Some(200),
            Protocol::Authing(_) => answer.number("/statusCode") == Some(200),
            Protocol::AuthingV2 => answer.body.get("data").is_some_and(Value::is_object),
            Protocol::AnQiCms => answer.number("/code") == Some(0),
            Protocol::Keystone | Protocol::CloudBase { .. } => answer.status == 200,
        })?;
        Ok(answer)
    }

    fn trusts_a_sign_in(&self) -> bool {
        self.state.config.self_service.recent_seconds != Some(0)
    }

    async fn stored(&self) -> Result<Option<Account>> {
        let login = Login::Any(self.client.account.label());
        Ok(self.state.store.find(login, &self.state.config.country).await?)
    }
}
