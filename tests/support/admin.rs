//! Administrators at Keystone, and back ends at Authing, written from the contracts.

use aws_lc_rs::hmac;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use crate::Vendor::{Authing, Keystone};
use crate::{Req, Res, Server, User, World};

/// A Keystone user who has the role, with a token that is scoped to the project.
pub struct Admin<'a> {
    world: &'a World,
    pub user: User,
    pub token: String,
}

/// An access key, with a management token.
pub struct BackEnd<'a> {
    world: &'a World,
    pub id: String,
    pub secret: String,
    pub token: String,
}

/// A request for a Keystone token, with this scope.
pub fn scoped(mut req: Req, scope: Value) -> Req {
    let mut body: Value = serde_json::from_slice(&req.body).unwrap();
    body["auth"]["scope"] = scope;
    req.body = body.to_string().into();
    req
}

pub fn project() -> Value {
    json!({"project": {"id": "default"}})
}

/// Adds the Node SDK's signature to a request that has its date and its nonce.
pub fn sign(req: Req, id: &str, secret: &str) -> Req {
    let (path, query) = req.target.split_once('?').unwrap_or((&req.target, ""));
    let mut pairs: Vec<String> = match serde_json::from_slice::<Value>(&req.body) {
        Ok(Value::Object(body)) => {
            let text = |value: Value| value.as_str().map_or(value.to_string(), String::from);
            body.into_iter().map(|(name, value)| format!("{name}={}", text(value))).collect()
        }
        _ => form_urlencoded::parse(query.as_bytes()).map(|(k, v)| format!("{k}={v}")).collect(),
    };
    pairs.sort_by_key(|pair| pair.split('=').next().unwrap().to_owned());
    let headers = req
        .headers
        .iter()
        .filter(|header| header.0 == "date" || header.0.starts_with("x-authing-"));
    let headers: String = headers.map(|(name, value)| format!("{name}:{value}\n")).collect();
    let mark = if pairs.is_empty() { "" } else { "?" };
    let text = format!("{}\n{headers}{path}{mark}{}", req.method, pairs.join("&"));
    let key = hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, secret.as_bytes());
    let signature = BASE64_STANDARD.encode(hmac::sign(&key, text.as_bytes()));
    req.header("authorization", &format!("authing {id}:{signature}"))
}

impl World {
    /// With `ADMIN`, and these settings.
    pub async fn administered(settings: &[(&str, &str)]) -> Self {
        Self::with(&[&[("ADMIN", "true")], settings].concat()).await
    }

    pub async fn admin(&self) -> Admin<'_> {
        let user = self.user().await;
        self.operator().grant_admin(&self.account(&user).await).await.unwrap();
        Admin { world: self, token: self.project_token(&user).await, user }
    }

    pub async fn back_end(&self) -> BackEnd<'_> {
        let (key, secret) = self.operator().add_access_key().await.unwrap();
        let id = key.id().to_owned();
        let secret = secret.expose().to_owned();
        let token = self.ok(Authing, Req::management_token(&id, &secret)).await;
        BackEnd { world: self, id, secret, token: token.text("/data/access_token") }
    }

    /// A Keystone token for the account's first password, scoped to the project.
    pub async fn project_token(&self, user: &User) -> String {
        let req = scoped(Keystone.sign_in(&user.email, &user.password), project());
        self.ok(Keystone, req).await.headers["x-subject-token"].clone()
    }
}

impl Req {
    pub fn management_token(id: &str, secret: &str) -> Self {
        let key = json!({"accessKeyId": id, "accessKeySecret": secret});
        Self::post("/api/v3/get-management-token", key)
    }

    /// With this time and a new nonce.
    pub fn dated(self, time: u64) -> Self {
        let time = time::OffsetDateTime::from_unix_timestamp(time as i64).unwrap();
        let date = time.format(&time::format_description::well_known::Rfc2822).unwrap();
        let nonce = passmux_shared::types::random::id();
        self.header("date", &date.replace("+0000", "GMT"))
            .header("x-authing-signature-nonce", &nonce)
    }
}

impl Admin<'_> {
    /// The same after signing in again.
    pub async fn renewed(self) -> Self {
        Self { token: self.world.project_token(&self.user).await, ..self }
    }

    /// A request with `user` as its body, unless that is null.
    pub fn req(&self, method: &str, target: &str, user: Value) -> Req {
        let req = Req::new(method, target).header("x-auth-token", &self.token);
        if user.is_null() { req } else { req.json(json!({"user": user})) }
    }

    pub async fn get(&self, target: &str) -> Res {
        self.world.send(self.req("GET", target, Value::Null)).await
    }

    pub async fn create(&self, user: Value) -> Res {
        self.world.send(self.req("POST", "/v3/users", user)).await
    }

    pub async fn patch(&self, id: &str, user: Value) -> Res {
        self.world.send(self.req("PATCH", &format!("/v3/users/{id}"), user)).await
    }

    pub async fn delete(&self, id: &str) -> Res {
        self.world.send(self.req("DELETE", &format!("/v3/users/{id}"), Value::Null)).await
    }
}

impl BackEnd<'_> {
    pub fn req(&self, route: &str, body: Value) -> Req {
        Req::post(&format!("/api/v3/{route}"), body).bearer(&self.token)
    }

    pub async fn post(&self, route: &str, body: Value) -> Res {
        self.world.send(self.req(route, body)).await
    }

    /// The data of a request that has to succeed.
    pub async fn ok(&self, route: &str, body: Value) -> Value {
        self.world.ok(Authing, self.req(route, body)).await.body["data"].take()
    }

    pub async fn get(&self, route: &str, query: &[(&str, &str)]) -> Res {
        self.world
            .send(Req::get(&format!("/api/v3/{route}")).query(query).bearer(&self.token))
            .await
    }

    /// The request as the Node SDK would send it now.
    pub fn signed(&self, req: Req) -> Req {
        sign(req.dated(self.world.now()), &self.id, &self.secret)
    }
}

impl Res {
    /// Authing's `statusCode`, and its `apiCode` or 0.
    pub fn codes(&self) -> (u64, u64) {
        let number = |name: &str| self.body[name].as_u64().unwrap_or(0);
        (number("statusCode"), number("apiCode"))
    }
}
