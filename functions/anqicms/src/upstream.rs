//! Signing in at the old service.

use passmux_shared::edge::upstream::{Denial, Incoming, Outgoing, Person, Ticket, Wire};
use passmux_shared::model::account::Account;
use passmux_shared::values::identity::Login;
use serde_json::json;

use crate::envelope::{FAILED, LOCKED, OK};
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
/// AnQiCMS has no such demand. This is how Passmux words it.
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

impl Wire for OldAnQiCms<'_> {
    fn trims_passwords(&self) -> bool {
        true
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let (field, login) = self.login;
        let body = json!({field: login, "password": password});
        Outgoing::new("POST", "/api/login").json("application/json", body)
    }

    fn ticket(&self, reply: &Incoming, password: &str) -> Result<Ticket, Denial> {
        match (code(reply), reply.text("/msg"), reply.text("/data/token")) {
            (Some(OK), _, Some(token)) => Ok(Ticket::new(token, Some(reply.id("/data/id")?))),
            (Some(LOCKED), ..) => Err(Denial::Wrong),
            (Some(FAILED), Some(words), _) if WRONG.contains(&words) => Err(Denial::Wrong),
            // It refuses a password under 6 bytes first, and says that number in every language.
            (Some(FAILED), Some(words), _) if words.contains('6') && password.trim().len() < 6 => {
                Err(Denial::Wrong)
            }
            (Some(FAILED), Some(CAPTCHA), _) => Err(Denial::captcha()),
            (Some(FAILED), Some(MUST_CHANGE), _) => Err(Denial::MustChange),
            _ => Err(reply.unknown("/code")),
        }
    }

    fn profile(&self, ticket: &Ticket) -> Outgoing {
        Outgoing::new("GET", "/api/user/detail").header("token", ticket.token())
    }

    fn person(&self, reply: &Incoming) -> Result<Person, Denial> {
        match (code(reply), reply.number("/data/status")) {
            (Some(OK), Some(1)) => Ok(Person::new(reply.id("/data/id")?)
                .profile(&reply.details("/data", &DETAILS.map(|(detail, name, _)| (detail, name))))
                .name(reply.text("/data/user_name"))
                .email(reply.text("/data/email"))
                .phone(reply.text("/data/phone"), None)
                // It has no way to verify a number.
                .verified(reply.flag("/data/email_verified"), Some(false))
                .dates(reply.time("/data/created_time"), None)),
            // Its sign-in hands a token to pending and banned users too.
            (Some(OK), Some(_)) => Err(Denial::Wrong),
            _ => Err(reply.unknown("/code")),
        }
    }

    fn sign_out(&self, ticket: &Ticket) -> Outgoing {
        let request = Outgoing::new("GET", "/logout").query(&[("return", Some("json"))]);
        request.header("token", ticket.token())
    }
}

fn code(reply: &Incoming) -> Option<i32> {
    reply.number("/code").filter(|_| reply.is_ok())?.try_into().ok()
}
