//! Signing in at the old service.

use passmux_shared::crypto::cipher::aes;
use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::error::{BadRequest, PasscodeProblem};
use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::Detail;
use passmux_shared::types::random;
use passmux_shared::types::secret::Secret;
use passmux_shared::upstream::{
    ChallengedUser, Incoming, Outgoing, UpstreamError, UpstreamProtocol, UpstreamSession,
    UpstreamUser,
};

use crate::profile::{SHOWN, gender};

/// What the apps say of themselves in every request.
const APP_HEADERS: [&str; 3] = ["appId", "appVersion", "appSystemType"];

/// A sign-in by an address or a number.
pub struct OldQuectel<'a> {
    /// The request in which the app describes itself, if this is its own sign-in.
    call: Option<&'a Call>,
    /// `email` or `phone`, and its text.
    login: (&'static str, String),
    country: Option<String>,
    domain: Option<String>,
    signature: Signature<'a>,
}

enum Signature<'a> {
    /// The app has signed its own sign-in with a secret that we may not have. So what it has signed goes
    /// on as it came.
    ByApp { encrypted: Option<Secret>, random: Option<String>, signature: Option<String> },
    /// We sign if we have the domain's secret.
    ByUs(&'a Domains),
}

impl<'a> OldQuectel<'a> {
    /// The app's own sign-in.
    pub fn of_request(call: &'a Call, by_phone: bool) -> Result<Self, BadRequest> {
        let params = call.params()?;
        let param = |name| params.digits(name).ok().flatten();
        let owned = |name| param(name).map(String::from);
        // The client signed its `+` before it failed to escape it.
        let mended = |name| param(name).map(|text| text.replace(' ', "+"));
        let field = if by_phone { "phone" } else { "email" };
        Ok(Self {
            call: Some(call),
            login: (field, owned(field).unwrap_or_default()),
            country: mended("internationalCode").filter(|_| by_phone),
            domain: owned("userDomain"),
            signature: Signature::ByApp {
                encrypted: param("random").and(mended("pwd")).map(Secret::from),
                random: owned("random"),
                signature: owned("signature"),
            },
        })
    }

    /// The sign-in that an app of this `domain` would make for the account.
    pub fn of_account(account: &Account, domain: &str, secrets: &'a Domains) -> Option<Self> {
        let (login, country) = match &account.email {
            Some(email) => (("email", email.as_str().to_owned()), None),
            None => {
                let (country, national) = account.phone.as_ref()?.split();
                (("phone", national.to_owned()), Some(format!("+{country}")))
            }
        };
        let domain = Some(domain.to_owned());
        Some(Self { call: None, login, country, domain, signature: Signature::ByUs(secrets) })
    }

    fn request(&self, method: &'static str, path: &'static str) -> Outgoing {
        let header = |name| self.call.and_then(|call| call.header(name));
        APP_HEADERS
            .iter()
            .fold(Outgoing::new(method, path), |request, name| request.header(name, header(name)))
    }
}

impl UpstreamProtocol for OldQuectel<'_> {
    fn apps(&self) -> Option<Vec<String>> {
        Some(self.domain.clone().into_iter().collect())
    }

    fn sign_in(&self, password: &str) -> Outgoing {
        let (field, login) = &self.login;
        let (encrypted, random, signature) = match &self.signature {
            Signature::ByApp { encrypted, random, signature } => {
                (encrypted.clone(), random.clone(), signature.as_deref().map(Secret::from))
            }
            Signature::ByUs(secrets) => {
                let random = format!("{:016x}", random::below(u64::MAX));
                let encrypted = aes::encrypt(&random, password);
                let country = self.country.as_deref().unwrap_or_default();
                let signed = format!("{country}{login}{encrypted}{random}");
                let signature =
                    self.domain.as_ref().and_then(|domain| secrets.sign_for(domain, &signed));
                (Some(encrypted.into()), Some(random), signature)
            }
        };
        let path = match *field {
            "phone" => "/v2/enduser/enduserapi/phonePwdLogin",
            _ => "/v2/enduser/enduserapi/emailPwdLogin",
        };
        self.request("POST", path).form(&[
            (field, Some(login)),
            ("internationalCode", self.country.as_deref()),
            ("pwd", Some(encrypted.as_ref().map_or(password, Secret::expose))),
            ("random", random.as_deref()),
            ("userDomain", self.domain.as_deref()),
            ("signature", signature.as_ref().map(Secret::expose)),
        ])
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        match (reply.number("/code"), reply.text("/data/accessToken/token")) {
            (Some(200), Some(token)) if reply.is_ok() => Ok(UpstreamSession::new(token, None)),
            // Wrong with some tries left, or with none; unknown; a malformed login or password.
            (Some(5579..=5586 | 5147 | 5004 | 5031 | 5019 | 5040 | 5056), _) => {
                Err(UpstreamError::Wrong)
            }
            // Quectel never asks for a new password. A Passmux that is the old service answers so.
            (Some(403), _) if reply.is_ok() => Err(UpstreamError::MustChange),
            // Nor does it ask for a passcode. Its own 5064 does not show that the password is right.
            (Some(5064), _)
                if reply.text("/extMsg") == Some(&PasscodeProblem::Missing.to_string()) =>
            {
                Err(UpstreamError::SecondFactor(ChallengedUser::default()))
            }
            _ => Err(reply.unknown("/code")),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        self.request("GET", "/v2/enduser/enduserapi/userInfo")
            .header("authorization", session.token())
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !reply.is_ok() || reply.number("/code") != Some(200) {
            return Err(reply.unknown("/code"));
        }
        let phone = reply.digits("/data/phone");
        // The old service has found the user by this very number in that country.
        let typed_country = self.country.clone().filter(|_| phone.as_ref() == Some(&self.login.1));
        let country = reply.digits("/data/internationalCode").or(typed_country);
        let mut details =
            reply.details("/data", &[SHOWN, &[(Detail::Nickname, "nikeName")]].concat());
        details.set_gender(reply.digits("/data/sex").and_then(|number| gender(&number)));
        Ok(UpstreamUser::new(reply.id("/data/uid")?)
            .profile(&details)
            .email(reply.text("/data/email"))
            .phone(phone.as_deref(), country.as_deref())
            .dates(reply.time("/data/registerTime"), None))
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let request = self.request("DELETE", "/v2/enduser/enduserapi/userLogout");
        request.header("authorization", session.token())
    }
}
