//! Signing in at the old service.

use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::{Detail, Gender};
use passmux_shared::types::identity::{Email, Login};
use passmux_shared::upstream::{
    Incoming, Outgoing, UpstreamError, UpstreamProtocol, UpstreamSession, UpstreamUser,
};
use serde_json::json;

use crate::profile::Details;

const APP_HEADER: &str = "x-authing-app-id";
const POOL_HEADER: &str = "x-authing-userpool-id";

/// Without `offline_access` there is no refresh token that could outlive the sign-out.
const SCOPE: &str = "openid profile username email phone";

/// The app's sign-in without its options, since `autoRegister` would make an account for anybody.
/// The password goes as plain text under TLS: the app encrypted it for us.
#[derive(Default)]
pub struct OldAuthing<'a> {
    /// The field that has the login, and its text.
    login: (&'static str, &'a str),
    country: Option<String>,
    app: Option<&'a str>,
    pool: Option<&'a str>,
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
            app: call.header(APP_HEADER),
            pool: call.header(POOL_HEADER),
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
        Some(Self { login, country, app, ..Self::default() })
    }

    fn request(&self, method: &'static str, path: &'static str) -> Outgoing {
        Outgoing::new(method, path).header(APP_HEADER, self.app).header(POOL_HEADER, self.pool)
    }

    fn basic(&self) -> Option<&str> {
        self.basic.as_ref().map(|(header, _)| *header)
    }
}

impl UpstreamProtocol for OldAuthing<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        let basic = self.basic.as_ref().map(|(_, id)| id.as_str());
        let named = [self.app, self.pool, self.client_id, basic];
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
        let request = self.request("POST", "/api/v3/signin").header("authorization", self.basic());
        request.json("application/json", body)
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        match (reply.number("/apiCode"), reply.text("/data/access_token")) {
            (Some(1635 | 1636), _) => {
                let email = reply.text("/data/email").and_then(|text| Email::parse(text).ok());
                Err(UpstreamError::SecondFactor { id: None, email })
            }
            (Some(1639 | 2058), _) => Err(UpstreamError::MustChange),
            (Some(2000), _) => Err(UpstreamError::captcha()),
            // Not let into the app; malformed, unknown or locked; wrong; without a password; disabled.
            (Some(1576 | 2003..=2006 | 2027 | 2333 | 2_120_008), _) => Err(UpstreamError::Wrong),
            (_, Some(token)) if is_success(reply) => Ok(UpstreamSession::new(token, None)),
            _ => Err(unknown(reply)),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        let request = self.request("GET", "/api/v3/get-profile");
        request.query(&[("withCustomData", Some("true"))]).header("authorization", session.token())
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !is_success(reply) {
            return Err(unknown(reply));
        } else if reply.text("/data/status").is_some_and(|status| status != "Activated") {
            return Err(UpstreamError::Wrong);
        } else if reply.flag("/data/resetPasswordOnNextLogin") == Some(true) {
            return Err(UpstreamError::MustChange);
        }
        let names = [Details::NAMES, &[(Detail::CustomData, "customData")]].concat();
        let mut details = reply.details("/data", &names);
        let gender = reply.text("/data/gender").and_then(|text| Gender::parse(text).ok());
        // It says `U` of everybody who has not chosen.
        details.set_gender(gender.filter(|&gender| gender != Gender::Private));
        Ok(UpstreamUser::new(reply.id("/data/userId")?)
            .profile(&details)
            .name(reply.text("/data/username"))
            .email(reply.text("/data/email"))
            .phone(reply.text("/data/phone"), reply.text("/data/phoneCountryCode"))
            .verified(reply.flag("/data/emailVerified"), reply.flag("/data/phoneVerified"))
            .dates(reply.time("/data/createdAt"), reply.time("/data/passwordLastSetAt")))
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let app = self.app.filter(|_| self.basic().is_none());
        self.request("POST", "/oidc/token/revocation").header("authorization", self.basic()).form(
            &[
                ("client_id", self.client_id.or(app)),
                ("client_secret", self.client_secret),
                ("token", Some(session.token())),
            ],
        )
    }
}

fn is_success(reply: &Incoming) -> bool {
    reply.is_ok() && reply.number("/statusCode") == Some(200) && !reply.has("/apiCode")
}

fn unknown(reply: &Incoming) -> UpstreamError {
    reply.unknown(if reply.has("/apiCode") { "/apiCode" } else { "/statusCode" })
}
