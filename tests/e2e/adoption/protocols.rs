//! What is sent to each old service, and what is read of its profile. `tests/clients` holds the
//! requests to those of the vendors' own clients.

use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::crypto::cipher::{aes, rsa};

use super::*;

fn body(req: &Req) -> Value {
    serde_json::from_slice(&req.body).unwrap()
}

#[tokio::test]
async fn quectels_signature_still_holds_at_the_old_service_although_we_lack_the_secret() {
    let old = OldService::listen().await;
    old.answer_from(World::with(&[("QUECTEL_DOMAINS", "app=secret")]).await.into());
    let settings = [("COUNTRY_CODE", "44"), ("UPSTREAM_APPS", "app")];
    let world = World::moving_from(&old.url, &settings).await;
    let user = old.user(1).await;
    let encrypted = (0..).map(|random: u32| (random, aes::encrypt(&random.to_string(), &pw(0))));
    let (random, pwd) = encrypted.into_iter().find(|(_, pwd)| pwd.contains('+')).unwrap();
    let domains = Domains::parse("app=secret").unwrap();
    let (_, signature) = domains.sign(&format!("+86{}{pwd}{random}", user.phone)).unwrap();
    // Neither `+` is escaped.
    let phone = &user.phone;
    let signature = signature.expose();
    let target = format!(
        "/v2/enduser/enduserapi/phonePwdLogin?internationalCode=+86&phone={phone}&pwd={pwd}\
         &random={random}&userDomain=app&signature={signature}"
    );
    // The vendor's own profile has no country code.
    old.twist(Step::Profile, Twist::Edit(vec![("/data/internationalCode", json!(null))]));
    let req = Req::new("POST", &target).header("appId", "584");
    assert_eq!(world.outcome(Quectel, req).await, Outcome::Ok);
    assert!(
        old.take_requests()
            .iter()
            .all(|request| request.headers["appid"] == "584" && !request.target.contains('?'))
    );
    assert_eq!(world.account(&user).await.phone.unwrap().as_str(), format!("+86{phone}"));
}

#[tokio::test]
async fn authing_gets_the_apps_ids_a_plain_password_and_no_option_that_registers() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("UPSTREAM_APPS", "app")]).await;
    let user = old.user(1).await;
    let key = world.send(Req::get("/api/v3/system")).await.text("/rsa/publicKey");
    let payload =
        |password| json!({"phone": user.phone, "phoneCountryCode": "+86", "password": password});
    let sign_in = json!({
        "connection": "PASSWORD",
        "passwordPayload": payload(rsa::encrypt(&key, &pw(0)).unwrap()),
        "options": {"passwordEncryptType": "rsa", "autoRegister": true},
        "client_id": "app",
        "client_secret": "secret",
    });
    let req = Req::post("/api/v3/signin", sign_in).header("x-authing-app-id", "app");
    assert_eq!(world.outcome(Authing, req).await, Outcome::Ok);
    let sent = old.take_requests();
    let expected = json!({
        "connection": "PASSWORD",
        "passwordPayload": payload(pw(0)),
        "options": {"scope": "openid profile username email phone"},
        "client_id": "app",
        "client_secret": "secret",
    });
    assert_eq!(body(&sent[0]), expected);
    assert!(sent.iter().all(|req| req.headers["x-authing-app-id"] == "app"));
}

#[tokio::test]
async fn anqicms_gets_the_login_in_the_field_that_the_app_used() {
    let (old, world) = moving().await;
    for (id, field) in (1..).zip(["user_name", "email", "phone"]) {
        let user = old.user(id).await;
        let sign_in = json!({field: ([user.name, user.email, user.phone][id as usize - 1]), "password": pw(0)});
        let res = world.send(Req::post("/api/login", sign_in.clone())).await;
        assert_eq!(res.body["data"]["id"], id);
        let sent = old.take_requests();
        assert_eq!(body(&sent[0]), sign_in);
        let calls: Vec<_> =
            sent.iter().map(|request| format!("{} {}", request.method, request.target)).collect();
        assert_eq!(calls, ["POST /api/login", "GET /api/user/detail", "GET /logout?return=json"]);
        assert_eq!(sent[1].headers["token"], sent[2].headers["token"]);
    }
}

#[tokio::test]
async fn cloudbases_encrypted_sign_in_and_its_password_grant_adopt_too() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("UPSTREAM_APPS", "a&b")]).await;
    let first = old.user(1).await;
    let second = old.user(2).await;
    let key =
        world.send(Req::post("/auth/v2/signin/publichkey", json!({}))).await.text("/public_key");
    let params =
        rsa::encrypt(&key, &json!({"username": first.name, "password": pw(0)}).to_string());
    let grant = json!({"grant_type": "password", "username": second.phone, "password": pw(0)});
    for (user, req) in [
        (first, Req::post("/auth/v2/signin/username?client_id=a%26b", json!({"params": params}))),
        (second, Req::post("/auth/v1/token?client_id=a%26b", grant)),
    ] {
        assert_eq!(world.send(req).await.body["sub"], user.id);
        assert_eq!(old.take_requests()[0].target, "/auth/v1/signin?client_id=a%26b");
    }
}

#[tokio::test]
async fn a_profiles_dates_are_kept_and_what_is_no_contact_is_left_out() {
    let (old, world) = moving().await;
    let cases = [
        (Quectel, "/data/registerTime", json!("2024-03-04 05:06:07"), "/data/phone"),
        (
            Authing,
            "/data/createdAt",
            json!("2024-03-04T13:06:07.123+08:00"),
            "/data/phoneCountryCode",
        ),
        (AnQiCms, "/data/created_time", json!(1_709_528_767), "/data/phone"),
        (CloudBase, "/created_at", json!("2024-03-04T05:06:07Z"), "/phone_number"),
    ];
    for (id, (vendor, date, time, phone)) in (1..).zip(cases) {
        let user = old.user(id).await;
        old.twist(Step::Profile, Twist::Edit(vec![(date, time), (phone, json!("138****8000"))]));
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        let account = world.account(&user).await;
        assert_eq!((account.created_at, account.phone), (1_709_528_767, None), "{vendor:?}");
    }
}

#[tokio::test]
async fn a_contact_that_the_old_service_had_not_verified_is_not_called_verified() {
    let (old, world) = moving().await;
    for (id, vendor, field, expected) in [
        (1, Authing, "/data/emailVerified", [false, true]),
        (2, Authing, "/data/phoneVerified", [true, false]),
        (3, AnQiCms, "/data/email_verified", [false, false]),
        // Its address is from a list, which says nothing of that.
        (4, AnQiCms, "/data/email_verified", [false, false]),
    ] {
        let user = old.user(id).await;
        if id == 4 {
            list_from(&world, vendor, &user, |_| {}).await;
        }
        old.twist(Step::Profile, Twist::Edit(vec![(field, json!(false))]));
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        let verified = async || {
            let profile = world.send(Authing.profile(&user, &token)).await.body["data"].take();
            [profile["emailVerified"] == true, profile["phoneVerified"] == true]
        };
        assert_eq!(verified().await, expected, "case {id}");
        world.cli().ok(&format!("user set-contact {id} --email {id}@example.org"), "").await;
        assert_eq!(verified().await, [true, expected[1]]);
    }
}
