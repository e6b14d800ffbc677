//! Roles in an import, an export and a backup.

use passmux_shared::types::identity::AccountId;

use super::*;

const IMPORT: &str = "import - --plaintext";

#[tokio::test]
async fn the_column_is_read_from_json_and_csv_and_under_another_heading() {
    let projects = json!([held("web", &["reader"])]);
    let quoted = projects.to_string().replace('"', "\"\"");
    for (flags, file) in [
        ("", row("ann", json!({"projects": projects}))),
        ("", row("ann", json!({"projects": projects.to_string()}))),
        (
            "",
            row(
                "ann",
                json!({"projects": [{"id": " web-id", "name": "web ", "roles": ["reader"]}]}),
            ),
        ),
        ("", format!("id,username,password,Projects\r\nann,ann,{},\"{quoted}\"\r\n", pw(0))),
        ("", format!("id\tusername\tpassword\tprojects\nann\tann\t{}\t{projects}\n", pw(0))),
        (" --column projects=tenants", row("ann", json!({"tenants": projects}))),
    ] {
        let world = World::new().await;
        world.cli().ok(&format!("{IMPORT}{flags}"), &file).await;
        assert_eq!(roles_at(&world, "ann", by_name("web")).await, "reader", "{file}");
        assert_eq!(roles_at(&world, "ann", project()).await, "401", "{file}");
        assert_eq!(world.cli().json("user show ann").await["projects"], projects);
    }
}

#[tokio::test]
async fn a_value_that_cannot_be_read_refuses_its_row_whatever_the_flags() {
    let world = World::new().await;
    for projects in [
        json!("web"),
        json!(3),
        json!(["web"]),
        json!(held("web", &["reader"])),
        json!([{"id": "1", "name": "web"}]),
        json!([{"id": "1", "roles": ["reader"]}]),
        json!([{"id": "", "name": "web", "roles": ["reader"]}]),
        json!([{"id": "1", "name": "a\u{1b}[2J", "roles": ["reader"]}]),
        json!([{"id": "1", "name": "web", "roles": [""]}]),
        json!([{"id": "1", "name": "web", "roles": "reader"}]),
        json!([{"id": "1", "name": "web", "roles": ["reader"], "enabled": false}]),
        json!([held("web", &["reader"]), {"id": "web-id", "name": "db", "roles": ["admin"]}]),
        json!([held("web", &["reader"]), {"id": "other", "name": "web", "roles": ["admin"]}]),
    ] {
        let file = row("ann", json!({"projects": projects}));
        world.cli().refuses(&format!("{IMPORT} --drop-bad-fields"), file, "projects: ").await;
    }
    let twice = [held("web", &["admin"]), held("web", &["reader"])]
        .map(|project| row("ann", json!({"projects": [project]})));
    world.cli().refuses(IMPORT, twice.concat(), "another row for this user").await;
    assert!(world.items().await.iter().all(|item| item["sk"]["S"] != "ACCOUNT"));
}

#[tokio::test]
async fn a_blank_value_and_a_keystone_list_without_the_column_give_no_role() {
    let world = World::new().await;
    import(&world, "null", json!({"username": "ann", "projects": null})).await;
    world.cli().ok(IMPORT, format!("id,username,password,projects\n2,bob,{},\n", pw(0))).await;
    let (_, _, said) =
        world.cli().run(&format!("{IMPORT} --from keystone"), row("cy", json!({}))).await;
    assert!(said.contains("no role"), "{said}");
    import(&world, "dee", json!({})).await;
    for (user, expected) in [("ann", "401"), ("bob", "401"), ("cy", "401"), ("dee", "member")] {
        assert_eq!(roles_at(&world, user, project()).await, expected, "{user}");
    }
}

#[tokio::test]
async fn a_later_import_gives_roles_to_accounts_that_an_earlier_one_left_without() {
    let world = World::new().await;
    import(&world, "ann", json!({})).await;
    world.cli().ok(&format!("{IMPORT} --from keystone"), row("bob", json!({}))).await;
    import(&world, "cy", json!({})).await;
    let as_member = token(&world, "ann", project()).await;
    let fields = json!({"projects": [held("web", &["reader"])], "default_project_id": "web-id"});
    let file = [row("ann", fields.clone()), row("bob", fields), row("cy", json!({"projects": []}))];

    let before = world.items().await;
    world.cli().ok(&format!("{IMPORT} --dry-run"), file.concat()).await;
    assert_eq!(world.items().await, before);
    let (_, summary, said) = world.cli().run(IMPORT, file.concat()).await;
    assert_eq!(summary, "0 imported, 3 already there, 0 refused\n");
    assert!(said.contains("roles: given to 3 "), "{said}");
    for (user, expected) in [("ann", "reader"), ("bob", "reader"), ("cy", "unscoped")] {
        assert_eq!(roles_at(&world, user, Value::Null).await, expected);
        assert_eq!(roles_at(&world, user, project()).await, "401");
    }
    assert_eq!(world.send(get("/v3/auth/projects", &as_member)).await.status, 401);

    let before = world.items().await;
    assert!(!world.cli().run(IMPORT, file.concat()).await.2.contains("roles: "));
    assert_eq!(world.items().await, before);
}

#[tokio::test]
async fn a_repeated_import_brings_back_no_role_and_no_project_and_names_a_difference() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let both = json!({"projects": [held("web", &["admin"]), held("db", &["reader"])]});
    import(&world, "ann", both.clone()).await;
    let fewer = row("ann", json!({"projects": [held("db", &["reader"])]}));
    world.cli().refuses(IMPORT, fewer, "has a role that the row lacks").await;

    world.ok(Keystone, grant(&admin, "DELETE", "web-id", "ann", "admin")).await;
    world.ok(Keystone, admin.req("DELETE", "/v3/projects/db-id", Value::Null)).await;
    let (succeeded, _, said) =
        world.cli().run(IMPORT, row("ann", both.clone()) + &row("bob", both)).await;
    assert!(succeeded && said.contains("lacks a role") && said.contains("\"db\""), "{said}");
    for (user, project, expected) in
        [("ann", "web", "401"), ("ann", "db", "401"), ("bob", "db", "401"), ("bob", "web", "admin")]
    {
        assert_eq!(roles_at(&world, user, by_name(project)).await, expected, "{user} {project}");
    }
    assert_eq!(names(&admin.get("/v3/projects").await, "projects"), ["default", "web"]);
}

#[tokio::test]
async fn an_export_and_a_backup_carry_the_roles_and_no_more() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let projects = [held("web", &["reader"]), held("gone", &["admin"])];
    let fields = json!({
        "projects": projects, "domain_roles": ["audit"], "system_roles": ["service"],
        "default_project_id": "web-id",
    });
    import(&world, "ann", fields).await;
    import(&world, "nil", json!({"projects": []})).await;
    import(&world, "plain", json!({})).await;
    world.ok(Keystone, admin.req("DELETE", "/v3/projects/gone-id", Value::Null)).await;
    assert_eq!(world.cli().json("user show ann").await["projects"], json!([projects[0]]));
    assert!(world.cli().ok("user show ann", "").await.contains("web (web-id): reader"));

    for command in ["export", "export --full"] {
        let file = world.cli().ok(command, "").await;
        let twin = world.empty_twin().await;
        twin.cli().ok("import -", &file).await;
        assert_eq!(twin.cli().ok(command, "").await, file);
        for (user, scope, expected) in [
            ("ann", Value::Null, "reader"),
            ("ann", by_name("gone"), "401"),
            ("ann", domain(), "audit"),
            ("ann", system(), "service"),
            ("nil", project(), "401"),
            ("plain", project(), "member"),
        ] {
            assert_eq!(roles_at(&twin, user, scope).await, expected, "{command} {user}");
        }
        twin.cli().ok("user admin plain on", "").await;
        let listed = twin.send(get("/v3/projects", &token(&twin, "plain", project()).await)).await;
        assert_eq!(names(&listed, "projects"), ["default", "web"]);
        world.cli().ok("import -", &file).await;
    }
}

#[tokio::test]
async fn a_restore_says_that_an_account_here_has_a_role_that_the_backup_took_away() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    import(&world, "ann", json!({"projects": [held("web", &["admin"])]})).await;
    let twin = world.empty_twin().await;
    twin.cli().ok("import -", world.cli().ok("export --full", "").await).await;
    // The command has the real clock. In the import's own second, only the roles tell the two apart.
    let ann = world.state.store.account(&AccountId::parse("ann").unwrap()).await.unwrap().unwrap();
    world.set_time(ann.updated_at);
    world.ok(Keystone, grant(&admin, "DELETE", "web-id", "ann", "admin")).await;
    let later = world.cli().ok("export --full", "").await;
    twin.cli().refuses("import -", later, "ann is here, and older").await;
}
