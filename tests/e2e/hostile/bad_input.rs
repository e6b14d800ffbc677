//! Bad input gets the vendor's envelope with the cause named, and changes nothing.

use passmux_shared::config::{Env, SettingError};
use passmux_shared::error::Error;
use passmux_shared::http::{self, Call, Reply, Route, VendorApi};
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::vendor::VendorId;
use tower::ServiceExt;

use crate::prelude::*;

#[tokio::test]
async fn an_unreadable_or_oversized_change_is_refused_with_its_cause() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    let before = world.items().await;
    for vendor in Vendor::ALL {
        let change = |token: &str, old: &str| {
            let req = vendor.change(&user, token, old, &pw(1));
            if vendor == CloudBase { req.query(&[("sudo_token", &sudo)]) } else { req }
        };
        let good = change(&token, &pw(0));
        let body =
            |bytes: &[u8]| good.clone().header("content-type", "application/json").body(bytes);
        let mistyped = json!({"query": 1, "oldPwd": 1, "newPassword": [], "user": {"original_password": {}}, "password": 1, "new_password": true});
        let long_query =
            format!("{}?x={}", good.target.split('?').next().unwrap(), "x".repeat(16 * 1024));
        let long_password = match vendor {
            AuthingV2 => {
                let passwords = json!({"oldPassword": "x".repeat(8193), "newPassword": "x"});
                (Req::graphql("updatePassword", passwords).bearer(&token), "4096 bytes")
            }
            _ => (change(&token, &"x".repeat(1025)), "1024 bytes"),
        };
        for (req, cause) in [
            (body(b"{\"password\": "), "not valid JSON"),
            (body(br#"{"password": "\ud800"}"#), "not valid JSON"),
            (body(&[b"{\"a\":".as_slice(), &[b'['; 10_000]].concat()), "not valid JSON"),
            (body(b"[]"), "must be a JSON object"),
            (body(b"{\"password\": \"\xff\xfe\"}"), "not valid UTF-8"),
            (body(mistyped.to_string().as_bytes()), "must be a string"),
            (body(&[b' '; 65_537]), "64 KiB"),
            (Req { target: long_query, ..good.clone() }, "16 KiB"),
            long_password,
            (change(&"x".repeat(8193), &pw(0)), "8 KiB"),
            (Req { method: "DELETE".into(), ..good.clone() }, "method is not allowed"),
            (
                Req {
                    target: format!("{}/x", good.target.split('?').next().unwrap()),
                    ..good.clone()
                },
                "no such route",
            ),
        ] {
            assert_ne!(vendor.outcome(world.send(req).await.says(cause)), Outcome::Ok);
        }
    }
    let not_text =
        Req::new("PUT", "/v2/enduser/enduserapi/setUserPwd?oldPwd=%FF&newPwd=x").bearer(&token);
    world.send(not_text).await.says("oldPwd is not valid UTF-8");
    assert_eq!(world.items().await, before);
}

#[tokio::test]
async fn any_text_as_a_name_stays_text() {
    let world = World::new().await;
    let user = world.user().await;
    let long = "密".repeat(5000);
    for name in [
        "a\r\n{\"kind\":\"forged\"}",
        "\0",
        " ",
        ":id OR v = :format",
        "A#1",
        &format!("A#{}", user.id),
        &long,
    ] {
        for vendor in [Authing, AuthingV2, Keystone, AnQiCms, CloudBase] {
            assert_eq!(
                world.outcome(vendor, vendor.sign_in(name, &pw(0))).await,
                vendor.shows(Outcome::WrongPassword)
            );
        }
    }
    assert!(json_lines(&world.log()).iter().all(|line| line["kind"] != "forged"));
    // What is typed as a name is sometimes a password.
    assert!(!json!(world.items().await).to_string().contains("forged"));

    let res = world.send(Req::get("/v3").header("host", "evil\"/><x")).await;
    assert_eq!(res.text("/version/links/0/href"), "http://localhost/v3/");
}

struct Broken;

impl http::Vendor for Broken {
    const ID: VendorId = VendorId::Keystone;
    const RULE: Rule = Rule::ANY;
    const MOUNTS: &[&str] = &["/"];
    const ROUTES: &[Route<Self>] =
        &[Route::new("GET", "/", "panic", |_, _| Box::pin(async { panic!("on purpose") }))];

    fn new(_: &Env) -> Result<Self, SettingError> {
        Ok(Self)
    }

    fn error_reply(&self, _: &Call, refusal: &Error) -> Reply {
        Reply::json(200, json!({"refusal": refusal.name()}))
    }
}

#[tokio::test]
async fn a_panic_gets_the_vendors_failure_reply() {
    let router = VendorApi::open::<Broken>(&World::new().await.state).unwrap().router;
    let res = Res::in_process(router.oneshot(Req::get("/").in_process()).await.unwrap()).await;
    assert_eq!(res.body, json!({"refusal": "internal_error"}));
}
