//! What the log says of a request for a route that is not served.

use crate::prelude::*;

/// The request's own line in the log.
async fn line_of(world: &World, req: Req) -> Value {
    world.send(req).await;
    serde_json::from_str(world.log().lines().last().unwrap()).unwrap()
}

#[tokio::test]
async fn each_vendor_logs_the_method_and_the_path_and_never_the_query() {
    let world = World::new().await;
    for (vendor, method, path, outcome) in [
        ("quectel", "GET", "/v2/binding/enduserapi/userDeviceList", "not_found"),
        ("authing", "POST", "/api/v3/link-extidp", "not_found"),
        ("keystone", "GET", "/v3/OS-FEDERATION/identity_providers", "not_found"),
        ("anqicms", "POST", "/api/user/avatar", "not_found"),
        ("cloudbase", "GET", "/auth/v1/provider/uri", "not_found"),
        ("authing", "DELETE", "/api/v3/signin", "wrong_method"),
        // These two are switched off.
        ("authing", "POST", "/api/v3/signup", "closed"),
        ("keystone", "GET", "/v3/users", "not_found"),
    ] {
        let line = line_of(&world, Req::new(method, &format!("{path}?pwd=hunter"))).await;
        let seen = ["vendor", "method", "path", "outcome"].map(|field| &line[field]);
        assert_eq!(seen, [vendor, method, path, outcome]);
    }
    assert!(!world.log().contains("hunter"));
}

#[tokio::test]
async fn a_kind_of_request_that_a_route_does_not_serve_is_logged_too() {
    let world = World::new().await;
    let totp = json!({"auth": {"identity": {"methods": ["totp"]}}});
    for (path, body) in [
        ("/api/v3/signin", json!({"connection": "PASSCODE"})),
        ("/api/v3/send-email", json!({"channel": "CHANNEL_REGISTER", "email": "a@b.example"})),
        ("/v2/mail/enduserapi/v2/sendEmail", json!({"emailType": 1, "email": "a@b.example"})),
        ("/auth/v1/signin/anonymously", json!({})),
        ("/v3/auth/tokens", totp),
    ] {
        assert_eq!(line_of(&world, Req::post(path, body)).await["path"], path);
    }
}

#[tokio::test]
async fn a_route_that_is_served_has_no_path_in_the_log() {
    let world = World::new().await;
    for req in [Req::get("/v3"), Req::get("/v3/users/alice"), Authing.sign_in("a@b.example", "x")] {
        let line = line_of(&world, req).await;
        assert!(line.get("path").is_none() && line.get("method").is_none(), "{line}");
    }
}

#[tokio::test]
async fn no_token_code_or_login_in_a_path_reaches_the_log() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let signature = token.rsplit('.').next().unwrap();
    for value in [&token, signature, &user.id, &user.email, "123456", "%0A%7B%22kind%22", "a;b=c"] {
        let line = line_of(&world, Req::get(&format!("/api/v3/share/{value}/accept"))).await;
        assert_eq!(line["path"], "/api/v3/share/*/accept", "{value}");
    }
    let line = line_of(&world, Req::get("/v3/users/alice/groups")).await;
    assert_eq!(line["path"], "/v3/users/*/groups");

    let line = line_of(&world, Req::new("HUNTER", &"/route".repeat(5000))).await;
    assert_eq!(line["method"], "*");
    assert!(line["path"].as_str().unwrap().len() < 400);
}

#[tokio::test]
async fn a_function_logs_the_path_without_the_stage() {
    let world = World::new().await;
    let function = Function::start(&world, "authing").await;
    let req = Req::get("/api/v3/get-tenant-list?access_token=hunter");
    function.http(req.event(Format::Rest, "live", false)).await;
    let logged = r#""path":"/api/v3/get-tenant-list""#;
    let written = async {
        while !function.output().contains(logged) {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(PATIENCE, written).await.unwrap();
    assert!(!function.output().contains("hunter"));
}
