//! Signing in at the old service.

use passmux_shared::edge::upstream::{Denial, Incoming, Outgoing, Person, Ticket, Wire};
use passmux_shared::edge::web::{Call, Params};
use passmux_shared::model::profile::Detail;
use passmux_shared::values::secret::Secret;

use crate::profile::{SHOWN, gender};

/// What the apps say of themselves in every request.
const APP_HEADERS: [&str; 3] = ["appId", "appVersion", "appSystemType"];

/// The app's own sign-in. Its signature needs a secret that we may not have, so the parameters go
/// on as they came.
pub struct OldQuectel<'a> {
    pub call: &'a Call,
    pub params: Params,
    pub by_phone: bool,
}

impl OldQuectel<'_> {
    fn request(&self, method: &'static str, path: &'static str) -> Outgoing {
        let request = Outgoing::new(method, path);
        APP_HEADERS.iter().fold(request, |it, name| it.header(name, self.call.header(name)))
    }

    fn param(&self, name: &str) -> Option<&str> {
        self.params.digits(name).ok().flatten()
    }

    /// The client signed its `+` before it failed to escape it.
    fn mended(&self, name: &str) -> Option<Secret> {
        self.param(name).map(|text| text.replace(' ', "+").into())
    }
}

impl Wire for OldQuectel<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        Some(self.param("userDomain").map(String::from).into_iter().collect())
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let (random, country) = (self.param("random"), self.mended("internationalCode"));
        let encrypted = random.and(self.mended("pwd"));
        let (path, login, country) = match self.by_phone {
            true => ("/v2/enduser/enduserapi/phonePwdLogin", "phone", country.as_ref()),
            false => ("/v2/enduser/enduserapi/emailPwdLogin", "email", None),
        };
        self.request("POST", path).form(&[
            (login, self.param(login)),
            ("internationalCode", country.map(Secret::expose)),
            ("pwd", Some(encrypted.as_ref().map_or(password, Secret::expose))),
            ("random", random),
            ("userDomain", self.param("userDomain")),
            ("signature", self.param("signature")),
        ])
    }

    fn ticket(&self, reply: &Incoming) -> Result<Ticket, Denial> {
        match (reply.number("/code"), reply.text("/data/accessToken/token")) {
            (Some(200), Some(token)) if reply.is_ok() => Ok(Ticket::new(token, None)),
            // Wrong with some tries left, or with none; unknown; a malformed login or password.
            (Some(5579..=5586 | 5147 | 5004 | 5031 | 5019 | 5040 | 5056), _) => Err(Denial::Wrong),
            // Quectel has no such demand. This is how Passmux words it.
            (Some(403), _) if reply.is_ok() => Err(Denial::MustChange),
            _ => Err(reply.unknown("/code")),
        }
    }

    fn profile(&self, ticket: &Ticket) -> Outgoing {
        self.request("GET", "/v2/enduser/enduserapi/userInfo")
            .header("authorization", ticket.token())
    }

    fn person(&self, reply: &Incoming) -> Result<Person, Denial> {
        if !reply.is_ok() || reply.number("/code") != Some(200) {
            return Err(reply.unknown("/code"));
        }
        let (phone, country) =
            (reply.digits("/data/phone"), reply.digits("/data/internationalCode"));
        let mut details =
            reply.details("/data", &[SHOWN, &[(Detail::Nickname, "nikeName")]].concat());
        details.set_gender(reply.digits("/data/sex").and_then(|number| gender(&number)));
        Ok(Person::new(reply.id("/data/uid")?)
            .profile(&details)
            .email(reply.text("/data/email"))
            .phone(phone.as_deref(), country.as_deref())
            .dates(reply.time("/data/registerTime"), None))
    }

    fn sign_out(&self, ticket: &Ticket) -> Outgoing {
        let request = self.request("DELETE", "/v2/enduser/enduserapi/userLogout");
        request.header("authorization", ticket.token())
    }
}
