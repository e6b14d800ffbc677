//! The routes by which an administrator manages projects, roles and assignments.

use super::*;

async fn make(world: &World, admin: &Admin<'_>, kind: &str, fields: Value) -> Res {
    let req = Req::post(&format!("/v3/{kind}s"), json!({kind: fields}));
    world.send(req.header("x-auth-token", &admin.token)).await
}

#[tokio::test]
async fn a_project_and_a_role_are_made_and_given_and_the_user_stays_a_member() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let web = make(&world, &admin, "project", json!({"name": "web", "description": "Shop"})).await;
    let id = web.text("/project/id");
    assert_eq!((web.status, admin.get(&format!("/v3/projects/{id}")).await.body), (201, web.body));
    let role = make(&world, &admin, "role", json!({"name": "审计 a/b"})).await.text("/role/id");
    assert_eq!(roles_at(&world, &user.name, by_name("web")).await, "401");
    for _ in 0..2 {
        assert_eq!(world.send(grant(&admin, "PUT", &id, &user.id, &role)).await.status, 204);
    }
    assert_eq!(roles_at(&world, &user.name, by_name("web")).await, "审计 a/b");
    assert_eq!(roles_at(&world, &user.name, project()).await, "member");

    let log = json_lines(&world.log());
    let event = log.iter().find(|line| line["action"] == "add_role").unwrap();
    let fields = ["actor", "account_id", "project_id", "role"].map(|name| event[name].clone());
    assert_eq!(json!(fields), json!([admin.user.id, user.id, id, "审计 a/b"]));

    for status in [204, 404] {
        let removal = grant(&admin, "DELETE", "default", &user.id, "member");
        assert_eq!(world.send(removal).await.status, status);
    }
    assert_eq!(roles_at(&world, &user.name, project()).await, "401");
}

#[tokio::test]
async fn deleting_a_project_ends_its_tokens_and_its_name_passes_no_role_on() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    import(&world, "ann", json!({"projects": [held("web", &["admin"])]})).await;
    let token = token(&world, "ann", by_name("web")).await;
    assert_eq!(make(&world, &admin, "project", json!({"name": "WEB"})).await.status, 409);
    for status in [204, 404] {
        assert_eq!(
            world.send(admin.req("DELETE", "/v3/projects/web-id", Value::Null)).await.status,
            status
        );
    }
    assert_eq!(world.send(validation(&admin.token, &token)).await.status, 404);
    assert_eq!(world.send(grant(&admin, "PUT", "web-id", "ann", "reader")).await.status, 404);
    assert!(names(&admin.get("/v3/users/ann/projects").await, "projects").is_empty());
    assert_eq!(
        admin.get("/v3/role_assignments?user.id=ann").await.body["role_assignments"],
        json!([])
    );

    for _ in 0..2 {
        let id = make(&world, &admin, "project", json!({"name": "web"})).await.text("/project/id");
        assert_eq!(roles_at(&world, "ann", by_name("web")).await, "401");
        world.ok(Keystone, grant(&admin, "PUT", &id, "ann", "reader")).await;
        assert_eq!(roles_at(&world, "ann", by_name("web")).await, "reader");
        world.ok(Keystone, admin.req("DELETE", &format!("/v3/projects/{id}"), Value::Null)).await;
    }
}

#[tokio::test]
async fn no_route_deletes_the_settings_project_or_makes_or_unmakes_an_administrator() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let deletion = world.send(admin.req("DELETE", "/v3/projects/default", Value::Null)).await;
    assert_eq!(deletion.says("KEYSTONE_PROJECT").status, 403);
    assert_eq!(make(&world, &admin, "project", json!({"name": "default"})).await.status, 409);

    world.ok(Keystone, grant(&admin, "PUT", "default", &user.id, "admin")).await;
    assert_eq!(roles_at(&world, &user.name, project()).await, "admin member");
    assert_eq!(world.send(get("/v3/users", &world.project_token(&user).await)).await.status, 403);
    let removal = world.send(grant(&admin, "DELETE", "default", &admin.user.id, "admin")).await;
    assert_eq!(removal.says("passmux user admin").status, 403);

    // An edit of an administrator's roles stores no role that outlasts the command.
    world.ok(Keystone, grant(&admin, "PUT", "default", &admin.user.id, "reader")).await;
    world.cli().ok(&format!("user admin {} off", admin.user.id), "").await;
    assert_eq!(roles_at(&world, &admin.user.name, project()).await, "member reader");
}

#[tokio::test]
async fn of_requests_that_make_one_name_at_once_one_wins() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    for (kind, call) in [("project", "create_project"), ("role", "create_role")] {
        let requests = (0..6).map(|_| make(&world, &admin, kind, json!({"name": "web"})));
        let replies = at_once(&world, call, requests.collect()).await;
        let statuses: Vec<u16> = replies.iter().map(|res| res.status).collect();
        assert_eq!((count(&statuses, 201), count(&statuses, 409)), (1, 5), "{kind}");
    }
}

#[tokio::test]
async fn edits_of_one_users_roles_at_once_are_all_kept() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    import(&world, "ann", json!({"projects": [held("web", &["admin", "manager"])]})).await;
    let edits = [("DELETE", "admin"), ("PUT", "reader"), ("DELETE", "manager"), ("PUT", "member")];
    let requests =
        edits.map(|(method, role)| world.send(grant(&admin, method, "web-id", "ann", role)));
    let replies = at_once(&world, "write_account", requests.into()).await;
    assert!(replies.iter().all(|res| res.status == 204), "{replies:?}");
    assert_eq!(roles_at(&world, "ann", by_name("web")).await, "member reader");
}

#[tokio::test]
async fn assignments_are_listed_by_user_role_and_scope_a_page_at_a_time() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let web = held("web", &["member", "reader"]);
    import(&world, "ann", json!({"projects": [web], "system_roles": ["reader"]})).await;
    import(
        &world,
        "bob",
        json!({"projects": [held("db", &["reader"])], "domain_roles": ["audit"]}),
    )
    .await;
    import(&world, "cy", json!({"projects": [held("web", &["reader"])]})).await;
    for (query, expected) in [
        ("scope.project.id=web-id", "ann member, ann reader, cy reader"),
        ("scope.project.id=web-id&limit=1", "ann member, ann reader, cy reader"),
        ("role.id=reader", "ann reader, ann reader, bob reader, cy reader"),
        ("user.id=bob&effective", "bob reader, bob audit"),
        ("user.id=ann&scope.system=all", "ann reader"),
        ("scope.domain.id=default&role.id=audit", "bob audit"),
        ("scope.domain.id=other", ""),
        ("group.id=any", ""),
    ] {
        let mut found = Vec::new();
        let mut next = Some(format!("/v3/role_assignments?include_names=True&{query}"));
        while let Some(path) = next {
            let page = admin.get(&path).await.body;
            for entry in page["role_assignments"].as_array().unwrap() {
                let [user, role] = ["user", "role"].map(|key| entry[key]["name"].as_str().unwrap());
                found.push(format!("{user} {role}"));
            }
            next =
                page["links"]["next"].as_str().map(|url| url[url.find("/v3/").unwrap()..].into());
        }
        assert_eq!(found.join(", "), expected, "{query}");
    }
}

/// `openstack` takes a 404 for a missing group, and then prints nothing.
#[tokio::test]
async fn a_route_of_keystone_that_we_lack_is_not_implemented_and_any_other_is_not_found() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    for path in
        ["/v3/groups", "/v3/groups/x", "/v3/OS-TRUST/trusts", "/v3/users/1/application_credentials"]
    {
        assert_eq!(admin.get(path).await.says("Passmux does not have").status, 501, "{path}");
    }
    for path in ["/v3/nonsense", "/groups", "/v3/users/groups", "/v3/roles/groups"] {
        assert_eq!(admin.get(path).await.status, 404, "{path}");
    }
    assert!(world.log().contains(r#""path":"/v3/groups""#));
}
