//! Who gets through the administration routes, of all that are declared.

use passmux_shared::http::Vendor as Declared;
use passmux_shared::model::vendor::VendorId;

use crate::prelude::*;

/// Every route that needs `ADMIN`, as a request that an administrator could make about `target`.
fn routes<V: Declared>(target: &User, other: &User) -> Vec<Req> {
    let declared = V::ROUTES.iter().filter(|route| route.needs_admin());
    let requests = declared.enumerate().map(|(n, route)| {
        let path = route.path().replace("{user_id}", &target.id);
        let project = if route.method() == "GET" { "default" } else { "web" };
        let path = path.replace("{domain_id}", "default").replace("{project_id}", project);
        let path = path.replace("{role_id}", "reader");
        let body = json!({
            "user": {"name": format!("made{n}")},
            "project": {"name": format!("made{n}")},
            "role": {"name": format!("made{n}")},
            "username": format!("made-by-key{n}"),
            "userId": target.id,
            "userIds": [other.id],
            "list": [{"userId": target.id, "otp": {"secret": "JBSWY3DPEHPK3PXP"}}],
        });
        match route.method() {
            "GET" if V::ID == VendorId::Authing => Req::get(&path).query(&[("userId", &target.id)]),
            "GET" => Req::get(&path),
            method => Req::new(method, &path).json(body),
        }
    });
    let mut requests: Vec<Req> = requests.collect();
    // A role is taken away before its project or its user is deleted.
    let deletes = |req: &Req| req.method == "DELETE" && !req.target.contains("/roles/");
    requests.sort_by_key(|req| (deletes(req), deletes(req) && req.target.contains("/users/")));
    requests
}

/// The routes that members have too, about another user.
fn shared_routes(target: &User, token: &str) -> Vec<Req> {
    let about_token = |method| Req::new(method, "/v3/auth/tokens").header("x-subject-token", token);
    let paths = ["", "/projects"].map(|rest| format!("/v3/users/{}{rest}", target.id));
    let mut requests = Vec::from(paths.map(|path| Req::get(&path)));
    requests.extend(["GET", "HEAD", "DELETE"].map(about_token));
    requests
}

#[tokio::test]
async fn every_administration_route_refuses_all_but_a_present_administrator() {
    let world = World::administered(&[]).await;
    let (target, its_token) = world.signed_in(None).await;
    let other = world.user().await;
    let admin = world.admin().await;
    let back_end = world.back_end().await;
    let demoted = world.admin().await;
    let revoked = world.admin().await;
    let disabled = world.admin().await;
    let removed = world.back_end().await;
    world.cli().ok(&format!("user admin {} off", demoted.user.name), "").await;
    world.cli().ok(&format!("user disable {}", disabled.user.name), "").await;
    world.cli().ok(&format!("keys access remove {}", removed.id), "").await;
    world.ok(Keystone, Keystone.sign_out(&revoked.token)).await;
    let member = world.project_token(&world.user().await).await;
    let mut of_the_cloud = Vec::new();
    for role in ["admin", "service"] {
        let projects = json!([{"id": "web", "name": "web", "roles": [role]}]);
        let row = json!({"username": role, "password": pw(0), "projects": projects});
        world.cli().ok("import - --plaintext", row.to_string()).await;
        let sign_in = scoped(Keystone.sign_in(role, &pw(0)), json!({"project": {"id": "web"}}));
        of_the_cloud.push(world.ok(Keystone, sign_in).await.headers["x-subject-token"].clone());
    }
    let unscoped = world.sign_in(Keystone, &admin.user, &pw(0)).await.unwrap().access;
    let elsewhere = world.ok(Authing, Authing.sign_in(&admin.user.email, &pw(0))).await;
    let exchange = scoped(Keystone.exchange(&elsewhere.text("/data/access_token")), project());
    let exchanged = world.ok(Keystone, exchange).await.headers["x-subject-token"].clone();
    // Each with the status that it gets at Keystone.
    let callers = [
        ("no token", String::new(), 401),
        ("a member", member, 403),
        ("an imported admin", of_the_cloud[0].clone(), 403),
        ("an imported service", of_the_cloud[1].clone(), 403),
        ("a demoted administrator", demoted.token, 403),
        ("a revoked token", revoked.token, 401),
        ("a disabled administrator", disabled.token, 401),
        ("a removed key", removed.token.clone(), 401),
        ("an unscoped token", unscoped, 403),
        ("a session of another door", exchanged, 403),
        ("an ID token", elsewhere.text("/data/id_token"), 401),
    ];

    let mut keystone = shared_routes(&target, &its_token);
    keystone.extend(routes::<passmux_keystone::Keystone>(&target, &other));
    let mut authing = routes::<passmux_authing::Authing>(&target, &other);
    let minting = authing.remove(0);
    assert!(
        minting.target.ends_with("get-management-token")
            && keystone.len() >= 31
            && authing.len() >= 7
    );
    let before = world.items().await;
    for (who, token, status) in callers.iter().chain([&("a live key", back_end.token.clone(), 401)])
    {
        for req in &keystone {
            // By the contract, members read their own domain and project.
            let is_own = match (req.method.as_str(), req.target.as_str()) {
                _ if *status != 403 || who.contains("unscoped") => false,
                ("GET", "/v3/domains/default") => true,
                ("GET", "/v3/projects/default") => !who.contains("imported"),
                ("GET", "/v3/auth/tokens") => who.contains("service"),
                _ => false,
            };
            let res = world.send(req.clone().header("x-auth-token", token)).await;
            assert_eq!(res.status, if is_own { 200 } else { *status }, "{who}: {req:?}");
        }
    }
    for req in &authing {
        for (who, token, _) in callers.iter().chain([&("a Keystone admin", admin.token.clone(), 0)])
        {
            assert_eq!(
                world.send(req.clone().bearer(token)).await.codes(),
                (401, 2020),
                "{who}: {req:?}"
            );
        }
        assert_eq!(world.send(removed.signed(req.clone())).await.codes(), (401, 2020), "{req:?}");
    }
    let minted = world.send(Req::management_token(&removed.id, &removed.secret)).await;
    assert_eq!(minted.codes(), (401, 2020));
    assert_eq!(world.items().await, before);

    // The requests themselves were good.
    let deletion = keystone.pop().unwrap();
    for req in keystone {
        world.ok(Keystone, req.header("x-auth-token", &admin.token)).await;
    }
    for req in authing {
        world.ok(Authing, back_end.signed(req)).await;
    }
    world.ok(Keystone, deletion.header("x-auth-token", &admin.token)).await;
}

#[tokio::test]
async fn without_the_setting_there_are_no_such_routes_and_the_role_and_the_keys_do_nothing() {
    let world = World::new().await;
    let admin = world.admin().await;
    let (target, token) = world.signed_in(None).await;
    let key = world.cli().json("keys access add").await;
    let id = key["id"].as_str().unwrap();
    let secret = key["secret"].as_str().unwrap();
    let before = world.items().await;
    for req in routes::<passmux_keystone::Keystone>(&target, &target) {
        let res = world.send(req.clone().header("x-auth-token", &admin.token)).await;
        let allowed = req.target.starts_with("/v3/users/").then_some("GET");
        let status = if allowed.is_some() { 405 } else { 404 };
        assert_eq!(res.status, status, "{req:?}");
        assert!(req.method == "HEAD" || res.body["error"]["code"] == status, "{req:?}");
        assert_eq!(res.headers.get("allow").map(String::as_str), allowed);
    }
    for req in routes::<passmux_authing::Authing>(&target, &target) {
        assert_eq!(world.send(sign(req.dated(world.now()), id, secret)).await.codes(), (404, 0));
    }
    for req in shared_routes(&target, &token) {
        assert_eq!(world.send(req.header("x-auth-token", &admin.token)).await.status, 403);
    }
    let own = admin.get(&format!("/v3/users/{}", admin.user.id)).await;
    let fields: Vec<_> = own.body["user"].as_object().unwrap().keys().collect();
    assert_eq!(fields, ["domain_id", "enabled", "id", "links", "name", "password_expires_at"]);
    assert_eq!(world.items().await, before);

    let sign_in = |scope| world.send(scoped(Keystone.sign_in(&admin.user.email, &pw(0)), scope));
    assert_eq!(super::roles(&sign_in(project()).await), ["member"]);
    assert_eq!(sign_in(json!({"system": {"all": true}})).await.status, 401);
}

#[tokio::test]
async fn a_member_is_refused_by_the_actions_name_and_learns_nothing_of_an_id() {
    let world = World::administered(&[]).await;
    let member = world.user().await;
    let other = world.user().await;
    let token = world.project_token(&member).await;
    for (method, path, action) in [
        ("POST", "/v3/users", "create_user"),
        ("GET", "/v3/users", "list_users"),
        ("GET", "/v3/users/{}", "get_user"),
        ("PATCH", "/v3/users/{}", "update_user"),
        ("DELETE", "/v3/users/{}", "delete_user"),
        ("GET", "/v3/domains/{}", "get_domain"),
    ] {
        for id in [&other.id, "nobody"].into_iter().chain((method != "GET").then_some(&*member.id))
        {
            let res = world
                .send(Req::new(method, &path.replace("{}", id)).header("x-auth-token", &token))
                .await;
            let said = format!(
                "You are not authorized to perform the requested action: identity:{action}."
            );
            assert_eq!((res.status, res.text("/error/message")), (403, said));
        }
    }
}

#[tokio::test]
async fn a_management_token_is_no_users_token() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let back_end = world.back_end().await;
    // An account that has the key's id, in case that is taken for a subject.
    let id = passmux_shared::types::identity::AccountId::parse(&back_end.id).unwrap();
    let user = world.user_with(Some(&pw(0)), |account| account.id = id).await;
    let token = &back_end.token;
    for vendor in Vendor::ALL {
        assert!(!world.is_live(vendor, &user, token).await, "{vendor:?}");
    }
    for vendor in Vendor::WITH_REFRESH {
        assert!(world.refresh(vendor, token).await.is_err(), "{vendor:?}");
    }
    assert_eq!(world.send(Keystone.exchange(token)).await.status, 404);
    let asked = Req::new("POST", "/oidc/token/introspection").form(&[("token", token)]);
    assert_eq!(world.send(asked).await.body, json!({"active": false}));
    assert!(claims(token).get("sub").is_none() && claims(token)["aud"].is_string());
}
