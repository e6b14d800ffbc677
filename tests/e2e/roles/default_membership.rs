//! The role `member` that an account has until a move gives it its own. No edit makes that role outlast
//! the move or the setting, and none keeps the move's roles away.

use super::*;

const IMPORT: &str = "import - --plaintext";

/// Gives `ann` the role `reader` in a new project, and then makes and undoes a typo.
async fn edit_roles(world: &World) {
    let admin = world.admin().await;
    let create = Req::post("/v3/projects", json!({"project": {"name": "new"}}));
    let id =
        world.ok(Keystone, create.header("x-auth-token", &admin.token)).await.text("/project/id");
    for (method, role) in [("PUT", "reader"), ("PUT", "admin"), ("DELETE", "admin")] {
        world.ok(Keystone, grant(&admin, method, &id, "ann", role)).await;
    }
}

async fn assert_moved(world: &World) {
    for (scope, expected) in [
        (by_name("web"), "reader"),
        (by_name("new"), "reader"),
        (project(), "401"),
        (domain(), "401"),
    ] {
        assert_eq!(roles_at(world, "ann", scope.clone()).await, expected, "{scope}");
    }
}

#[tokio::test]
async fn an_import_ends_it_and_brings_the_old_roles_whatever_was_edited_before() {
    for takes_membership in [false, true] {
        let world = World::administered(&[]).await;
        import(&world, "ann", json!({})).await;
        edit_roles(&world).await;
        if takes_membership {
            world
                .ok(Keystone, grant(&world.admin().await, "DELETE", "default", "ann", "member"))
                .await;
        }
        import(&world, "ann", json!({"projects": [held("web", &["reader"])]})).await;
        assert_moved(&world).await;
    }
}

#[tokio::test]
async fn an_adoption_does_the_same() {
    let old = OldService::start_with(&[("ADMIN", "true")]).await;
    import(
        old.world(),
        "ann",
        json!({"email": "a@example.com", "projects": [held("web", &["reader"])]}),
    )
    .await;
    for flags in ["", " --from keystone"] {
        let world = World::moving_from(&old.url, &[("ADMIN", "true")]).await;
        world
            .cli()
            .ok(&format!("import -{flags}"), "id,username,email\nann,ann,a@example.com\n")
            .await;
        edit_roles(&world).await;
        assert_moved(&world).await;
    }
}

#[tokio::test]
async fn it_follows_the_setting_after_an_edit_also_through_an_export() {
    let world = World::administered(&[("KEYSTONE_PROJECT", "default=p1")]).await;
    import(&world, "ann", json!({})).await;
    edit_roles(&world).await;
    let other = World::new().await;
    other.cli().ok("import -", world.cli().ok("export", "").await).await;
    for (scope, expected) in [
        (by_id("p1"), "401"),
        (project(), "member"),
        (domain(), "member"),
        (by_name("new"), "reader"),
    ] {
        assert_eq!(roles_at(&other, "ann", scope).await, expected);
    }
    import(&other, "ann", json!({"projects": [held("web", &["reader"])]})).await;
    assert_moved(&other).await;
}

#[tokio::test]
async fn an_older_export_brings_back_no_role_that_was_taken_away() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    import(&world, "ann", json!({})).await;
    world.ok(Keystone, grant(&admin, "PUT", "default", "ann", "admin")).await;
    let export = world.cli().ok("export", "").await;
    for role in ["admin", "member"] {
        world.ok(Keystone, grant(&admin, "DELETE", "default", "ann", role)).await;
    }
    world.cli().ok("import -", export).await;
    assert_eq!(roles_at(&world, "ann", project()).await, "401");
}

#[tokio::test]
async fn naming_keystone_at_a_second_import_ends_it_for_those_who_await_adoption() {
    let world = World::new().await;
    let file = row("ann", json!({})) + &row("bob", json!({"password": null}));
    world.cli().ok(IMPORT, &file).await;
    let (_, _, said) = world.cli().run(&format!("{IMPORT} --from keystone"), &file).await;
    assert!(said.contains("line 1: warning: its account here stays a member"), "{said}");
    world.cli().ok("user set-password bob --password-stdin", pw(0)).await;
    assert_eq!(roles_at(&world, "bob", project()).await, "401");
}

#[tokio::test]
async fn an_import_warns_of_what_could_give_a_role_by_mistake() {
    let world = World::with(&[("KEYSTONE_PROJECT", "prod=p1")]).await;
    import(&world, "ann", json!({"projects": [held("web", &["reader"])]})).await;
    let with = |id: &str, name: &str| {
        row("bob", json!({"projects": [{"id": id, "name": name, "roles": ["reader"]}]}))
    };
    for (file, warning) in [
        (with("p1", "prod"), "is KEYSTONE_PROJECT"),
        (with("p2", "Prod"), "another project here"),
        (with("p3", "web"), "another project here"),
        (with("web-id", "web") + &row("cy", json!({})), "only some rows"),
    ] {
        let (_, _, said) = world.cli().run(&format!("{IMPORT} --dry-run"), file).await;
        assert!(said.contains(warning), "{said}");
    }
    let (_, _, said) = world.cli().run(IMPORT, with("web-id", "web")).await;
    assert!(!said.contains("warning"), "{said}");
}

#[tokio::test]
async fn giving_it_again_changes_nothing_and_a_repeated_import_takes_no_grant_amiss() {
    let world = World::administered(&[]).await;
    import(&world, "ann", json!({})).await;
    edit_roles(&world).await;
    world.ok(Keystone, grant(&world.admin().await, "PUT", "default", "ann", "member")).await;
    for _ in 0..2 {
        import(&world, "ann", json!({"projects": [held("web", &["reader"])]})).await;
    }
    assert_moved(&world).await;
}
