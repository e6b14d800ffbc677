//! The wires of self-service, written from the contracts. A contact is an address, or a number without
//! its country code. A `ready_` request has had all that comes before it.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::Vendor::{AnQiCms, Authing, AuthingV2, CloudBase, Keystone, Quectel};
use crate::{Outcome, Req, Res, Server, Vendor, World, encrypted};

/// What a code is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Want {
    Reset,
    SignIn,
    SignUp,
    Bind,
    Unbind,
    Replace,
    Delete,
}

pub fn quectel(method: &str, route: &str, fields: &[(&str, &str)]) -> Req {
    Req::new(method, &format!("/v2/enduser/enduserapi/{route}")).query(fields)
}

/// The first of two words if `contact` is an address.
fn by_kind<T>(contact: &str, [email, phone]: [T; 2]) -> T {
    if contact.contains('@') { email } else { phone }
}

impl Vendor {
    pub const WITH_SIGN_UP: [Self; 5] = [Quectel, Authing, AuthingV2, AnQiCms, CloudBase];
    /// Those with codes for all purposes, and with deletion.
    pub const WITH_CODES: [Self; 3] = [Quectel, Authing, CloudBase];

    pub fn ask_for(self, want: Want, to: &str) -> Req {
        let (email, sms, channel) = match want {
            Want::Reset => ("2", "1", "RESET_PASSWORD".to_owned()),
            Want::SignIn => ("", "2", "LOGIN".into()),
            Want::SignUp => ("1", "3", "REGISTER".into()),
            Want::Bind => ("3", "1", format!("BIND_{}", by_kind(to, ["EMAIL", "PHONE"]))),
            Want::Unbind => ("4", "1", format!("UNBIND_{}", by_kind(to, ["EMAIL", "PHONE"]))),
            Want::Replace => ("3", "1", by_kind(to, ["UPDATE_EMAIL", "BIND_PHONE"]).into()),
            Want::Delete => ("5", "4", "DELETE_ACCOUNT".into()),
        };
        match self {
            Quectel => by_kind(
                to,
                [
                    Req::new("POST", "/v2/mail/enduserapi/v2/sendEmail")
                        .query(&[("email", to), ("emailType", email)]),
                    Req::new("POST", "/v2/sms/enduserapi/v2/sendPhoneSmsCode")
                        .query(&[("phone", to), ("codeType", sms)]),
                ],
            ),
            Authing => Req::post(
                by_kind(to, ["/api/v3/send-email", "/api/v3/send-sms"]),
                json!({"channel": format!("CHANNEL_{channel}"), by_kind(to, ["email", "phoneNumber"]): to}),
            ),
            AuthingV2 => {
                let scene = match want {
                    Want::Reset => ["RESET_PASSWORD_VERIFY_CODE", "reset"],
                    Want::SignIn => ["LOGIN_VERIFY_CODE", "login"],
                    Want::SignUp => ["REGISTER_VERIFY_CODE", "register"],
                    Want::Bind => ["EMAIL_BIND_VERIFY_CODE", "bind"],
                    Want::Unbind => ["EMAIL_UNBIND_VERIFY_CODE", "unbind"],
                    Want::Replace => ["CHANGE_EMAIL", "bind"],
                    Want::Delete => panic!("{self:?} has no deletion"),
                };
                Req::post(
                    by_kind(to, ["/api/v2/email/send", "/api/v2/sms/send"]),
                    json!({by_kind(to, ["email", "phone"]): to, "scene": by_kind(to, scene)}),
                )
            }
            CloudBase => Req::post(
                "/auth/v1/verification",
                json!({by_kind(to, ["email", "phone_number"]): to}),
            ),
            Keystone | AnQiCms => panic!("{self:?} has no such codes"),
        }
    }

    /// A sign-up with `proof`, which is a code or at CloudBase a verification token. AnQiCMS takes none,
    /// and without one Authing's is by password. Quectel takes no name, nor Authing with a code.
    pub fn sign_up(self, name: &str, to: &str, password: &str, otp: &str) -> Req {
        let field = by_kind(to, ["email", "phone"]);
        match self {
            Quectel => quectel(
                "POST",
                by_kind(to, ["emailPwdRegister", "phonePwdRegister"]),
                &[(field, to), (by_kind(to, ["code", "smsCode"]), otp), ("pwd", password)],
            ),
            Authing if otp.is_empty() => {
                let payload = json!({"username": name, "password": password});
                let body = json!({"connection": "PASSWORD", "passwordPayload": payload, "profile": {field: to}});
                Req::post("/api/v3/signup", body)
            }
            Authing => Req::post(
                "/api/v3/signup",
                json!({"connection": "PASSCODE", "passCodePayload": {field: to, "passCode": otp}}),
            ),
            AuthingV2 if otp.is_empty() => {
                let input = json!({"username": name, "password": encrypted(password), "profile": {field: to}});
                Req::graphql("registerByUsername", json!({"input": input}))
            }
            AuthingV2 => Req::post(
                &format!("/api/v2/register-{field}-code"),
                json!({field: to, "code": otp, "password": encrypted(password)}),
            ),
            AnQiCms => Req::post(
                "/api/register",
                json!({"user_name": name, field: to, "password": password}),
            ),
            CloudBase => {
                let field = by_kind(to, ["email", "phone_number"]);
                let body = json!({field: to, "verification_token": otp, "username": name, "password": password});
                Req::post("/auth/v1/signup", body)
            }
            Keystone => panic!("Keystone has no sign-up"),
        }
    }

    pub fn sign_in_by_code(self, to: &str, otp: &str) -> Req {
        match self {
            Quectel => quectel("POST", "phoneSmsCodeLogin", &[("phone", to), ("smsCode", otp)]),
            Authing => {
                let payload = json!({by_kind(to, ["email", "phone"]): to, "passCode": otp});
                Req::post(
                    "/api/v3/signin",
                    json!({"connection": "PASSCODE", "passCodePayload": payload}),
                )
            }
            AuthingV2 => {
                let field = by_kind(to, ["email", "phone"]);
                Req::post(
                    &format!("/api/v2/login/{field}-code"),
                    json!({field: to, "code": otp, "autoRegister": false}),
                )
            }
            _ => Req::post("/auth/v1/signin", json!({"verification_token": otp})),
        }
    }

    /// Sets what this vendor calls a person, and says where its profile has that.
    pub fn rename(self, token: &str, text: &str) -> (Req, &'static str) {
        let (req, pointer) = match self {
            Quectel => (quectel("PUT", "setUserInfo", &[("nikeName", text)]), "/data/nikeName"),
            Authing => {
                (Req::post("/api/v3/update-profile", json!({"nickname": text})), "/data/nickname")
            }
            AuthingV2 => {
                (Req::graphql("updateUser", json!({"input": {"nickname": text}})), "/data/nickname")
            }
            AnQiCms => {
                (Req::post("/api/user/detail", json!({"real_name": text})), "/data/real_name")
            }
            _ => (Req::post("/auth/v1/user/basic/edit", json!({"nickname": text})), "/name"),
        };
        (self.signed(req, token), pointer)
    }

    /// Adds a contact for a code to it. AnQiCMS takes no code.
    pub fn bind(self, token: &str, to: &str, code: &str) -> Req {
        let field = by_kind(to, ["email", "phone"]);
        let req = match self {
            Quectel => quectel(
                "POST",
                by_kind(to, ["relationEmail", "relationPhone"]),
                &[(field, to), ("code", code)],
            ),
            Authing => Req::post(
                &format!("/api/v3/bind-{field}"),
                json!({by_kind(to, ["email", "phoneNumber"]): to, "passCode": code}),
            ),
            AuthingV2 => Req::graphql(
                by_kind(to, ["bindEmail", "bindPhone"]),
                json!({field: to, format!("{field}Code"): code}),
            ),
            AnQiCms => Req::post("/api/user/detail", json!({field: to})),
            _ => Req::post("/auth/v1/user/basic/edit", json!({field: to})),
        };
        self.signed(req, token)
    }

    pub fn unbind(self, token: &str, to: &str, code: &str) -> Req {
        let req = match self {
            Quectel => quectel(
                "DELETE",
                by_kind(to, ["deleteEmailRelation", "deletePhoneRelation"]),
                &[("code", code)],
            ),
            AuthingV2 => Req::graphql(by_kind(to, ["unbindEmail", "unbindPhone"]), json!({})),
            _ => Req::post(
                by_kind(to, ["/api/v3/unbind-email", "/api/v3/unbind-phone"]),
                json!({"passCode": code}),
            ),
        };
        self.signed(req, token)
    }
}

impl World {
    /// With all of self-service, and no limit that is not among these settings.
    pub async fn open(settings: &[(&str, &str)]) -> Self {
        let open = [
            ("SELF_SERVICE", "all"),
            ("CODE_INTERVAL_SECONDS", "0"),
            ("CODES_PER_DAY", "1000"),
            ("SOURCE_SIGN_UPS", "10000"),
        ];
        Self::with(&[&open, settings].concat()).await
    }

    /// The reply to a request that has to succeed.
    pub async fn ok(&self, vendor: Vendor, req: Req) -> Res {
        let target = req.target.clone();
        let res = self.send(req).await;
        assert_eq!(vendor.outcome(&res), Outcome::Ok, "{target}: {}", res.body);
        res
    }

    /// A code that has gone `to` a contact, or at CloudBase the token that it earns.
    pub async fn otp_for(&self, vendor: Vendor, want: Want, to: &str) -> String {
        self.reauthentication_asked_by("", vendor, want, to).await
    }

    pub async fn reauthentication_asked_by(
        &self,
        token: &str,
        vendor: Vendor,
        want: Want,
        to: &str,
    ) -> String {
        let sent = self.ok(vendor, vendor.ask_for(want, to).bearer(token)).await;
        let code = self.code().await;
        match vendor {
            CloudBase => {
                let (req, pointer) = CloudBase.verify(to, &sent, code).unwrap();
                self.ok(CloudBase, req).await.text(pointer)
            }
            _ => code,
        }
    }

    /// By a password at Authing and AnQiCMS, which leaves the contact unverified, and else by a code.
    pub async fn ready_sign_up(&self, vendor: Vendor, name: &str, to: &str, password: &str) -> Req {
        let otp = match vendor {
            Authing | AuthingV2 | AnQiCms => String::new(),
            _ => self.otp_for(vendor, Want::SignUp, to).await,
        };
        vendor.sign_up(name, to, password, &otp)
    }

    /// Gives the account this contact by a code to it alone, whether or not it has one of that kind.
    pub async fn ready_contact(&self, vendor: Vendor, token: &str, to: &str) -> Result<Req, Res> {
        if vendor == AnQiCms {
            return Ok(vendor.bind(token, to, ""));
        }
        let code = self.reauthentication_asked_by(token, vendor, Want::Replace, to).await;
        if vendor == AuthingV2 {
            let field = by_kind(to, ["email", "phone"]);
            let variables = json!({field: to, format!("{field}Code"): code});
            return Ok(
                Req::graphql(by_kind(to, ["updateEmail", "updatePhone"]), variables).bearer(token)
            );
        } else if vendor != Authing {
            return Ok(vendor.bind(token, to, &code));
        }
        let (kind, title, field) =
            by_kind(to, [("email", "Email", "newEmail"), ("phone", "Phone", "newPhoneNumber")]);
        let body = json!({
            "verifyMethod": format!("{}_PASSCODE", kind.to_uppercase()),
            format!("{kind}PassCodePayload"): {field: to, format!("new{title}PassCode"): code},
        });
        let res = self
            .send(Req::post(&format!("/api/v3/verify-update-{kind}-request"), body).bearer(token))
            .await;
        let name = format!("update{title}Token");
        match res.body["data"].get(&name) {
            Some(action_token) => {
                Ok(Req::post(&format!("/api/v3/update-{kind}"), json!({name: action_token}))
                    .bearer(token))
            }
            None => Err(res),
        }
    }

    pub async fn set_contact(&self, vendor: Vendor, token: &str, to: &str) -> Res {
        match self.ready_contact(vendor, token, to).await {
            Ok(req) => self.send(req).await,
            Err(refusal) => refusal,
        }
    }

    /// A deletion now, with a code to the account's address `email`.
    pub async fn ready_deletion(&self, vendor: Vendor, token: &str, email: &str) -> Req {
        let otp = self.otp_for(vendor, Want::Delete, email).await;
        let req = match vendor {
            Quectel => {
                self.ok(
                    vendor,
                    quectel("GET", "validateEmailCodeByUser", &[("email", email), ("code", &otp)]),
                )
                .await;
                quectel("DELETE", "userDelete", &[("type", "1")])
            }
            Authing => {
                let body = json!({"verifyMethod": "EMAIL_PASSCODE", "emailPassCodePayload": {"passCode": otp}});
                let res = self
                    .ok(
                        vendor,
                        Req::post("/api/v3/verify-delete-account-request", body).bearer(token),
                    )
                    .await;
                Req::post(
                    "/api/v3/delete-account",
                    json!({"deleteAccountToken": res.text("/data/deleteAccountToken")}),
                )
            }
            _ => {
                let sudo = Req::post("/auth/v1/user/sudo", json!({"verification_token": otp}))
                    .bearer(token);
                let sudo = self.ok(vendor, sudo).await.text("/sudo_token");
                Req::new("DELETE", "/auth/v1/user/me").query(&[("sudo_token", &sudo)])
            }
        };
        req.bearer(token)
    }

    /// Authing's profile of whoever holds a token, which is null if that is dead.
    pub async fn who(&self, token: &str) -> Value {
        self.send(Req::get("/api/v3/get-profile").bearer(token)).await.body["data"].take()
    }

    /// An access token from CloudBase for any login, if the password is right.
    pub async fn enter(&self, login: &str, password: &str) -> Option<String> {
        Some(CloudBase.tokens(&self.send(CloudBase.sign_in(login, password)).await).ok()?.access)
    }

    /// The items with this sort key.
    pub async fn items_of(&self, kind: &str) -> Vec<Value> {
        self.items().await.into_iter().filter(|item| item["sk"]["S"] == kind).collect()
    }

    /// Asserts that each account has its names, and that each name and profile has its account.
    pub async fn assert_whole(&self) {
        let text = |item: &Value, name: &str| item[name]["S"].as_str().map(str::to_lowercase);
        let accounts = self.items_of("ACCOUNT").await;
        let mut held = BTreeSet::new();
        for account in &accounts {
            for (field, prefix) in [("username", "n#"), ("email", "n#"), ("phone", "p#")] {
                held.extend(
                    text(account, field)
                        .map(|own| (Some(format!("{prefix}{own}")), text(account, "id"))),
                );
            }
        }
        let pointers = self.items_of("POINTER").await;
        assert_eq!(
            held,
            pointers
                .iter()
                .map(|pointer| (text(pointer, "pk"), text(pointer, "account")))
                .collect()
        );
        for profile in self.items_of("PROFILE").await {
            assert!(accounts.iter().any(|account| account["pk"] == profile["pk"]), "{profile}");
        }
    }

    /// The types of the events since this was last asked, with what the notifier has yet to read.
    pub async fn event_types(&self) -> Vec<String> {
        self.messages().await;
        self.events.lock().unwrap().drain(..).map(|(kind, _)| kind).collect()
    }
}
