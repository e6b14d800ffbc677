//! Signing in at the old service.

use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::Detail;
use passmux_shared::types::identity::Login;
use passmux_shared::upstream::{
    Incoming, Outgoing, UpstreamError, UpstreamProtocol, UpstreamSession, UpstreamUser,
};
use serde_json::json;

use crate::common::upstream::{self, AppHeaders};
use crate::profile::Details;

/// Without `offline_access` there is no refresh token that could outlive the sign-out.
const SCOPE: &str = "openid profile username email phone";

/// The app's sign-in without its options, since `autoRegister` would make an account for anybody.
/// The password goes as plain text under TLS: the app encrypted it for us.
#[derive(Default)]
pub struct OldAuthing<'a> {
    /// The field that has the login, and its text.
    login: (&'static str, &'a str),
    country: Option<String>,
    headers: AppHeaders<'a>,
    /// The app's `Authorization` header, and the id in it.
    basic: Option<(&'a str, String)>,
    pub client_id: Option<&'a str>,
    pub client_secret: Option<&'a str>,
}

impl<'a> OldAuthing<'a> {
    /// The sign-in for the `login` of a request, whose number is in this `country`.
    pub fn of_request(
        call: &'a Call,
        login: (&'static str, &'a str),
        country: Option<&str>,
    ) -> Self {
        Self {
            login,
            country: country.map(str::to_owned),
            headers: AppHeaders::of(call),
            basic: call.app_credentials(),
            ..Self::default()
        }
    }

    /// The sign-in that this `app` would make for the account.
    pub fn of_account(account: &'a Account, app: Option<&'a str>) -> Option<Self> {
        let (login, country) = match account.first_login()? {
            Login::Email(email) => (("email", email.as_str()), None),
            Login::Phone(phone) => {
                let (country, national) = phone.split();
                (("phone", national), Some(format!("+{country}")))
            }
            name => (("username", name.text()), None),
        };
        Some(Self { login, country, headers: AppHeaders { app, pool: None }, ..Self::default() })
    }

    fn basic(&self) -> Option<&str> {
        self.basic.as_ref().map(|(header, _)| *header)
    }
}

impl UpstreamProtocol for OldAuthing<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        let basic = self.basic.as_ref().map(|(_, id)| id.as_str());
        let named = [self.headers.app, self.headers.pool, self.client_id, basic];
        Some(named.into_iter().flatten().map(String::from).collect())
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let (field, login) = self.login;
        let body = json!({
            "connection": "PASSWORD",
            "passwordPayload": {field: login, "phoneCountryCode": self.country, "password": password},
            "options": {"scope": SCOPE},
            "client_id": self.client_id,
            "client_secret": self.client_secret,
        });
        let request =
            self.headers.request("POST", "/api/v3/signin").header("authorization", self.basic());
        request.json("application/json", body)
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        let refusal = reply.number("/apiCode");
        let refusal = refusal.and_then(|code| upstream::refusal(reply, code, "/data", self.login));
        match (refusal, reply.text("/data/access_token")) {
            (Some(refusal), _) => Err(refusal),
            (None, Some(token)) if is_success(reply) => Ok(UpstreamSession::new(token, None)),
            (None, _) => Err(unknown(reply)),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        let request = self.headers.request("GET", "/api/v3/get-profile");
        request.query(&[("withCustomData", Some("true"))]).header("authorization", session.token())
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !is_success(reply) {
            return Err(unknown(reply));
        }
        let names = [Details::NAMES, &[(Detail::CustomData, "customData")]].concat();
        upstream::user(reply, "/data", "userId", reply.details("/data", &names))
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let app = self.headers.app.filter(|_| self.basic().is_none());
        self.headers
            .request("POST", "/oidc/token/revocation")
            .header("authorization", self.basic())
            .form(&[
                ("client_id", self.client_id.or(app)),
                ("client_secret", self.client_secret),
                ("token", Some(session.token())),
            ])
    }
}

fn is_success(reply: &Incoming) -> bool {
    reply.is_ok() && reply.number("/statusCode") == Some(200) && !reply.has("/apiCode")
}

fn unknown(reply: &Incoming) -> UpstreamError {
    reply.unknown(if reply.has("/apiCode") { "/apiCode" } else { "/statusCode" })
}
