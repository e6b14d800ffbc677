//! Signing in at the old service.

use passmux_shared::error::PasscodeProblem;
use passmux_shared::model::account::Account;
use passmux_shared::types::identity::Login;
use passmux_shared::upstream::{
    ChallengedUser, Incoming, Outgoing, UpstreamError, UpstreamProtocol, UpstreamSession,
    UpstreamUser,
};
use serde_json::json;

use crate::envelope::{FAILED, LOCKED, OK, passcode_message};
use crate::profile::DETAILS;

/// Every refusal has one code, so only its words tell a wrong password from a fault. These are
/// those of the nine languages that AnQiCMS ships.
const WRONG: [&str; 9] = [
    "登录失败",
    "登入失敗",
    "Login failed",
    "ログインに失敗しました",
    "Ошибка входа",
    "falha no login",
    "Gagal masuk",
    "ورود ناموفق بود",
    "লগইন ব্যর্থ",
];
const CAPTCHA: &str = "图形码不正确";
/// AnQiCMS never asks for a new password. A Passmux that is the old service answers so.
const MUST_CHANGE: &str = "The password must be changed before signing in";

/// The app's own sign-in.
pub struct OldAnQiCms<'a> {
    /// The field that has the login, and its text.
    pub login: (&'static str, &'a str),
}

impl<'a> OldAnQiCms<'a> {
    /// The sign-in that the app would make for this account.
    pub fn of_account(account: &'a Account) -> Option<Self> {
        let login = match account.first_login()? {
            Login::Email(email) => ("email", email.as_str()),
            Login::Phone(phone) => ("phone", phone.split().1),
            name => ("user_name", name.text()),
        };
        Some(Self { login })
    }
}

impl UpstreamProtocol for OldAnQiCms<'_> {
    fn trims_passwords(&self) -> bool {
        true
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let (field, login) = self.login;
        let body = json!({field: login, "password": password});
        Outgoing::new("POST", "/api/login").json("application/json", body)
    }

    fn session(&self, reply: &Incoming, password: &str) -> Result<UpstreamSession, UpstreamError> {
        match (code(reply), reply.text("/msg"), reply.text("/data/token")) {
            (Some(OK), _, Some(token)) => {
                Ok(UpstreamSession::new(token, Some(reply.id("/data/id")?)))
            }
            (Some(LOCKED), ..) => Err(UpstreamError::Wrong),
            (Some(FAILED), Some(words), _) if WRONG.contains(&words) => Err(UpstreamError::Wrong),
            // Only an old service that is a Passmux asks for a passcode.
            (Some(FAILED), Some(words), _)
                if words == passcode_message(PasscodeProblem::Missing) =>
            {
                Err(UpstreamError::SecondFactor(ChallengedUser::default()))
            }
            // It refuses a password under 6 bytes first, and says that number in every language.
            (Some(FAILED), Some(words), _) if words.contains('6') && password.trim().len() < 6 => {
                Err(UpstreamError::Wrong)
            }
            (Some(FAILED), Some(CAPTCHA), _) => Err(UpstreamError::captcha()),
            (Some(FAILED), Some(MUST_CHANGE), _) => Err(UpstreamError::MustChange),
            _ => Err(reply.unknown("/code")),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        Outgoing::new("GET", "/api/user/detail").header("token", session.token())
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        match (code(reply), reply.number("/data/status")) {
            (Some(OK), Some(1)) => Ok(UpstreamUser::new(reply.id("/data/id")?)
                .profile(&reply.details("/data", &DETAILS.map(|(detail, name, _)| (detail, name))))
                .name(reply.text("/data/user_name"))
                .email(reply.text("/data/email"))
                .phone(reply.text("/data/phone"), None)
                // It has no way to verify a number.
                .verified(reply.flag("/data/email_verified"), Some(false))
                .dates(reply.time("/data/created_time"), None)),
            // Its sign-in hands a token to pending and banned users too.
            (Some(OK), Some(_)) => Err(UpstreamError::Wrong),
            _ => Err(reply.unknown("/code")),
        }
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let request = Outgoing::new("GET", "/logout").query(&[("return", Some("json"))]);
        request.header("token", session.token())
    }
}

fn code(reply: &Incoming) -> Option<i32> {
    reply.number("/code").filter(|_| reply.is_ok())?.try_into().ok()
}
