//! Signing in at the old service.
//!
//! Version 3 of its API may ask for the app's secret, which a page in a browser does not have. So the old
//! service is asked in version 2, as the app itself would ask it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use passmux_authing::common::upstream::{self, AppHeaders};
use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::Detail;
use passmux_shared::types::identity::Login;
use passmux_shared::types::secret::Secret;
use passmux_shared::upstream::{
    Incoming, Outgoing, Sender, UpstreamError, UpstreamProtocol, UpstreamSession, UpstreamUser,
};
use rsa::pkcs8::DecodePublicKey;
use serde_json::{Map, Value, json};

use crate::custom_data;
use crate::user::Details;

const JSON: &str = "application/json";

/// What is read of a user, besides the details.
const USER_FIELDS: &str = "id username email emailVerified phone phoneCountryCode phoneVerified status \
    blocked isDeleted gender createdAt customData { key value dataType }";

/// The app's sign-in without its options, since `autoRegister` would make an account for anybody.
pub struct OldAuthing<'a> {
    /// The field that has the login.
    field: &'static str,
    login: &'a str,
    headers: AppHeaders<'a>,
}

impl<'a> OldAuthing<'a> {
    /// The sign-in for the `login` that a request has in this `field`.
    pub fn of_request(call: &'a Call, field: &'static str, login: &'a str) -> Self {
        Self { field, login, headers: AppHeaders::of(call) }
    }

    /// The sign-in that this `app` would make for the account.
    pub fn of_account(account: &'a Account, app: Option<&'a str>) -> Option<Self> {
        let (field, login) = match account.first_login()? {
            Login::Email(email) => ("email", email.as_str()),
            Login::Phone(phone) => ("phone", phone.split().1),
            name => ("username", name.text()),
        };
        Some(Self { field, login, headers: AppHeaders { app, pool: None } })
    }

    /// The root field of the sign-in and the type of its input. Guard's `account` has a route of its own.
    fn root(&self) -> Option<(&'static str, &'static str)> {
        match self.field {
            "username" => Some(("loginByUsername", "LoginByUsernameInput")),
            "email" => Some(("loginByEmail", "LoginByEmailInput")),
            "phone" => Some(("loginByPhonePassword", "LoginByPhonePasswordInput")),
            _ => None,
        }
    }

    fn graphql(&self, query: &str, variables: Value) -> Outgoing {
        let body = json!({"query": query, "variables": variables});
        self.headers.request("POST", "/graphql/v2").json(JSON, body)
    }
}

impl UpstreamProtocol for OldAuthing<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        Some(
            [self.headers.app, self.headers.pool].into_iter().flatten().map(String::from).collect(),
        )
    }

    fn encode<'a>(
        &'a self,
        password: &'a str,
        sender: Sender<'a>,
    ) -> BoxFuture<'a, Result<Secret, UpstreamError>> {
        let encrypt = async move {
            let reply = sender.send(self.headers.request("GET", "/api/v2/.well-known")).await?;
            let pem = reply.text("/data/publicKey").filter(|_| reply.is_ok());
            let key = pem.and_then(|pem| rsa::PublicKey::from_public_key_pem(pem.trim()).ok());
            // The SDK writes characters beyond U+FFFF in this way, so the old service has hashed that.
            match key
                .ok_or_else(|| reply.unknown("/code"))?
                .pkcs1v15_encrypt(&cesu8::to_cesu8(password))
            {
                Ok(ciphertext) => Ok(BASE64_STANDARD.encode(ciphertext).into()),
                // The SDK could not have set it either.
                Err(rsa::Error::MessageTooLong) => Err(UpstreamError::Wrong),
                Err(_) => Err(UpstreamError::Fault("its public key is not usable".into())),
            }
        };
        encrypt.boxed()
    }

    fn sign_in(&self, ciphertext: &str) -> Outgoing {
        let input = json!({self.field: self.login, "password": ciphertext});
        let Some((root, kind)) = self.root() else {
            return self.headers.request("POST", "/api/v2/login/account").json(JSON, input);
        };
        let query =
            format!("mutation {root}($input: {kind}!) {{ {root}(input: $input) {{ id token }} }}");
        self.graphql(&query, json!({"input": input}))
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        let (error, user) = match self.root() {
            Some((root, _)) => ("/errors/0/message", format!("/data/{root}")),
            None => ("", "/data".to_owned()),
        };
        let at = ["apiCode", "code"].map(|field| format!("{error}/{field}"));
        let at = at.iter().find(|pointer| reply.has(pointer));
        let code = at.and_then(|pointer| reply.number(pointer));
        let (details, login) = (format!("{error}/data"), (self.field, self.login));
        if let Some(refusal) = code.and_then(|code| upstream::refusal(reply, code, &details, login))
        {
            return Err(refusal);
        }
        let is_success =
            reply.is_ok() && !reply.has("/errors") && code.is_none_or(|code| code == 200);
        match reply.text(&format!("{user}/token")).filter(|_| is_success) {
            Some(token) => Ok(UpstreamSession::new(token, reply.id(&format!("{user}/id")).ok())),
            None => Err(reply.unknown(at.map_or("", String::as_str))),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        let details: Vec<&str> = Details::NAMES.iter().map(|&(_, name)| name).collect();
        let query = format!("query user {{ user {{ {USER_FIELDS} {} }} }}", details.join(" "));
        with_token(self.graphql(&query, json!({})), session)
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !reply.is_ok() || reply.has("/errors") {
            return Err(reply.unknown("/errors/0/message/code"));
        }
        let mut details = reply.details("/data/user", Details::NAMES);
        let custom_data = custom_data_of(reply);
        if !custom_data.is_empty() {
            // Like any other detail, it is left out if it is over its limit.
            let _ = details.set(Detail::CustomData, &Value::from(custom_data).to_string());
        }
        upstream::user(reply, "/data/user", "id", details)
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let request = self.headers.request("GET", "/api/v2/logout");
        with_token(request.query(&[("app_id", self.headers.app)]), session)
    }
}

fn with_token(request: Outgoing, session: &UpstreamSession) -> Outgoing {
    request.header("authorization", format!("Bearer {}", session.token()).as_str())
}

fn custom_data_of(reply: &Incoming) -> Map<String, Value> {
    let text =
        |index: usize, field: &str| reply.text(&format!("/data/user/customData/{index}/{field}"));
    let keys = (0..).map_while(|index| Some((index, text(index, "key")?)));
    let members = keys.filter_map(|(index, key)| {
        Some((
            key.to_owned(),
            custom_data::value_of(text(index, "value")?, text(index, "dataType")),
        ))
    });
    members.collect()
}
