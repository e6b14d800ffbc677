//! An authenticator app, and each vendor's way of taking its passcodes. Written from the contracts.

use serde_json::{Value, json};

use crate::Vendor::{AnQiCms, Authing, AuthingV2, CloudBase, Keystone, Quectel};
use crate::{Outcome, Req, Res, Server, Tokens, User, Vendor, World};

/// A user's app, with what else the enrolment gave.
#[derive(Clone, Debug)]
pub struct Authenticator {
    pub secret: String,
    pub recovery_code: String,
}

/// What came of a sign-in that may need a second factor.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Entry {
    Opened,
    /// The password or the code was right, and the reply asks for the passcode.
    PasscodeNeeded,
    PasscodeRefused,
    Locked,
    /// Any other refusal. Keystone says no more of a wrong passcode or a lock either.
    Refused,
}

impl Authenticator {
    pub fn with_secret(secret: &str) -> Self {
        Self { secret: secret.into(), recovery_code: String::new() }
    }

    /// Scans the first reply of an enrolment, at either version of Authing's API.
    pub fn scan(offer: &Res) -> Self {
        if offer.body["data"].get("secret").is_some() {
            return Self {
                secret: offer.text("/data/secret"),
                recovery_code: offer.text("/data/recovery_code"),
            };
        }
        let uri = offer.text("/data/otpData/qrCodeUri");
        let secret = uri.split_once("?secret=").unwrap().1.split('&').next().unwrap();
        Self { secret: secret.into(), recovery_code: offer.text("/data/otpData/recoveryCode") }
    }

    pub fn passcode_at(&self, time: u64) -> String {
        let secret = totp_rs::Secret::try_from_base32(&self.secret).unwrap();
        totp_rs::Builder::new().with_secret(secret).build_noncompliant().generate(time).to_string()
    }

    /// Waits for the next passcode, and gives it.
    pub fn next(&self, world: &World) -> String {
        world.advance(30);
        self.passcode_at(world.now())
    }

    /// Six digits that it shows at no time near now.
    pub fn wrong(&self, world: &World) -> String {
        let near = [world.now() - 30, world.now(), world.now() + 30].map(|at| self.passcode_at(at));
        (0..4).map(|n| format!("{n:06}")).find(|digits| !near.contains(digits)).unwrap()
    }
}

impl Req {
    pub fn begin_enrolment(token: &str) -> Self {
        let body = json!({"factorType": "OTP", "profile": {}});
        Self::post("/api/v3/send-enroll-factor-request", body).bearer(token)
    }

    pub fn finish_enrolment(token: &str, offer: &Res, passcode: &str) -> Self {
        let body = json!({
            "factorType": "OTP",
            "enrollmentToken": offer.body["data"]["enrollmentToken"],
            "enrollmentData": {"passCode": passcode},
        });
        Self::post("/api/v3/enroll-factor", body).bearer(token)
    }

    pub fn verify_totp(token: &str, typed: &str) -> Self {
        Self::post("/api/v3/mfa-totp-verify", json!({"totp": typed})).bearer(token)
    }

    /// Keystone's sign-in with both methods, or without a password with `totp` alone.
    pub fn with_totp(user: &User, password: Option<&str>, passcode: &str) -> Self {
        let mut identity =
            json!({"methods": ["totp"], "totp": {"user": {"id": user.id, "passcode": passcode}}});
        if let Some(password) = password {
            identity["methods"] = json!(["password", "totp"]);
            identity["password"] = json!({"user": {"id": user.id, "password": password}});
        }
        Self::post("/v3/auth/tokens", json!({"auth": {"identity": identity}}))
    }

    pub fn create_credential(token: &str, user: &User, blob: &str) -> Self {
        let credential =
            json!({"type": "totp", "user_id": user.id, "blob": blob, "project_id": null});
        Keystone.signed(Self::post("/v3/credentials", json!({"credential": credential})), token)
    }
}

impl Vendor {
    pub fn begin_enrolment(self, token: &str) -> Req {
        match self {
            AuthingV2 => {
                Req::post("/api/v2/mfa/totp/associate", json!({"authenticator_type": "totp"}))
                    .bearer(token)
            }
            _ => Req::begin_enrolment(token),
        }
    }

    pub fn finish_enrolment(self, token: &str, offer: &Res, passcode: &str) -> Req {
        match self {
            AuthingV2 => Req::post("/api/v2/mfa/totp/associate/confirm", json!({"totp": passcode}))
                .bearer(token),
            _ => Req::finish_enrolment(token, offer, passcode),
        }
    }

    /// Reads the last reply of a sign-in.
    #[track_caller]
    pub fn entry(self, res: &Res) -> Entry {
        if res.headers.contains_key("openstack-auth-receipt") {
            return Entry::PasscodeNeeded;
        }
        let body = &res.body;
        let says = |words| body["msg"].as_str().is_some_and(|msg| msg.contains(words));
        let (is_needed, is_refused) = match self {
            Quectel => (body["code"] == 5064, body["code"] == 5037),
            Authing => (body["apiCode"] == 1635, body["data"]["verified"] == false),
            AuthingV2 => (res.v2_code() == Some(1635), res.v2_code() == Some(6001)),
            Keystone => (false, false),
            AnQiCms => (says("6 位动态码"), says("动态码错误") || says("动态码已使用")),
            CloudBase => {
                (body["error"] == "two_factor_required", body["error"] == "invalid_two_factor")
            }
        };
        match self.outcome(res) {
            _ if is_needed => Entry::PasscodeNeeded,
            _ if is_refused => Entry::PasscodeRefused,
            Outcome::Ok => Entry::Opened,
            Outcome::Locked => Entry::Locked,
            _ => Entry::Refused,
        }
    }

    /// How this vendor shows what came of a sign-in.
    pub fn shows_entry(self, entry: Entry) -> Entry {
        match (self, entry) {
            (Keystone, Entry::PasscodeRefused | Entry::Locked) => Entry::Refused,
            _ => entry,
        }
    }

    /// The request that brings the passcode. At Authing, the password has been sent before it.
    pub async fn ready_passcode(
        self,
        server: &impl Server,
        user: &User,
        password: &str,
        passcode: &str,
    ) -> Result<Req, Res> {
        Ok(match self {
            Keystone => Req::with_totp(user, Some(password), passcode),
            Authing => {
                let res = server.send(self.sign_in(&user.email, password)).await;
                let Some(token) = res.body["data"]["mfaToken"].as_str() else { return Err(res) };
                Req::verify_totp(token, passcode)
            }
            AuthingV2 => {
                let res = server.send(self.sign_in(&user.email, password)).await;
                let Some(token) = res.mfa_token() else { return Err(res) };
                match passcode.contains('-') {
                    true => {
                        Req::post("/api/v2/mfa/totp/recovery", json!({"recoveryCode": passcode}))
                    }
                    false => Req::post("/api/v2/mfa/totp/verify", json!({"totp": passcode})),
                }
                .bearer(token)
            }
            Quectel | AnQiCms | CloudBase => {
                self.sign_in(&user.email, &format!("{password}{passcode}"))
            }
        })
    }

    /// Signs in with a password and a passcode, and gives the last reply.
    pub async fn send_both(
        self,
        server: &impl Server,
        user: &User,
        password: &str,
        passcode: &str,
    ) -> Res {
        match self.ready_passcode(server, user, password, passcode).await {
            Ok(req) => server.send(req).await,
            Err(res) => res,
        }
    }

    /// What comes of a sign-in with the account's first password and this passcode.
    pub async fn enter(self, server: &impl Server, user: &User, passcode: &str) -> Entry {
        self.entry(&self.send_both(server, user, &user.password, passcode).await)
    }

    /// The same without any passcode.
    pub async fn enter_without(self, server: &impl Server, user: &User) -> Entry {
        self.entry(&server.send(self.sign_in(&user.email, &user.password)).await)
    }
}

impl World {
    /// Enrols at Authing, with a recent access `token`.
    pub async fn enrol(&self, token: &str) -> Authenticator {
        let offer = self.ok(Authing, Req::begin_enrolment(token)).await;
        let app = Authenticator::scan(&offer);
        self.ok(Authing, Req::finish_enrolment(token, &offer, &app.passcode_at(self.now()))).await;
        app
    }

    /// A new account whose user has enrolled, from this world's own source.
    pub async fn enrolled(&self) -> (User, Authenticator) {
        let user = self.user().await;
        let app = self.enrol(&self.token(&user).await).await;
        (user, app)
    }

    /// A session for the first password and the next passcode.
    pub async fn session_with(&self, vendor: Vendor, user: &User, app: &Authenticator) -> Tokens {
        let res = vendor.send_both(self, user, &user.password, &app.next(self)).await;
        assert_eq!(vendor.entry(&res), Entry::Opened, "{res:?}");
        vendor.tokens(&res).unwrap()
    }

    /// Asks Authing to remove the factor that it lists.
    pub async fn ready_removal(&self, token: &str) -> Req {
        let listed = self.send(Req::get("/api/v3/list-enrolled-factors").bearer(token)).await;
        let id = listed.body["data"][0]["factorId"].as_str().unwrap_or("none");
        Req::post("/api/v3/reset-factor", json!({"factorId": id})).bearer(token)
    }

    /// What `passmux user show` says of an account's second factor.
    pub async fn factor_state(&self, name: &str) -> Value {
        self.cli().json(&format!("user show {name}")).await["second_factor"].take()
    }
}
