//! One account at every API.

use crate::prelude::*;

#[tokio::test]
async fn a_change_at_any_vendor_is_in_force_at_every_other_at_once() {
    let world = World::new().await;
    for (here, there) in Vendor::ALL.into_iter().flat_map(|a| Vendor::ALL.map(|b| (a, b))) {
        let user = world.user().await;
        let other = world.sign_in(there, &user, &pw(0)).await.unwrap();
        let own = world.sign_in(here, &user, &pw(0)).await.unwrap().access;
        assert!(
            world.is_live(there, &user, &own).await
                && world.is_live(there, &user, &other.access).await
        );

        assert_eq!(world.change(here, &user, &own, &pw(0), &pw(1)).await, Outcome::Ok);
        assert!(!world.is_live(there, &user, &other.access).await, "{here:?} then {there:?}");
        if let Some(refresh) = other.refresh {
            assert_eq!(world.refresh(there, &refresh).await.unwrap_err(), Outcome::BadToken);
        }
        assert_eq!(world.is_live(there, &user, &own).await, here != Keystone);
        assert_eq!(
            world.sign_in(there, &user, &pw(0)).await.unwrap_err(),
            there.shows(Outcome::WrongPassword)
        );
        // The clock has not moved, so nothing here can rest on the time of issue.
        let fresh = world.sign_in(there, &user, &pw(1)).await.unwrap().access;
        assert!(world.is_live(here, &user, &fresh).await);
    }
}

#[tokio::test]
async fn a_successful_change_makes_two_calls_and_one_is_a_write() {
    let world = World::new().await;
    for vendor in Vendor::ALL {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let change = world.ready_change(vendor, &user, &token, &pw(0), &pw(1)).await.unwrap();
        world.proxy.take_calls();
        assert_eq!(world.outcome(vendor, change).await, Outcome::Ok);
        let actions: Vec<String> =
            world.proxy.take_calls().into_iter().map(|call| call.action).collect();
        assert_eq!(actions, ["BatchGetItem", "UpdateItem"]);
    }
}

#[tokio::test]
async fn a_password_is_never_trimmed_or_cut() {
    let world = World::new().await;
    for vendor in [Authing, AuthingV2, Keystone, AnQiCms, CloudBase] {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        assert_eq!(world.change(vendor, &user, &token, &pw(0), " Zq7!mv-x ").await, Outcome::Ok);
        for trimmed in ["Zq7!mv-x", " Zq7!mv-x", "Zq7!mv-x ", " Zq7!mv-x \0"] {
            assert!(!world.works(&user, trimmed).await);
        }
        assert!(world.sign_in(Quectel, &user, " Zq7!mv-x ").await.is_ok());
    }
    let user = world.user().await;
    let form = format!("email={}&pwd={} ", user.email, user.password);
    assert_eq!(
        world.outcome(Quectel, Quectel.sign_in("", "").body(form)).await,
        Outcome::WrongPassword
    );
    let long = world.user_with(Some(&"x".repeat(1024)), |_| {}).await;
    assert!(
        world.works(&long, &long.password).await && !world.works(&long, &long.password[1..]).await
    );
}

#[tokio::test]
async fn a_control_character_is_refused_by_rule() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for vendor in Vendor::ALL {
        for control in ['\0', '\n', '\t', '\x7f', '\u{85}'] {
            let res =
                world.try_change(vendor, &user, &token, &pw(0), &format!("Zq7!mv{control}x")).await;
            assert_eq!(vendor.outcome(res.says("control character")), Outcome::Policy);
        }
    }
}

#[tokio::test]
async fn both_normal_forms_are_one_password() {
    let composed = "Zq7!caf\u{e9}";
    let decomposed = "Zq7!cafe\u{301}";
    let world = World::new().await;
    for (set, presented) in [(composed, decomposed), (decomposed, composed)] {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        assert_eq!(world.change(Authing, &user, &token, &pw(0), set).await, Outcome::Ok);
        for vendor in Vendor::ALL {
            assert!(world.sign_in(vendor, &user, presented).await.is_ok());
            world
                .try_change(vendor, &user, &token, set, presented)
                .await
                .says("same as the old one");
        }
    }
}

#[tokio::test]
async fn names_addresses_and_numbers_match_however_they_are_spelled() {
    let world = World::new().await;
    let user = world.user().await;
    for name in [
        "ALICE0",
        " alice0 ",
        "MAIL0@Example.COM",
        "138 0013 8000",
        "+86-13800138000",
        "8613800138000",
    ] {
        assert_eq!(
            world.send(CloudBase.sign_in(name, &pw(0))).await.text("/sub"),
            user.id,
            "{name}"
        );
    }
    assert_eq!(
        world.outcome(CloudBase, CloudBase.sign_in("+1 3800138000", &pw(0))).await,
        Outcome::WrongPassword
    );
}

#[tokio::test]
async fn a_trailing_slash_a_byte_order_mark_and_unknown_fields_change_nothing() {
    let world = World::new().await;
    for vendor in Vendor::ALL {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let req = world.ready_change(vendor, &user, &token, &pw(0), &pw(1)).await.unwrap();
        let mut req = world.as_its_app_sends(req);
        req.target = req
            .target
            .split_once('?')
            .map_or(format!("{}/", req.target), |(path, query)| format!("{path}/?{query}&x=%FF"));
        let mut body: Value = serde_json::from_slice(&req.body).unwrap_or_default();
        body["unknown"] = json!({"a": [1, null]});
        assert_eq!(
            world.outcome(vendor, req.body(format!("\u{feff}{body}"))).await,
            Outcome::Ok,
            "{vendor:?}"
        );
        let stale = vendor.signed(vendor.sign_in(&user.email, &pw(1)), "stale");
        assert_eq!(world.outcome(vendor, stale).await, Outcome::Ok);
    }
}

#[tokio::test]
async fn a_doubled_slash_changes_nothing_wherever_it_stands() {
    let world = World::new().await;
    let doubled = |req: Req, count| Req { target: req.target.replacen('/', "//", count), ..req };
    for vendor in Vendor::ALL {
        let user = world.user().await;
        let function = Function::start(&world, &vendor.name()).await;
        let token = world.operator_token(&user).await;
        for count in [1, 9] {
            for req in [vendor.sign_in(&user.email, &pw(0)), vendor.profile(&user, &token)] {
                let req = doubled(world.as_its_app_sends(req), count);
                assert_eq!(world.outcome(vendor, req.clone()).await, Outcome::Ok, "{req:?}");
                for (format, stage) in
                    [(Format::HttpV2, "$default"), (Format::HttpV2, "prod"), (Format::Rest, "api")]
                {
                    let res = function.http(req.event(format, stage, false)).await;
                    assert_eq!(vendor.outcome(&res), Outcome::Ok, "{format:?} {req:?}");
                }
            }
        }
    }
    // These two choose their envelope by the path.
    let refusal = world.send(doubled(Req::new("POST", "/oidc/token"), 9)).await;
    assert_eq!((refusal.status, refusal.text("/error")), (400, "invalid_request".into()));
    let wrong_method = Req::get("//v2/enduser/enduserapi/setUserPwd//");
    assert_eq!(world.send(wrong_method).await.body["code"], 5043);
    assert_eq!(world.send(Req::get("//")).await.status, 300);
}

#[tokio::test]
async fn any_origin_may_call_and_only_listed_ones_with_credentials_unless_the_client_always_sends_them()
 {
    let open = World::new().await;
    let listed = World::with(&[("CORS_ORIGINS", "https://a.example, https://b.example/")]).await;
    let user = open.user().await;
    for vendor in Vendor::ALL {
        let call = vendor.change(&user, "", "", "");
        let preflight = (Req { method: "OPTIONS".into(), ..call.clone() })
            .header("access-control-request-method", &call.method)
            .header("access-control-request-headers", "authorization,x-device-id");
        let res = open.send(preflight.clone().header("origin", "https://c.example")).await;
        assert_eq!(
            (res.status, &*res.headers["access-control-allow-headers"]),
            (204, "authorization,x-device-id")
        );
        assert!(res.headers["access-control-allow-methods"].contains(&call.method));
        // The older Authing SDK sends credentials with every request, and its API reads no cookie.
        let (anybody, their_credentials) = match vendor {
            AuthingV2 => (Some("https://c.example"), Some("true")),
            _ => (Some("*"), None),
        };
        for req in [preflight, call] {
            for (world, origin, allowed, credentials) in [
                (&open, "https://c.example", anybody, their_credentials),
                (&listed, "https://b.example", Some("https://b.example"), Some("true")),
                (&listed, "https://b.example.evil.example", None, None),
            ] {
                let res = world.send(req.clone().header("origin", origin)).await;
                let header =
                    |name| res.headers.get(&format!("access-control-{name}")).map(String::as_str);
                assert_eq!(
                    (header("allow-origin"), header("allow-credentials")),
                    (allowed, credentials)
                );
                assert_eq!(
                    header("expose-headers").is_some_and(|names| names.contains("X-Subject-Token")),
                    allowed.is_some()
                );
            }
        }
    }
}

#[tokio::test]
async fn a_token_with_quectels_prefix_works_and_signs_out_at_every_api() {
    let world = World::new().await;
    let user = world.user().await;
    let as_issued = async || {
        let res = world.send(Quectel.sign_in(&user.email, &pw(0))).await;
        ["access", "refresh"].map(|kind| res.text(&format!("/data/{kind}Token/token")))
    };
    for api in Vendor::ALL {
        let [access, _] = as_issued().await;
        assert!(access.starts_with("Bearer "));
        assert!(world.is_live(api, &user, &access).await, "{api:?}");
        world.send(api.sign_out(&access)).await;
        assert!(!world.is_live(Quectel, &user, &access).await, "{api:?}");
    }
    for api in Vendor::WITH_REFRESH {
        let [_, refresh] = as_issued().await;
        assert!(world.refresh(api, &refresh).await.is_ok(), "{api:?}");
    }
    for path in ["/oidc/token/revocation", "/auth/v1/revoke"] {
        let [access, refresh] = as_issued().await;
        world.send(Req::post(path, json!({"token": refresh}))).await;
        assert!(!world.is_live(Quectel, &user, &access).await, "{path}");
    }
}
