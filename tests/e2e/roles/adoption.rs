//! Roles that an adoption reads from the old Keystone.

use super::*;

async fn old_with(fields: Value) -> OldService {
    let old = OldService::start().await;
    import(old.world(), "ann", fields).await;
    old
}

async fn assert_not_adopted(world: &World) {
    world.cli().refuses("user show ann", "", "no account").await;
}

#[tokio::test]
async fn an_adopted_user_has_exactly_the_roles_that_the_old_service_gives() {
    let old = old_with(json!({
        "projects": [held("web", &["reader"]), held("db", &["member", "a role/名"])],
        "domain_roles": ["audit"],
        "system_roles": ["reader"],
    }))
    .await;
    import(old.world(), "nil", json!({"projects": []})).await;
    let world = World::moving_from(&old.url, &[("ADMIN", "true")]).await;
    old.twist(Step::Profile, Twist::Edit(vec![("/user/default_project_id", json!("db-id"))]));
    for user in ["ann", "nil"] {
        for scope in [by_name("web"), by_id("db-id"), project(), domain(), system()] {
            let expected = roles_at(old.world(), user, scope.clone()).await;
            assert_eq!(roles_at(&world, user, scope).await, expected);
        }
    }
    assert_eq!(sign_in(&world, "ann", Value::Null).await.text("/token/project/name"), "db");
    let admin = world.admin().await;
    assert_eq!(names(&admin.get("/v3/projects").await, "projects"), ["db", "default", "web"]);
    assert!(names(&admin.get("/v3/roles").await, "roles").contains(&"a role/名".into()));
}

#[tokio::test]
async fn a_user_whose_roles_cannot_all_be_read_is_not_adopted_and_nothing_counts_as_wrong() {
    let old = old_with(json!({"projects": [held("web", &["reader"])]})).await;
    let world = World::moving_from(&old.url, &[]).await;
    let error = |status: u16| Twist::json(status, json!({"error": {"message": "no"}}));
    for (step, twist) in [
        (Step::Projects, error(403)),
        (Step::Projects, error(404)),
        (Step::Projects, Twist::json(200, json!({}))),
        (Step::Projects, Twist::Edit(vec![("/truncated", json!(true))])),
        (Step::Projects, Twist::Edit(vec![("/links/next", json!("http://127.0.0.1/more"))])),
        (Step::Exchange, error(403)),
        (Step::Exchange, error(404)),
        (Step::Exchange, error(500)),
        (Step::Exchange, Twist::json(201, json!({"token": {}}))),
        (Step::Exchange, Twist::Cut),
    ] {
        old.twist(step, twist.clone());
        assert_eq!(roles_at(&world, "ann", by_name("web")).await, "503", "{twist:?}");
        assert_eq!(old.take_steps().pop(), Some(Step::SignOut));
    }
    assert_not_adopted(&world).await;
    assert_eq!(roles_at(&world, "ann", by_name("web")).await, "reader");
}

#[tokio::test]
async fn a_project_of_another_domain_is_left_out() {
    let old = old_with(json!({"projects": [held("web", &["admin"])]})).await;
    let world = World::moving_from(&old.url, &[]).await;
    let elsewhere = json!({"id": "web-id", "name": "web", "domain": {"name": "Other"}});
    old.twist(
        Step::Exchange,
        Twist::Edit(vec![("/token", json!({"project": elsewhere, "roles": [{"name": "admin"}]}))]),
    );
    assert_eq!(roles_at(&world, "ann", Value::Null).await, "unscoped");
    for scope in [by_name("web"), domain(), system()] {
        assert_eq!(roles_at(&world, "ann", scope).await, "401");
    }
}

#[tokio::test]
async fn a_user_above_the_limit_is_told_so_and_is_not_adopted() {
    let old = old_with(json!({"projects": many_projects(20)})).await;
    let world = World::moving_from(&old.url, &[]).await;
    old.twist(Step::Projects, Twist::Edit(vec![("/projects", many_projects(501))]));
    assert_eq!(sign_in(&world, "ann", Value::Null).await.says("500 projects").status, 403);
    assert!(!old.take_steps().contains(&Step::Exchange));
    assert_not_adopted(&world).await;
    assert_eq!(roles_at(&world, "ann", by_name("p19")).await, "member reader");
}

#[tokio::test]
async fn a_listed_user_gets_the_old_roles_unless_the_list_says_which() {
    for (listed, asks, expected) in [
        (json!({}), true, "member"),
        (json!({"projects": []}), false, "401"),
        (json!({"projects": [held("web", &["reader"])]}), false, "reader"),
    ] {
        let old = old_with(json!({"projects": [held("web", &["member"])]})).await;
        let world = World::moving_from(&old.url, &[]).await;
        let without_password = row("ann", listed).replace(&pw(0), "");
        world.cli().ok("import - --from keystone", without_password).await;
        assert_eq!(roles_at(&world, "ann", by_name("web")).await, expected);
        assert_eq!(roles_at(&world, "ann", project()).await, "401");
        assert_eq!(old.take_steps().contains(&Step::Projects), asks);
    }
}

#[tokio::test]
async fn a_role_that_is_given_before_or_during_an_adoption_stays_beside_the_old_ones() {
    let old = old_with(json!({"projects": [held("web", &["member"])]})).await;
    let world = World::moving_from(&old.url, &[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    world.cli().ok("import - --from keystone", "id,username\nann,ann\n").await;
    world.ok(Keystone, grant(&admin, "PUT", "default", "ann", "reader")).await;
    let meanwhile = world.ok(Keystone, grant(&admin, "PUT", "default", "ann", "service"));
    let adoption = roles_at(&world, "ann", by_name("web"));
    assert_eq!(overtaken(&world, "write_account", adoption, meanwhile).await, "member");
    assert_eq!(roles_at(&world, "ann", project()).await, "reader service");
}

#[tokio::test]
async fn an_export_keeps_apart_who_awaits_roles_and_who_has_lost_them() {
    let old = old_with(json!({"projects": [held("web", &["admin"])]})).await;
    let listed = json!({"password": null, "projects": [held("web", &["admin"])]});
    for (fields, edit, expected) in [
        (json!({"password": null}), ("PUT", "default", "reader"), "admin"),
        (listed.clone(), ("DELETE", "web-id", "admin"), "401"),
    ] {
        let first = World::administered(&[]).await;
        first.cli().ok("import - --from keystone", row("ann", fields)).await;
        let (method, project, role) = edit;
        first.ok(Keystone, grant(&first.admin().await, method, project, "ann", role)).await;
        let export = first.cli().ok("export", "").await;

        let adopting = World::moving_from(&old.url, &[]).await;
        adopting.cli().ok("import - --from keystone", &export).await;
        assert_eq!(adopting.cli().ok("export", "").await, export);
        assert_eq!(roles_at(&adopting, "ann", by_name("web")).await, expected);

        let importing = World::new().await;
        importing.cli().ok("import -", &export).await;
        importing.cli().ok("import -", row("ann", listed.clone())).await;
        importing.cli().ok("user set-password ann --password-stdin", pw(0)).await;
        assert_eq!(roles_at(&importing, "ann", by_name("web")).await, expected);
    }
}
