//! Signing in at the old service.

use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::{Detail, Gender};
use passmux_shared::upstream::{
    ChallengedUser, Incoming, Outgoing, UpstreamError, UpstreamProtocol, UpstreamSession,
    UpstreamUser,
};
use serde_json::json;

use crate::profile::SHOWN;

/// How the SDK labels its JSON.
const JSON: &str = "text/plain;charset=UTF-8";

/// The app's sign-in in its plain form, under TLS. If the app encrypted it, that was for us.
pub struct OldCloudBase<'a> {
    username: &'a str,
    client_id: Option<&'a str>,
    device: Option<&'a str>,
    /// The app's `Authorization` header, and the id in it.
    basic: Option<(&'a str, String)>,
}

impl<'a> OldCloudBase<'a> {
    /// The sign-in of a request.
    pub fn of_request(call: &'a Call, username: &'a str, client_id: Option<&'a str>) -> Self {
        Self {
            username,
            client_id,
            device: call.header("x-device-id"),
            basic: call.app_credentials(),
        }
    }

    /// The sign-in that the app `client_id` would make for the account.
    pub fn of_account(account: &'a Account, client_id: Option<&'a str>) -> Option<Self> {
        Some(Self { username: account.first_login()?.text(), client_id, device: None, basic: None })
    }

    fn request(&self, method: &'static str, path: &'static str) -> Outgoing {
        Outgoing::new(method, path).header("x-device-id", self.device)
    }

    /// A request that has no token, and so says which app it is from.
    fn post(&self, path: &'static str) -> Outgoing {
        let request = self.request("POST", path).query(&[("client_id", self.client_id)]);
        request.header("authorization", self.basic.as_ref().map(|(header, _)| *header))
    }
}

impl UpstreamProtocol for OldCloudBase<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        let basic = self.basic.as_ref().map(|(_, id)| id.as_str());
        Some(self.client_id.into_iter().chain(basic).map(String::from).collect())
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let body = json!({"username": self.username, "password": password});
        self.post("/auth/v1/signin").json(JSON, body)
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        match (reply.text("/error"), reply.text("/access_token")) {
            (None, Some(token)) if is_success(reply) => {
                let session = UpstreamSession::new(token, reply.id("/sub").ok());
                let is_anonymous = reply.text("/scope") == Some("anonymous");
                Ok(if is_anonymous { session.of_foreign_user() } else { session })
            }
            (
                Some(
                    "invalid_username_or_password"
                    | "invalid_password"
                    | "wrong_password"
                    | "user_not_found"
                    | "password_not_set"
                    | "user_blocked"
                    | "user_pending"
                    | "invalid_status",
                ),
                _,
            ) => Err(UpstreamError::Wrong),
            (Some("two_factor_required" | "mfa_phone_required"), _) => {
                Err(UpstreamError::SecondFactor(ChallengedUser::default()))
            }
            (Some("captcha_required" | "captcha_invalid"), _) => Err(UpstreamError::captcha()),
            (Some("failed_precondition"), _) => Err(UpstreamError::MustChange),
            _ => Err(reply.unknown("/error_code")),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        let bearer = format!("Bearer {}", session.token());
        self.request("GET", "/auth/v1/user/me").header("authorization", &*bearer)
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !is_success(reply) {
            return Err(reply.unknown("/error_code"));
        } else if matches!(reply.text("/status"), Some("BLOCKED" | "PENDING")) {
            return Err(UpstreamError::Wrong);
        }
        let mut details = reply.details("", &[SHOWN, &[(Detail::Nickname, "name")]].concat());
        details.set_gender(reply.text("/gender").and_then(|text| Gender::parse(text).ok()));
        Ok(UpstreamUser::new(reply.id("/sub")?)
            .profile(&details)
            .name(reply.text("/username"))
            .email(reply.text("/email"))
            .phone(reply.text("/phone_number"), None)
            .verified(reply.flag("/email_verified"), None)
            .dates(reply.time("/created_at"), None))
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        self.post("/auth/v1/revoke").json(JSON, json!({"token": session.token()}))
    }
}

fn is_success(reply: &Incoming) -> bool {
    reply.is_ok() && !reply.has("/error")
}
