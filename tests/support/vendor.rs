//! The vendors' protocols behind one interface, written from the contracts and sharing no code with them.

use Vendor::*;
use serde_json::{Value, json};

use crate::{Req, Res, User, encrypted};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Vendor {
    Quectel,
    Authing,
    AuthingV2,
    Keystone,
    AnQiCms,
    CloudBase,
}

/// What a reply means.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Outcome {
    Ok,
    WrongPassword,
    Locked,
    BadToken,
    /// A rule or the history refused the new password.
    Policy,
    BadCode,
    /// Keystone's one answer to a wrong password, a lock, a bad token and a lost race.
    Unauthorized,
    /// Any other refusal.
    Failed,
}

#[derive(Clone, Debug)]
pub struct Tokens {
    pub access: String,
    pub refresh: Option<String>,
}

impl Tokens {
    pub fn refresh_token(&self) -> &str {
        self.refresh.as_deref().unwrap()
    }
}

impl Vendor {
    pub const ALL: [Self; 6] = [Quectel, Authing, AuthingV2, Keystone, AnQiCms, CloudBase];
    pub const WITH_REFRESH: [Self; 3] = [Quectel, Authing, CloudBase];
    pub const WITH_RESET: [Self; 5] = [Quectel, Authing, AuthingV2, AnQiCms, CloudBase];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase().replace("v2", "-v2")
    }

    /// Its name in `--from` and in settings, where both of Authing's APIs have one.
    pub fn company(self) -> String {
        self.name().replace("-v2", "")
    }

    /// How this vendor shows an outcome.
    pub fn shows(self, outcome: Outcome) -> Outcome {
        match (self, outcome) {
            (Keystone, Outcome::WrongPassword | Outcome::Locked | Outcome::BadToken) => {
                Outcome::Unauthorized
            }
            _ => outcome,
        }
    }

    /// Reads a reply, and asserts that it is in the vendor's envelope.
    #[track_caller]
    pub fn outcome(self, res: &Res) -> Outcome {
        assert_eq!(res.headers["cache-control"], "no-store");
        let body = &res.body;
        let number = |name: &str| res.body[name].as_i64();
        let has = |names: &[&str]| names.iter().all(|name| body[name].is_string());
        let (is_enveloped, outcome) = match self {
            Quectel => (
                res.status == 200
                    && number("code").is_some()
                    && has(&["msg", "extMsg"])
                    && body.get("data").is_some(),
                match number("code").unwrap_or(0) {
                    200 => Outcome::Ok,
                    5008 | 5509 | 5579..=5586 => Outcome::WrongPassword,
                    5147 => Outcome::Locked,
                    5032 | 5106 => Outcome::BadToken,
                    5063 | 5510 | 5056 => Outcome::Policy,
                    5037 => Outcome::BadCode,
                    _ => Outcome::Failed,
                },
            ),
            Authing if has(&["access_token"]) || *body == json!({}) => {
                (res.status == 200, Outcome::Ok)
            }
            Authing if has(&["error"]) => (
                res.status >= 400 && has(&["error_description"]),
                if body["error"] == "invalid_grant" { Outcome::BadToken } else { Outcome::Failed },
            ),
            Authing => (
                res.status == 200
                    && number("statusCode").is_some()
                    && has(&["message", "requestId"]),
                match (number("statusCode"), number("apiCode")) {
                    (Some(200), None) => Outcome::Ok,
                    (Some(403), Some(2203 | 2333)) => Outcome::WrongPassword,
                    (Some(403), Some(2005)) => Outcome::Locked,
                    (Some(401), Some(2020)) => Outcome::BadToken,
                    (Some(400), Some(2029)) => Outcome::Policy,
                    (Some(400), Some(2001)) => Outcome::BadCode,
                    _ => Outcome::Failed,
                },
            ),
            AuthingV2 => res.v2_outcome(),
            Keystone if res.status < 400 => {
                (res.headers.contains_key("x-openstack-request-id"), Outcome::Ok)
            }
            Keystone => (
                body["error"]["code"] == res.status && body["error"]["title"].is_string(),
                match (res.status, body["error"]["message"].as_str().unwrap()) {
                    (401, _) => Outcome::Unauthorized,
                    (400, text) if text.contains("password must ") && text.starts_with("The ") => {
                        Outcome::Policy
                    }
                    (400, "The password is too common") => Outcome::Policy,
                    _ => Outcome::Failed,
                },
            ),
            AnQiCms => (
                res.status == 200
                    && number("code").is_some()
                    && has(&["msg"])
                    && body["msg"] == body["message"],
                match (number("code").unwrap_or(9), body["msg"].as_str().unwrap_or_default()) {
                    (0, _) | (1001, "已退出登录") => Outcome::Ok,
                    (-1, "原密码错误" | "登录失败") => Outcome::WrongPassword,
                    (1002, _) => Outcome::Locked,
                    (1001, _) => Outcome::BadToken,
                    (2002, _) => Outcome::Policy,
                    (-1, text)
                        if text.contains("verification code is wrong")
                            || text.contains("verification code went") =>
                    {
                        Outcome::BadCode
                    }
                    _ => Outcome::Failed,
                },
            ),
            CloudBase if res.status == 200 => {
                (body.is_object() && body.get("error").is_none(), Outcome::Ok)
            }
            CloudBase => (
                has(&["error", "error_description"])
                    && number("error_code").is_some_and(|code| code != 0),
                match (
                    body["error"].as_str().unwrap_or_default(),
                    body["error_description"].to_string(),
                ) {
                    ("invalid_password" | "invalid_username_or_password", _) => {
                        Outcome::WrongPassword
                    }
                    ("resource_exhausted", text) if text.contains("locked") => Outcome::Locked,
                    ("unauthenticated" | "invalid_grant", _) => Outcome::BadToken,
                    ("weak_password", _) => Outcome::Policy,
                    ("invalid_argument", text) if text.contains("The verification") => {
                        Outcome::BadCode
                    }
                    _ => Outcome::Failed,
                },
            ),
        };
        assert!(is_enveloped, "not in the envelope of {self:?}: {res:?}");
        outcome
    }

    pub fn sign_in(self, email: &str, password: &str) -> Req {
        match self {
            Quectel => Req::new("POST", "/v2/enduser/enduserapi/emailPwdLogin")
                .form(&[("email", email), ("pwd", password)]),
            Authing => Req::post(
                "/api/v3/signin",
                json!({"connection": "PASSWORD", "passwordPayload": {"email": email, "password": password}}),
            ),
            AuthingV2 => Req::graphql(
                "loginByEmail",
                json!({"input": {"email": email, "password": encrypted(password)}}),
            ),
            Keystone => {
                let user =
                    json!({"name": email, "domain": {"id": "default"}, "password": password});
                let identity = json!({"methods": ["password"], "password": {"user": user}});
                Req::post("/v3/auth/tokens", json!({"auth": {"identity": identity}}))
            }
            AnQiCms => Req::post("/api/login", json!({"email": email, "password": password})),
            CloudBase => {
                Req::post("/auth/v1/signin", json!({"username": email, "password": password}))
            }
        }
    }

    /// A change that presents the old password. At CloudBase it still lacks its sudo token.
    pub fn change(self, user: &User, token: &str, old: &str, new: &str) -> Req {
        let req = match self {
            Quectel => Req::new("PUT", "/v2/enduser/enduserapi/setUserPwd")
                .query(&[("oldPwd", old), ("newPwd", new)]),
            Authing => Req::post(
                "/api/v3/update-password",
                json!({"oldPassword": old, "newPassword": new}),
            ),
            AuthingV2 => Req::graphql(
                "updatePassword",
                json!({"oldPassword": encrypted(old), "newPassword": encrypted(new)}),
            ),
            Keystone => Req::post(
                &format!("/v3/users/{}/password", user.id),
                json!({"user": {"original_password": old, "password": new}}),
            ),
            AnQiCms => {
                Req::post("/api/user/password", json!({"old_password": old, "password": new}))
            }
            CloudBase => Req::new("PATCH", "/auth/v1/user/password")
                .json(json!({"old_password": old, "new_password": new})),
        };
        self.signed(req, token)
    }

    pub fn profile(self, user: &User, token: &str) -> Req {
        let path = match self {
            Quectel => "/v2/enduser/enduserapi/userInfo",
            Authing => "/api/v3/get-profile",
            AuthingV2 => "/api/v2/users/me",
            Keystone => &format!("/v3/users/{}", user.id),
            AnQiCms => "/api/user/detail",
            CloudBase => "/auth/v1/user/me",
        };
        self.signed(Req::get(path), token)
    }

    pub fn refresh(self, token: &str) -> Req {
        let grant = [("grant_type", "refresh_token"), ("refresh_token", token)];
        match self {
            Quectel => Req::new("PUT", "/v2/enduser/enduserapi/refreshToken")
                .form(&[("refreshToken", token)]),
            Authing => Req::new("POST", "/oidc/token").form(&grant),
            CloudBase => Req::post("/auth/v1/token", grant.into_iter().collect()),
            AuthingV2 | Keystone | AnQiCms => panic!("{self:?} has no refresh token"),
        }
    }

    /// A token for a token.
    pub fn exchange(self, token: &str) -> Req {
        if self == AuthingV2 {
            return Req::graphql("refreshToken", json!({})).bearer(token);
        }
        assert_eq!(self, Keystone);
        let identity = json!({"methods": ["token"], "token": {"id": token}});
        Req::post("/v3/auth/tokens", json!({"auth": {"identity": identity}}))
    }

    pub fn sign_out(self, token: &str) -> Req {
        match self {
            Quectel => Req::new("DELETE", "/v2/enduser/enduserapi/userLogout").bearer(token),
            Authing => Req::new("POST", "/oidc/token/revocation").form(&[("token", token)]),
            AuthingV2 => Req::get("/api/v2/logout?app_id=any").bearer(token),
            Keystone => self
                .signed(Req::new("DELETE", "/v3/auth/tokens"), token)
                .header("x-subject-token", token),
            AnQiCms => self.signed(Req::get("/logout?return=json"), token),
            CloudBase => Req::post("/auth/v1/user/signout", json!({})).bearer(token),
        }
    }

    pub fn send_code(self, email: &str) -> Req {
        match self {
            Quectel => Req::new("POST", "/v2/mail/enduserapi/v2/sendEmail")
                .query(&[("email", email), ("emailType", "2")]),
            Authing => Req::post(
                "/api/v3/send-email",
                json!({"channel": "CHANNEL_RESET_PASSWORD", "email": email}),
            ),
            AuthingV2 => {
                Req::graphql("sendEmail", json!({"email": email, "scene": "RESET_PASSWORD"}))
            }
            AnQiCms => Req::post("/api/verify/email", json!({"email": email, "state": "reset"})),
            CloudBase => Req::post("/auth/v1/verification", json!({"email": email})),
            Keystone => panic!("Keystone has no codes"),
        }
    }

    /// The request that trades a code for a token, and where its reply has that. `sent` is the
    /// reply to the request for the code.
    pub fn verify(
        self,
        email: &str,
        sent: &Res,
        code: impl Into<Value>,
    ) -> Option<(Req, &'static str)> {
        match self {
            Authing => {
                let payload = json!({"email": email, "passCode": code.into()});
                let body =
                    json!({"verifyMethod": "EMAIL_PASSCODE", "emailPassCodePayload": payload});
                let req = Req::post("/api/v3/verify-reset-password-request", body);
                Some((req, "/data/passwordResetToken"))
            }
            CloudBase => {
                let id = &sent.body["verification_id"];
                let body = json!({"verification_id": id, "verification_code": code.into()});
                Some((Req::post("/auth/v1/verification/verify", body), "/verification_token"))
            }
            Quectel | AuthingV2 | Keystone | AnQiCms => None,
        }
    }

    pub fn reset(self, email: &str, otp: &str, new: &str) -> Req {
        match self {
            Quectel => Req::new("PUT", "/v2/enduser/enduserapi/userPwdReset").query(&[
                ("email", email),
                ("code", otp),
                ("pwd", new),
            ]),
            Authing => Req::post(
                "/api/v3/reset-password",
                json!({"passwordResetToken": otp, "password": new}),
            ),
            AuthingV2 => Req::graphql(
                "resetPassword",
                json!({"email": email, "code": otp, "newPassword": encrypted(new)}),
            ),
            AnQiCms => Req::post(
                "/api/password/reset",
                json!({"email": email, "code": otp, "password": new}),
            ),
            CloudBase => Req::post(
                "/auth/v1/reset",
                json!({"email": email, "verification_token": otp, "new_password": new}),
            ),
            Keystone => panic!("Keystone has no reset"),
        }
    }

    pub fn signed(self, req: Req, token: &str) -> Req {
        match self {
            Quectel | AuthingV2 | CloudBase => req.bearer(token),
            Authing => req.header("authorization", token),
            Keystone => req.header("x-auth-token", token),
            AnQiCms => req.header("token", token),
        }
    }

    pub fn tokens(self, res: &Res) -> Result<Tokens, Outcome> {
        let pair = |access, refresh| (res.text(access), Some(res.text(refresh)));
        let (access, refresh) = match (self.outcome(res), self) {
            (Outcome::Ok, Quectel) => pair("/data/accessToken/token", "/data/refreshToken/token"),
            (Outcome::Ok, Authing) if res.body["data"].is_object() => {
                pair("/data/access_token", "/data/refresh_token")
            }
            (Outcome::Ok, Authing | CloudBase) => pair("/access_token", "/refresh_token"),
            (Outcome::Ok, AuthingV2) => (res.v2_data()["token"].as_str().unwrap().into(), None),
            (Outcome::Ok, Keystone) => (res.headers["x-subject-token"].clone(), None),
            (Outcome::Ok, AnQiCms) => (res.text("/data/token"), None),
            (refusal, _) => return Err(refusal),
        };
        let bare = |token: String| token.trim_start_matches("Bearer ").to_owned();
        Ok(Tokens { access: bare(access), refresh: refresh.map(bare) })
    }
}
