//! No route gives a session to an enrolled account without its factor.
//!
//! The test goes through the vendors' route declarations. A route that takes anything but a live session has
//! to be listed in [`attempts`], or the test fails. So a new way in cannot be forgotten.

use passmux_shared::http::Vendor as Declared;

use super::*;

/// The actions of the routes that need no session, and that take no credential of a user.
#[rustfmt::skip]
const WITHOUT_CREDENTIALS: [&str; 14] = [
    "app_config", "ask_if_taken", "captcha", "check_app", "check_number", "discovery", "image", "jwks",
    "management_token", "public_key", "public_keys", "send_code", "sign_in_anonymously",
    // It only leads to the operations, which are checked one by one.
    "graphql",
];

/// What a thief has of an account: its password, its mailbox, its phone and its earlier tokens.
struct Thief<'a> {
    world: &'a World,
    user: User,
    /// They are from before the enrolment.
    earlier: Tokens,
    /// What the password has earned at Authing and at Keystone, if the account has a factor.
    challenges: Vec<String>,
}

impl<'a> Thief<'a> {
    async fn new(world: &'a World, is_enrolled: bool) -> Self {
        let user = world.user().await;
        let earlier = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
        let mut challenges = Vec::new();
        if is_enrolled {
            world.enrol(&world.token(&user).await).await;
            let authing = world.send(Authing.sign_in(&user.email, &pw(0))).await;
            let keystone = world.send(Keystone.sign_in(&user.email, &pw(0))).await;
            challenges.push(authing.text("/data/mfaToken"));
            challenges.push(keystone.headers["openstack-auth-receipt"].clone());
        }
        Self { world, user, earlier, challenges }
    }

    fn tokens(&self) -> impl Iterator<Item = &str> {
        [&self.earlier.access].into_iter().chain(&self.challenges).map(String::as_str)
    }

    async fn code(&self, vendor: Vendor, want: Want) -> String {
        self.world.otp_for(vendor, want, &self.user.email).await
    }

    async fn text_message(&self, want: Want) -> String {
        self.world.otp_for(Quectel, want, &self.user.phone).await
    }

    /// The fields of a new link to the account's address.
    async fn link(&self) -> Req {
        let ask = json!({"email": self.user.email, "state": "verify"});
        self.world.ok(AnQiCms, Req::post("/api/verify/email", ask)).await;
        let mail = self.world.messages().await.pop().unwrap();
        Req::get(mail.text.expose().lines().last().unwrap().strip_prefix(PUBLIC.1).unwrap())
    }

    async fn session_count(&self) -> usize {
        let is_own = |item: &&Value| {
            item["pk"]["S"] == format!("A#{}", self.user.id)
                && item["sk"]["S"].as_str().unwrap().starts_with("S#")
        };
        self.world.items().await.iter().filter(is_own).count()
    }

    /// Whether a request stores a session, or is answered with a token that works.
    async fn gets_in_by(&self, req: Req) -> bool {
        let before = self.session_count().await;
        let res = self.world.send(req).await;
        let reply = format!("{:?} {}", res.headers, res.body);
        let mut has_live_token = false;
        for token in passmux_shared::model::token::access_tokens_in(&reply) {
            has_live_token |= self.world.who(token).await["userId"] == self.user.id;
        }
        has_live_token || self.session_count().await > before
    }
}

/// The thief's best tries at a route that takes credentials, and whether the first of them opens an account
/// that has no factor.
async fn attempts(thief: &Thief<'_>, vendor: Vendor, action: &str) -> Option<(Vec<Req>, bool)> {
    if vendor == AuthingV2 {
        return attempts_at_v2(thief, action).await;
    }
    let Thief { world, user, earlier, .. } = thief;
    let User { email, phone, .. } = user;
    let password = vendor.sign_in(email, &pw(0));
    let refreshes = || {
        let tokens = [earlier.refresh_token()].into_iter().chain(thief.tokens());
        tokens.map(|token| vendor.refresh(token)).collect::<Vec<_>>()
    };
    let opening = match (vendor, action) {
        (Quectel | AnQiCms, "sign_in") => vec![password],
        (Quectel, "sign_in_by_phone") => {
            vec![quectel("POST", "", &[("phone", phone), ("pwd", &pw(0))])]
        }
        (Quectel, "sign_in_by_code") => {
            vec![vendor.sign_in_by_code(phone, &thief.text_message(Want::SignIn).await)]
        }
        (Authing | CloudBase, "sign_in") => {
            vec![password, vendor.sign_in_by_code(email, &thief.code(vendor, Want::SignIn).await)]
        }
        (Keystone, "sign_in") => {
            let receipts = thief.tokens().map(|token| {
                Req::with_totp(user, None, "x").header("openstack-auth-receipt", token)
            });
            let exchanges = thief.tokens().map(|token| Keystone.exchange(token));
            let no_passcode = Req::with_totp(user, Some(&pw(0)), "x");
            [password, no_passcode].into_iter().chain(receipts).chain(exchanges).collect()
        }
        (CloudBase, "token") => {
            let grant = json!({"grant_type": "password", "username": email, "password": pw(0)});
            [Req::post("/", grant)].into_iter().chain(refreshes()).collect()
        }
        (_, "refresh") => refreshes(),
        (AnQiCms, "follow_link") => {
            // Even the owner's own browser gets no new session by a link.
            let cookie = format!("token={}", world.operator_token(user).await);
            vec![thief.link().await.header("cookie", &cookie)]
        }
        (AnQiCms, "confirm_link") => {
            let link = thief.link().await.target;
            let form =
                format!("{}&choice=mine&password={}", link.split_once('?').unwrap().1, pw(0));
            vec![Req::new("POST", "/").form(&[]).body(form)]
        }
        _ => Vec::new(),
    };
    if !opening.is_empty() {
        return Some((opening, true));
    }

    let others = match (vendor, action) {
        (Authing, "verify_second_factor") => {
            thief.tokens().map(|token| Req::verify_totp(token, "x")).collect()
        }
        (Authing, "validate_password") => {
            vec![Req::post("/", json!({"email": email, "password": pw(0)}))]
        }
        (Keystone, "change_password") => vec![vendor.change(user, "", &pw(0), &pw(1))],
        (_, "reset_password") => {
            vec![vendor.reset(email, &world.earn_otp(vendor, user).await, &pw(1))]
        }
        (Authing | CloudBase, "check_code") => {
            let (sent, code) = world.ask_for_code(vendor, user).await;
            vec![vendor.verify(email, &sent, code).unwrap().0]
        }
        (Quectel, "check_code_by_email") => {
            let code = thief.code(vendor, Want::Reset).await;
            vec![quectel("GET", "", &[("email", email), ("code", &code)])]
        }
        (Quectel, "check_code_by_phone" | "sign_up_by_phone") => {
            let code = thief.text_message(Want::SignIn).await;
            vec![vendor.sign_up("", phone, &pw(1), &code)]
        }
        (AnQiCms, "sign_up") => vec![vendor.sign_up(&user.name, email, &pw(0), "")],
        (_, "sign_up" | "sign_up_by_email") => {
            vec![vendor.sign_up("", email, &pw(0), &thief.code(vendor, Want::Reset).await)]
        }
        (_, "introspect" | "sign_out" | "profile") => {
            let with =
                |token| vendor.signed(Req::new("POST", "/").form(&[("token", token)]), token);
            thief.tokens().map(with).collect()
        }
        _ => return None,
    };
    Some((others, false))
}

/// The same at Authing's older API. A request has its fields in each place where a route or an operation
/// may look for them.
async fn attempts_at_v2(thief: &Thief<'_>, action: &str) -> Option<(Vec<Req>, bool)> {
    let Thief { world, user, .. } = thief;
    let with = |mut fields: Value| {
        let mut variables = fields.clone();
        variables["input"] = fields.clone();
        fields["variables"] = variables;
        Req::post("/", fields)
    };
    let (old, new) = (encrypted(&pw(0)), encrypted(&pw(1)));
    let email = &user.email;
    let code = async |want| thief.code(AuthingV2, want).await;
    let requests = match action {
        "sign_in" => vec![with(json!({"email": email, "password": old, "autoRegister": true}))],
        "sign_in_by_code" => {
            vec![with(
                json!({"email": email, "code": code(Want::SignIn).await, "autoRegister": true}),
            )]
        }
        "sign_up" => {
            let code = code(Want::Reset).await;
            let fields = json!({"email": email, "code": code, "password": old, "forceLogin": true});
            vec![with(fields)]
        }
        "check_code" => vec![with(json!({"email": email, "code": code(Want::Reset).await}))],
        "reset_password" => {
            let token = world.earn_otp(Authing, user).await;
            let code = code(Want::Reset).await;
            vec![with(
                json!({"email": email, "code": code, "resetPasswordToken": token, "newPassword": new}),
            )]
        }
        "sign_in_step" => {
            let typed = json!({"totp": "x", "recoveryCode": "x", "password": new});
            let steps = [
                "verify-totp",
                "recovery-totp",
                "confirm-totp-recovery-code",
                "reset-password-forced",
            ];
            let each = |token| steps.map(|step| Req::flow_step(token, step, typed.clone()));
            thief.tokens().flat_map(each).collect()
        }
        "verify_second_factor" | "introspect" | "sign_out" => {
            let each = |token| {
                with(json!({"totp": "x", "recoveryCode": "x", "token": token})).bearer(token)
            };
            thief.tokens().map(each).collect()
        }
        _ => return None,
    };
    Some((requests, matches!(action, "sign_in" | "sign_in_by_code")))
}

/// Holds each route of a vendor to the rule, and says how many of them are ways in.
async fn check<V: Declared>(world: &World, vendor: Vendor) -> usize {
    let holder_of_challenges = Thief::new(world, true).await;
    let mut ways_in = 0;
    for route in V::ROUTES
        .iter()
        .chain(V::OPERATIONS)
        .filter(|route| !WITHOUT_CREDENTIALS.contains(&route.action()))
    {
        let name = format!("{} {}", route.method(), route.path());
        let at_route = |req: Req, user: &User| {
            if !route.path().starts_with('/') {
                let body: Value = serde_json::from_slice(&req.body).unwrap();
                let operation = Req::graphql(route.path(), body["variables"].clone());
                return Req { headers: req.headers, ..operation };
            }
            let path = route.path().replace("{user_id}", &user.id).replace(['{', '}'], "");
            let query = req.target.split_once('?').map_or("", |(_, query)| query);
            Req { method: route.method().into(), target: format!("{path}?{query}"), ..req }
        };

        let thief = Thief::new(world, true).await;
        let Some((requests, is_way_in)) = attempts(&thief, vendor, route.action()).await else {
            for token in holder_of_challenges.tokens() {
                let req = vendor.signed(Req::post("/", json!({})), token);
                let res = world.send(at_route(req, &holder_of_challenges.user)).await;
                let needs_session = res.status == 401 || vendor.outcome(&res) == Outcome::BadToken;
                assert!(needs_session, "{name} needs no session, so list it in this test: {res:?}");
            }
            continue;
        };
        for req in requests {
            assert!(!thief.gets_in_by(at_route(req.clone(), &thief.user)).await, "{name}: {req:?}");
        }

        let control = Thief::new(world, false).await;
        let first = attempts(&control, vendor, route.action()).await.unwrap().0.remove(0);
        assert_eq!(control.gets_in_by(at_route(first, &control.user)).await, is_way_in, "{name}");
        ways_in += usize::from(is_way_in);
    }
    ways_in
}

#[tokio::test]
async fn no_route_gives_a_session_to_an_enrolled_account_without_its_factor() {
    let settings = [PUBLIC, ("ADMIN", "true"), ("KEYSTONE_TOKEN", "optional")];
    let world = async || World::open(&settings).await;
    let ways_in = [
        check::<passmux_quectel::Quectel>(&world().await, Quectel).await,
        check::<passmux_authing::Authing>(&world().await, Authing).await,
        check::<passmux_authing_v2::AuthingV2>(&world().await, AuthingV2).await,
        check::<passmux_keystone::Keystone>(&world().await, Keystone).await,
        check::<passmux_anqicms::AnQiCms>(&world().await, AnQiCms).await,
        check::<passmux_cloudbase::CloudBase>(&world().await, CloudBase).await,
    ];
    assert!(ways_in.iter().all(|&count| count > 0), "{ways_in:?}");
}

#[tokio::test]
async fn the_form_of_anqicmss_link_takes_the_passcode_after_the_password() {
    let world = World::open(&[PUBLIC]).await;
    let (user, app) = world.enrolled().await;
    let earlier = world.session_with(Authing, &user, &app).await;
    let owner = Thief { world: &world, user, earlier, challenges: Vec::new() };
    let link = owner.link().await.target;
    let submit = |passcode: String| {
        let form =
            format!("{}&choice=mine&password={}{passcode}", link.split_once('?').unwrap().1, pw(0));
        Req::new("POST", "/api/verify/email/confirm").form(&[]).body(form)
    };
    world.send(submit(String::new())).await.says("动态码").says("<form");
    world.send(submit(app.wrong(&world))).await.says("动态码错误").says("<form");
    assert!(owner.gets_in_by(submit(app.next(&world))).await);
}
