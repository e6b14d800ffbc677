//! Authing's older API, written from its contract.

use passmux_shared::crypto::cipher::rsa;
use serde_json::{Value, json};

use crate::{Outcome, Req, Res, Server};

/// Marks a password that is still to be encrypted.
const TO_ENCRYPT: &str = "$encrypt";

/// A password in a request. It is encrypted when the request is sent, under that service's key.
pub fn encrypted(password: &str) -> Value {
    json!({TO_ENCRYPT: password})
}

impl Req {
    /// An operation of GraphQL, in the shape of the SDK's documents.
    pub fn graphql(root: &str, variables: Value) -> Self {
        let query = format!(
            "\n  mutation anyName($input: Input!) {{\n  {root}(input: $input) {{ id }}\n}}\n"
        );
        Self::post("/graphql/v2", json!({"query": query, "variables": variables}))
    }

    /// A further step of Guard's sign-in.
    pub fn flow_step(handle: &str, action: &str, data: Value) -> Self {
        Self::post(
            "/interaction/authFlow",
            json!({"action": action, "data": data, "flowHandle": handle}),
        )
    }

    /// Whether it has [`encrypted`] passwords that still wait for a key.
    pub(crate) fn needs_key(&self) -> bool {
        String::from_utf8_lossy(&self.body).contains(TO_ENCRYPT)
    }

    /// The request with those passwords under this public key.
    pub(crate) fn encrypted_with(self, key: &str) -> Self {
        let Ok(mut body) = serde_json::from_slice(&self.body) else { return self };
        encrypt_in(&mut body, key);
        self.body(body.to_string())
    }

    /// The same, under the key that a `server` hands out.
    pub(crate) async fn encrypted_for(self, server: &impl Server) -> Self {
        if !self.needs_key() {
            return self;
        }
        let key = Box::pin(server.send(Req::get("/api/v2/.well-known"))).await;
        self.encrypted_with(&key.text("/data/publicKey"))
    }
}

fn encrypt_in(value: &mut Value, key: &str) {
    if let Some(password) = value[TO_ENCRYPT].as_str() {
        *value = rsa::encrypt(key, password).unwrap().into();
    } else if let Some(members) = value.as_object_mut() {
        members.values_mut().for_each(|member| encrypt_in(member, key));
    }
}

impl Res {
    /// The number that the SDK would report: 200, or that of a refusal in either envelope.
    pub fn v2_code(&self) -> Option<i64> {
        match (self.body.get("errors"), self.body.get("code")) {
            (Some(errors), _) => errors[0]["message"]["code"].as_i64(),
            (None, Some(code)) => code.as_i64(),
            (None, None) => self.body["data"].is_object().then_some(200),
        }
    }

    /// What an operation gives, in either envelope. At the end of Guard's steps, that is the user.
    pub fn v2_data(&self) -> &Value {
        let data = &self.body["data"];
        match self.body.get("code") {
            Some(_) => data.get("user").unwrap_or(data),
            None => data.as_object().and_then(|roots| roots.values().next()).unwrap_or(data),
        }
    }

    /// The token of the second step, if the reply asks for one.
    pub fn mfa_token(&self) -> Option<&str> {
        let refusal = self.body.pointer("/errors/0/message").unwrap_or(&self.body);
        refusal["data"]["mfaToken"].as_str()
    }

    /// Whether the reply is in one of the two envelopes, and what it means.
    pub(crate) fn v2_outcome(&self) -> (bool, Outcome) {
        let outcome = match self.v2_code() {
            Some(200) => Outcome::Ok,
            Some(2203 | 2333) => Outcome::WrongPassword,
            Some(2005) => Outcome::Locked,
            Some(2020) => Outcome::BadToken,
            Some(2029) => Outcome::Policy,
            Some(2001) => Outcome::BadCode,
            _ => Outcome::Failed,
        };
        let refusal = self.body.pointer("/errors/0/message").unwrap_or(&self.body);
        let is_worded = outcome == Outcome::Ok || refusal["message"].is_string();
        (self.status == 200 && self.v2_code().is_some() && is_worded, outcome)
    }
}
