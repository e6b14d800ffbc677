//! Which scopes a user gets, and which roles a token shows.

use super::*;

#[tokio::test]
async fn a_scope_needs_a_role_there_and_the_token_shows_exactly_those_roles() {
    let world = World::new().await;
    let projects = [held("web", &["reader"]), held("db", &["member", "reader"])];
    import(&world, "ann", json!({"projects": projects})).await;
    import(&world, "bob", json!({"projects": [held("ops", &["member"])]})).await;
    let unscoped = token(&world, "ann", json!("unscoped")).await;
    for (scope, expected) in [
        (by_name("web"), "reader"),
        (by_name("WEB"), "reader"),
        (by_id("db-id"), "member reader"),
        (by_name("ops"), "401"),
        (by_id("ops-id"), "401"),
        (by_id("web"), "401"),
        (by_name("default"), "401"),
        (json!({"project": {"name": "web", "domain": {"name": "Other"}}}), "401"),
        (domain(), "401"),
        (system(), "401"),
    ] {
        let exchanged = world.send(scoped(Keystone.exchange(&unscoped), scope.clone())).await;
        for res in [sign_in(&world, "ann", scope.clone()).await, exchanged] {
            assert_eq!(verdict(&res), expected, "{scope}");
            let Some(token) = res.headers.get("x-subject-token") else { continue };
            assert_eq!(world.send(validation(token, token)).await.body, res.body);
        }
    }
    let project = &sign_in(&world, "ann", by_name("web")).await.body["token"]["project"];
    let domain = json!({"id": "default", "name": "Default"});
    assert_eq!(*project, json!({"id": "web-id", "name": "web", "domain": domain}));
}

#[tokio::test]
async fn a_user_without_a_role_gets_an_unscoped_token_and_no_session_from_a_refusal() {
    let world = World::new().await;
    import(&world, "nil", json!({"projects": []})).await;
    for scope in [project(), by_name("web"), domain(), system()] {
        assert_eq!(roles_at(&world, "nil", scope).await, "401");
    }
    assert_eq!(world.cli().json("user sessions nil").await, json!([]));
    assert!(world.log().contains(r#""outcome":"no_role""#));
    assert_eq!(world.cli().json("user show nil").await["wrong_passwords"], 0);
    assert_eq!(roles_at(&world, "nil", Value::Null).await, "unscoped");
}

#[tokio::test]
async fn an_account_from_elsewhere_is_a_member_of_the_settings_project_and_of_no_other() {
    let world = World::with(&[("KEYSTONE_PROJECT", "我的 shop=p 1")]).await;
    import(&world, "ann", json!({"projects": [held("web", &["admin"])]})).await;
    let user = world.user().await;
    for (scope, expected) in [
        (by_name("我的 shop"), "member"),
        (by_id("p 1"), "member"),
        (domain(), "member"),
        (by_name("web"), "401"),
    ] {
        assert_eq!(roles_at(&world, &user.name, scope).await, expected);
    }
}

#[tokio::test]
async fn roles_in_the_domain_and_the_system_are_kept_apart_from_those_in_projects() {
    let world = World::new().await;
    let projects = [json!({"id": "default", "name": "web", "roles": ["member"]})];
    let roles =
        json!({"projects": projects, "domain_roles": ["reader"], "system_roles": ["audit"]});
    import(&world, "ann", roles).await;
    for (scope, expected) in [(project(), "member"), (domain(), "reader"), (system(), "audit")] {
        assert_eq!(roles_at(&world, "ann", scope).await, expected);
    }
}

#[tokio::test]
async fn the_default_project_scopes_a_sign_in_only_if_the_user_has_a_role_there() {
    let world = World::new().await;
    let projects = [held("web", &["reader"])];
    import(&world, "ann", json!({"projects": projects, "default_project_id": "web-id"})).await;
    import(&world, "bob", json!({"projects": projects, "default_project_id": "db-id"})).await;
    let res = sign_in(&world, "ann", Value::Null).await;
    assert_eq!((verdict(&res), res.text("/token/project/id")), ("reader".into(), "web-id".into()));
    assert_eq!(res.body["token"]["methods"], json!(["password"]));
    assert_eq!(roles_at(&world, "ann", json!("unscoped")).await, "unscoped");
    assert_eq!(roles_at(&world, "bob", Value::Null).await, "unscoped");
}

#[tokio::test]
async fn a_default_project_that_is_stored_among_the_extras_counts_until_it_is_changed() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let extras = json!({"default_project_id": "default", "desk": 4}).to_string();
    import(&world, "ann", json!({"admin_extras": extras})).await;
    assert_eq!(admin.get("/v3/users/ann").await.text("/user/default_project_id"), "default");
    assert_eq!(roles_at(&world, "ann", Value::Null).await, "member");
    let changed = admin.patch("ann", json!({"default_project_id": null})).await;
    assert_eq!(changed.body["user"]["extra"], json!({"desk": 4}));
    assert_eq!(roles_at(&world, "ann", Value::Null).await, "unscoped");
}

#[tokio::test]
async fn taking_a_role_away_acts_at_the_next_validation() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    import(&world, "ann", json!({"projects": [held("web", &["member", "reader"])]})).await;
    let token = token(&world, "ann", by_name("web")).await;
    for (role, left) in [("member", "reader"), ("reader", "404")] {
        assert_eq!(world.send(grant(&admin, "DELETE", "web-id", "ann", role)).await.status, 204);
        assert_eq!(verdict(&world.send(validation(&admin.token, &token)).await), left);
    }
    assert_eq!(world.send(get("/v3/auth/projects", &token)).await.status, 401);
    assert_eq!(world.send(Keystone.exchange(&token)).await.status, 404);
}

#[tokio::test]
async fn an_imported_admin_has_the_role_in_tokens_and_administers_only_by_the_command() {
    let world = World::administered(&[]).await;
    let projects = [held("admin", &["admin"]), held("web", &["reader"])];
    import(&world, "root", json!({"projects": projects, "system_roles": ["admin"]})).await;
    let other = world.project_token(&world.user().await).await;
    let mut tokens = Vec::new();
    for scope in [by_name("admin"), system()] {
        assert_eq!(roles_at(&world, "root", scope.clone()).await, "admin");
        tokens.push(token(&world, "root", scope).await);
    }
    for (word, status) in [("off", 403), ("on", 200)] {
        world.cli().ok(&format!("user admin root {word}"), "").await;
        for token in &tokens {
            assert_eq!(world.send(get("/v3/users", token)).await.status, status);
            assert_eq!(world.send(validation(token, &other)).await.status, status);
        }
    }

    // The command makes nobody an administrator of the cloud's other projects.
    assert_eq!(roles_at(&world, "root", by_name("web")).await, "reader");
    let reader = token(&world, "root", by_name("web")).await;
    assert_eq!(world.send(get("/v3/users", &reader)).await.status, 403);
}

#[tokio::test]
async fn a_user_lists_their_own_projects_and_only_an_administrator_those_of_another() {
    for has_admin in ["false", "true"] {
        let world = World::with(&[("ADMIN", has_admin)]).await;
        let projects = [held("web", &["reader"]), held("db", &["member"])];
        import(&world, "ann", json!({"projects": projects})).await;
        import(&world, "bob", json!({"projects": [held("ops", &["admin"])]})).await;
        let ann = token(&world, "ann", Value::Null).await;
        for path in ["/v3/auth/projects", "/v3/users/ann/projects"] {
            assert_eq!(names(&world.send(get(path, &ann)).await, "projects"), ["db", "web"]);
            assert_eq!(world.send(Req::get(path)).await.status, 401);
        }
        let named = world.send(get("/v3/users/ann/projects?name=web", &ann)).await;
        assert_eq!(names(&named, "projects"), ["web"]);
        for path in ["/v3/users/bob/projects", "/v3/users/nobody/projects"] {
            assert_eq!(world.send(get(path, &ann)).await.status, 403);
        }
        let admin = world.admin().await;
        assert_eq!(names(&admin.get("/v3/auth/projects").await, "projects"), ["default"]);
        let of_bob = admin.get("/v3/users/bob/projects").await;
        match has_admin {
            "true" => assert_eq!(names(&of_bob, "projects"), ["ops"]),
            _ => assert_eq!(of_bob.status, 403),
        }
    }
}

#[tokio::test]
async fn a_user_with_200_projects_signs_in_and_the_limit_is_500() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    for (user, count) in [("many", 200), ("most", 500)] {
        import(&world, user, json!({"projects": many_projects(count)})).await;
        let last = by_name(&format!("p{}", count - 1));
        assert_eq!(roles_at(&world, user, last.clone()).await, "member reader");
        let token = token(&world, user, last).await;
        assert!(token.len() < 1024);
        assert_eq!(
            names(&world.send(get("/v3/auth/projects", &token)).await, "projects").len(),
            count
        );
    }
    let over = row("over", json!({"projects": many_projects(501)}));
    world.cli().refuses("import - --plaintext --drop-bad-fields", over, "500 projects").await;
    world.cli().refuses("user show over", "", "no account").await;
    let long_names: Vec<String> = (0..600).map(|number| format!("{number:0>250}")).collect();
    let large = row("large", json!({"domain_roles": long_names}));
    world.cli().refuses("import - --plaintext", large, "128 KiB").await;

    let refusal = world.send(grant(&admin, "PUT", "default", "most", "reader")).await;
    assert_eq!(refusal.says("500 projects").status, 403);
    assert_eq!(world.send(grant(&admin, "PUT", "p0-id", "most", "service")).await.status, 204);
}

#[tokio::test]
async fn a_token_check_makes_one_call_and_other_vendors_make_none_for_roles() {
    let world = World::new().await;
    import(&world, "ann", json!({"email": "a@example.com", "projects": many_projects(200)})).await;
    let token = token(&world, "ann", by_name("p7")).await;
    world.proxy.take_calls();
    assert_eq!(verdict(&world.send(validation(&token, &token)).await), "member reader");
    assert_eq!(world.proxy.take_calls().len(), 1);
    for vendor in [Quectel, Authing, AnQiCms, CloudBase] {
        world.ok(vendor, vendor.sign_in("a@example.com", &pw(0))).await;
        assert_eq!(world.proxy.take_calls().len(), 4, "{vendor:?}");
    }
}

#[tokio::test]
async fn a_fault_at_any_call_of_a_scoped_sign_in_gives_no_token() {
    let world = World::new().await;
    import(&world, "ann", json!({"projects": [held("web", &["reader"])]})).await;
    token(&world, "ann", by_name("web")).await;
    world.proxy.take_calls();
    token(&world, "ann", by_name("web")).await;
    for call in 0..world.proxy.take_calls().len() {
        world.proxy.inject(call..usize::MAX, Fault::ServerError);
        let res = sign_in(&world, "ann", by_name("web")).await;
        assert_eq!((res.status, res.headers.get("x-subject-token")), (503, None), "{call}");
        world.proxy.take_calls();
    }
}

#[tokio::test]
async fn whoever_resets_an_account_by_its_unverified_address_does_not_get_its_roles() {
    let world = World::open(&[]).await;
    for (name, is_verified, expected) in [("ann", true, "admin"), ("bob", false, "401")] {
        let email = format!("{name}@example.com");
        let projects = [held("web", &["admin"])];
        let fields = json!({"email": email, "email_verified": is_verified, "projects": projects});
        import(&world, name, fields.clone()).await;
        let reader = User { email, ..world.user().await };
        let otp = world.earn_otp(Authing, &reader).await;
        assert_eq!(world.reset(Authing, &reader, &otp, &pw(1)).await, Outcome::Ok);
        world.cli().run("import - --plaintext", row(name, fields)).await;
        let res = world.send(scoped(Keystone.sign_in(name, &pw(1)), by_name("web"))).await;
        assert_eq!(verdict(&res), expected);
    }
}

/// Such a token is sent to every service of the cloud, and a contact leads to a reset.
#[tokio::test]
async fn a_fresh_token_of_an_admin_or_a_service_adds_no_contact() {
    let world = World::open(&[]).await;
    for (role, status) in [("admin", 401), ("service", 401), ("member", 200)] {
        import(&world, role, json!({"projects": [held("web", &[role])]})).await;
        let token = token(&world, role, by_name("web")).await;
        let code = world.otp_for(Authing, Want::Bind, "13900139000").await;
        assert_eq!(world.send(Authing.bind(&token, "13900139000", &code)).await.codes().0, status);
        world.advance(2 * MINUTE);
    }
}
