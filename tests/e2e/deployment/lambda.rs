//! The real function binaries, under a local Lambda Runtime API.

use std::time::Duration;

use passmux_shared::types::identity::AccountId;

use crate::prelude::*;

#[tokio::test]
async fn each_function_changes_a_password_with_each_of_its_sample_events() {
    let mut replayed = 0;
    for file in std::fs::read_dir(project_file("events")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let Some(vendor) = Vendor::ALL.into_iter().find(|vendor| name.starts_with(&vendor.name()))
        else {
            continue;
        };
        let world = World::new().await;
        let user = world
            .user_with(Some("OldDemo123!@#"), |account| {
                account.id = AccountId::parse("1001").unwrap()
            })
            .await;
        let function = Function::start(&world, &vendor.name()).await;
        let token = function.sign_in(vendor, &user, &user.password).await.unwrap().access;
        let sudo = world.sudo(&token, &user.password).await.unwrap();
        let event = read(&format!("events/{name}"))
            .replace("ACCESS_TOKEN", &token)
            .replace("SUDO_TOKEN", &sudo);
        let reply = function.invoke(&event).await.unwrap();
        assert_eq!(vendor.outcome(&Res::from_lambda(&reply)), Outcome::Ok, "{name}");
        // A REST API fails on a field that it does not know, and a load balancer without this one.
        assert_eq!(reply.get("cookies").is_some(), event.contains(r#""version": "2.0""#));
        assert_eq!(reply.get("statusDescription").is_some(), name.contains("alb"));
        assert!(world.works(&user, "NewDemo456$%^").await, "{name}");
        assert_ne!(vendor.outcome(&function.http(&event).await), Outcome::Ok, "{name}");
        let last = json_lines(&function.output()).pop().unwrap();
        assert_eq!((&last["source"], &last["account_id"]), (&json!("192.0.2.1"), &json!("1001")));
        replayed += 1;
    }
    assert_eq!(replayed, 13);
}

#[tokio::test]
async fn the_format_the_stage_and_the_bodys_encoding_change_nothing() {
    let world = World::new().await;
    for vendor in Vendor::ALL {
        let function = Function::start(&world, &vendor.name()).await;
        let user = world.user().await;
        let stages = ["$default", "prod", "v2", "v3", "api", "auth"];
        let formats = [Format::HttpV2, Format::HttpV1, Format::Rest].into_iter();
        let cases = formats
            .flat_map(|format| stages.map(|stage| (format, stage)))
            .chain([(Format::Alb, "$default")]);
        for (n, (format, stage)) in cases.enumerate() {
            let token = world.operator_token(&user).await;
            let req = world.ready_change(vendor, &user, &token, &pw(n), &pw(n + 1)).await.unwrap();
            let res =
                function.http(world.as_its_app_sends(req).event(format, stage, n % 2 == 0)).await;
            assert_eq!(vendor.outcome(&res), Outcome::Ok, "{vendor:?} {format:?} {stage}");
        }
    }
}

/// At the gateway's own host, `/auth` names the stage, which a REST API leaves out of `path`. At a
/// custom domain it names the mapping, which stays.
#[tokio::test]
async fn cloudbase_is_served_where_the_first_segment_of_its_paths_is_the_stage_or_the_mapping() {
    let world = World::new().await;
    let function = Function::start(&world, "cloudbase").await;
    let user = world.user().await;
    for left_out in ["/auth", ""] {
        let send = async |req: Req| {
            let mut event = req.event(Format::Rest, "$default", false);
            event["path"] = event["path"].as_str().unwrap().strip_prefix(left_out).into();
            event["requestContext"]["stage"] = "auth".into();
            function.http(event).await
        };
        let signed_in = send(CloudBase.sign_in(&user.email, &pw(0))).await;
        assert_eq!(CloudBase.outcome(&signed_in), Outcome::Ok, "{left_out}");
        assert_eq!(send(Req::get("/auth/v1/nothing")).await.text("/error"), "not_found");
        let wrong_method = send(Req::get("/auth/v1/signin")).await;
        assert_eq!(wrong_method.headers["allow"], "POST");
        let preflight =
            Req::new("OPTIONS", "/auth/v1/signin").header("origin", "https://a.example");
        assert_eq!(send(preflight).await.status, 204);
    }
}

#[tokio::test]
async fn at_a_function_url_a_caller_cannot_choose_the_source_even_behind_a_proxy() {
    let world = World::new().await;
    let function = Function::start_with(&world, "authing", &[("PASSMUX_PROXY_SECRET", "s")]).await;
    let req = Req::get("/api/v3/system").header("x-passmux-proxy", "s");
    for (domain, source) in [
        ("abc.lambda-url.us-east-1.on.aws", "192.0.2.1"),
        ("ABC.LAMBDA-URL.US-EAST-1.ON.AWS", "192.0.2.1"),
        ("abc.lambda-url.cn-north-1.on.amazonwebservices.com.cn", "192.0.2.1"),
        ("abc.execute-api.us-east-1.amazonaws.com", "203.0.113.9"),
    ] {
        for header in ["x-forwarded-for", "X-Forwarded-For"] {
            let mut event = req.event(Format::HttpV2, "$default", false);
            event["headers"][header] = "203.0.113.9".into();
            event["requestContext"]["domainName"] = domain.into();
            assert_eq!(function.http(event).await.status, 200);
            assert_eq!(json_lines(&function.output()).pop().unwrap()["source"], source, "{domain}");
        }
    }
}

#[tokio::test]
async fn keystones_links_keep_the_stage() {
    let world = World::new().await;
    let function = Function::start(&world, "keystone").await;
    for format in [Format::HttpV2, Format::HttpV1, Format::Rest] {
        let root = function.http(Req::get("/").event(format, "v3", false)).await;
        let v3 = function.http(Req::get("/v3").event(format, "v3", false)).await;
        assert_eq!((root.status, v3.status), (300, 200), "{format:?}");
        assert_eq!(v3.text("/version/links/0/href"), "https://id.example/v3/v3/");
    }
}

#[tokio::test]
async fn a_comma_percent_or_plus_in_the_query_reaches_the_password() {
    let world = World::new().await;
    let function = Function::start(&world, "quectel").await;
    for format in [Format::HttpV2, Format::HttpV1, Format::Rest, Format::Alb] {
        for (sent, meant) in
            [("Ab1%2Ccd2x", "Ab1,cd2x"), ("Ab1,cd2x", "Ab1,cd2x"), ("Ab1%2541%2B%26x", "Ab1%41+&x")]
        {
            let (user, token) = world.signed_in(Some("old,pass")).await;
            let req = Req::new(
                "PUT",
                &format!("/v2/enduser/enduserapi/setUserPwd?oldPwd=old,pass&newPwd={sent}"),
            );
            function.http(req.bearer(&token).event(format, "$default", false)).await;
            assert!(world.works(&user, meant).await, "{format:?} {sent}");
        }
    }
}

#[tokio::test]
async fn a_cookie_comes_and_goes_in_both_payload_formats() {
    let world = World::new().await;
    let function = Function::start(&world, "anqicms").await;
    let user = world.user().await;
    for format in [Format::HttpV2, Format::Rest] {
        let res =
            function.http(AnQiCms.sign_in(&user.email, &pw(0)).event(format, "prod", false)).await;
        let (cookie, attributes) = res.headers["set-cookie"].split_once(';').unwrap();
        assert!(attributes.ends_with("Secure"));
        let mut event = Req::get("/api/user/detail").event(format, "prod", false);
        match format {
            Format::HttpV2 => event["cookies"] = json!(["a=b", cookie]),
            _ => event["multiValueHeaders"] = json!({"Cookie": ["a=b", cookie]}),
        }
        assert_eq!(function.http(event).await.text("/data/email"), user.email);
    }
}

#[tokio::test]
async fn an_event_that_cannot_be_read_gets_the_envelope_and_the_next_is_served() {
    let world = World::new().await;
    let user = world.user().await;
    for vendor in Vendor::ALL {
        let function = Function::start(&world, &vendor.name()).await;
        let good = world.as_its_app_sends(vendor.sign_in(&user.email, &pw(0))).event(
            Format::HttpV2,
            "$default",
            false,
        );
        let with = |pointer: &str, value: Value| {
            let mut event = good.clone();
            *event.pointer_mut(pointer).unwrap() = value;
            event.to_string()
        };
        for event in [
            with("/rawPath", json!("/a b/<\u{7f}>%zz\u{5bc6}")),
            with("/rawPath", json!("x".repeat(70_000))),
            with("/rawPath", json!("")),
            with("/rawQueryString", json!("x".repeat(70_000))),
            with("/requestContext/http/method", json!("NOT A METHOD")),
            with("/isBase64Encoded", json!(true)),
            with("/headers", json!(7)),
            with("/body", json!("BODY")).replace("BODY", r"\ud800"),
            "null".into(),
            "{}".into(),
        ] {
            assert_ne!(vendor.outcome(&function.http(&event).await), Outcome::Ok, "{event:.200}");
        }
        for event in [
            with("/rawQueryString", json!("a=<b> \"c\"#%")),
            with("/headers/host", json!("bad host\n")),
        ] {
            assert_eq!(vendor.outcome(&function.http(event).await), Outcome::Ok);
        }
    }
}

#[tokio::test]
async fn a_hung_store_gets_the_envelope_before_lambdas_deadline() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let mut function = Function::start(&world, "cloudbase").await;
    function.time_limit = Duration::from_millis(800);
    world.proxy.inject(0..usize::MAX, Fault::Hang);
    assert_eq!(function.send(CloudBase.profile(&user, &token)).await.text("/error"), "unavailable");
    let line = json_lines(&function.output()).pop().unwrap();
    assert_eq!((&line["cause"], &line["Faults"]), (&json!("the deadline passed"), &json!(1.0)));
    // The SDK's own time-out would have made a second attempt.
    assert!(world.proxy.take_calls().len() <= 1);
}

#[tokio::test]
async fn at_tombstone_level_the_log_is_json_with_metrics_and_no_secret() {
    let world = World::new().await;
    let levels =
        [("RUST_LOG", "trace"), ("AWS_LAMBDA_LOG_LEVEL", "TRACE"), ("RUST_BACKTRACE", "full")];
    for vendor in Vendor::ALL {
        let function = Function::start_with(&world, &vendor.name(), &levels).await;
        let user = world.user().await;
        let token = function.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        function.send(vendor.change(&user, &token, &pw(9), &pw(1)).body("{\"Zq7!")).await;
        function.sign_in(vendor, &user, &pw(9)).await.unwrap_err();
        world.proxy.inject(0..usize::MAX, Fault::ServerError);
        function.send(vendor.change(&user, &token, &pw(0), &pw(1))).await;
        world.proxy.take_calls();
        assert_eq!(function.change(vendor, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);

        let log = function.output();
        for secret in ["Zq7", "eyJ", "argon2", "oldPwd", "sudo_token"] {
            assert!(!log.contains(secret), "{secret} is in {log}");
        }
        let lines = json_lines(&log);
        let [.., event, request] = &*lines else { panic!() };
        for (line, kind, metric) in
            [(event, "security", "PasswordChanges"), (request, "request", "Requests")]
        {
            let fields = ["kind", "vendor", "action", "outcome", "account_id", "source"]
                .map(|field| &line[field]);
            assert_eq!(
                fields,
                [kind, &vendor.name(), "change_password", "ok", &user.id, "192.0.2.1"]
            );
            assert!(
                line["duration_ms"].is_number()
                    && line["request_id"] == "8476a536-e9f4-11e8-9739-2dfe598c3fcd"
            );
            let directive = &line["_aws"]["CloudWatchMetrics"][0];
            assert_eq!(
                (&directive["Metrics"][0]["Name"], &line[metric]),
                (&json!(metric), &json!(1.0))
            );
            assert!(
                directive["Dimensions"][1]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(|dimension| line[dimension.as_str().unwrap()].is_string())
            );
        }
    }
}

#[tokio::test]
async fn a_bad_setting_stops_start_up_and_is_named() {
    let world = World::new().await;
    for (name, variable, value) in [
        ("quectel", "PASSMUX_MIN_LENGTH", "21"),
        ("keystone", "PASSMUX_MIN_LENGTH", "33"),
        ("quectel", "PASSMUX_QUECTEL_DOMAINS", "hunter2"),
        ("keystone", "PASSMUX_KEYSTONE_TOKEN", "maybe"),
        ("anqicms", "PASSMUX_ANQICMS_CODES", "maybe"),
        ("cloudbase", "PASSMUX_CLOUDBASE_OLD_PASSWORD", "maybe"),
        ("notifier", "PASSMUX_LANGUAGE", "maybe"),
        ("authorizer", "PASSMUX_TABLE", ""),
    ] {
        let mut function = Function::start_with(&world, name, &[(variable, value)]).await;
        assert!(!function.child.wait().await.unwrap().success());
        assert!(function.output().contains(variable) && !function.output().contains("hunter2"));
    }
}

#[tokio::test]
async fn the_authorizer_stops_accepting_a_token_the_moment_the_password_changes() {
    let world = World::new().await;
    let authorizer = Function::start(&world, "authorizer").await;
    let (user, elsewhere) = world.signed_in(Some(&pw(0))).await;
    let Tokens { access, refresh } = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
    let ask = |file: &str, token: &str| {
        authorizer.invoke(read(&format!("events/{file}.json")).replace("ACCESS_TOKEN", token))
    };
    let allows = async |token: &str| {
        let simple = ask("authorizer", token).await.unwrap();
        let policy = ask("authorizer-rest", token).await.unwrap();
        let statement = &policy["policyDocument"]["Statement"][0];
        assert_eq!(
            statement["Resource"],
            "arn:aws:execute-api:us-east-1:123456789012:abcdef1234/prod/*"
        );
        assert_eq!(simple["isAuthorized"], statement["Effect"] == "Allow");
        assert_eq!(simple["isAuthorized"], simple["context"]["accountId"] == user.id);
        simple["isAuthorized"] == true
    };
    assert!(allows(&access).await && !allows(&refresh.unwrap()).await && !allows("").await);
    world.change(Authing, &user, &elsewhere, &pw(0), &pw(1)).await;
    assert!(!allows(&access).await && allows(&elsewhere).await);
    world.proxy.inject(0..usize::MAX, Fault::ServerError);
    assert_eq!(ask("authorizer", &elsewhere).await.unwrap_err()["errorType"], "unavailable");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_smallest_function_has_room_for_the_dearest_hash() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let variables =
        [("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "512"), ("PASSMUX_ARGON2", "m=262144,t=1,p=1")];
    let function = Function::start_with(&world, "authing", &variables).await;
    assert_eq!(function.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    let status = std::fs::read_to_string(format!("/proc/{}/status", function.child.id().unwrap()));
    let peak = status
        .unwrap()
        .split_once("VmHWM:")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse::<u64>();
    assert!((256 * 1024..512 * 1024).contains(&peak.unwrap()));
}
