//! The catalog, by which clients find the cloud's other services.

use super::*;

const SOMEBODYS_PROJECT: &str = "0123456789abcdef0123456789abcdef";

fn catalog(volumes: &str) -> Value {
    let service = |kind: &str, name: &str, url: &str| {
        let endpoint = json!({"id": name, "interface": "public", "region": "North", "url": url});
        json!({"id": name, "type": kind, "name": name, "endpoints": [endpoint]})
    };
    json!([
        service("identity", "keystone", "https://old.example:5000/v3"),
        service("compute", "nova", "https://nova.example/v2.1"),
        service("volumev3", "cinder", &format!("https://cinder.example/v3/{volumes}")),
    ])
}

/// The type, region and URL of each public endpoint.
fn endpoints(catalog: &Value) -> Vec<String> {
    let mut found = Vec::new();
    for service in catalog.as_array().unwrap() {
        let public = service["endpoints"].as_array().unwrap().iter();
        for endpoint in public.filter(|endpoint| endpoint["interface"] == "public") {
            let parts = [&service["type"], &endpoint["region_id"], &endpoint["url"]];
            found.push(parts.map(|part| part.as_str().unwrap()).join(" "));
        }
    }
    found
}

async fn with_ann() -> World {
    let world = World::with(&[("PUBLIC_URL", "https://new.example")]).await;
    import(
        &world,
        "ann",
        json!({"projects": [held("web", &["reader"])], "domain_roles": ["reader"]}),
    )
    .await;
    world
}

const EXPECTED: [&str; 3] = [
    "identity North https://new.example/v3",
    "compute North https://nova.example/v2.1",
    "volumev3 North https://cinder.example/v3/web-id",
];

#[tokio::test]
async fn each_form_of_the_old_catalog_gives_a_user_their_own_urls_and_our_identity_service() {
    let of_endpoint = |name: &str, kind: &str, url: &str, is_enabled: bool| {
        json!({
            "ID": name, "Region": "North", "Service Name": name, "Service Type": kind,
            "Enabled": is_enabled, "Interface": "public", "URL": url,
        })
    };
    let endpoint_list = json!([
        of_endpoint("keystone", "identity", "https://old.example:5000/v3", true),
        of_endpoint("nova", "compute", "https://nova.example/v2.1", true),
        of_endpoint("glance", "image", "https://glance.example", false),
        of_endpoint("cinder", "volumev3", "https://cinder.example/v3/%(tenant_id)s", true),
    ]);
    let rendered = catalog(SOMEBODYS_PROJECT);
    let catalog_list = rendered.as_array().unwrap().iter().map(|service| {
        json!({"Name": service["name"], "Type": service["type"], "Endpoints": service["endpoints"]})
    });
    let world = with_ann().await;
    for file in [
        endpoint_list.to_string(),
        catalog_list.collect::<Value>().to_string(),
        catalog("$(project_id)s").to_string(),
        format!("\u{feff}{:#}\r\n", json!({"catalog": rendered, "links": {}})),
        json!({"token": {"catalog": catalog("p1"), "project": {"id": "p1"}}}).to_string(),
    ] {
        world.cli().ok("catalog set -", "[]").await;
        world.cli().ok("catalog set -", &file).await;
        let res = sign_in(&world, "ann", by_name("web")).await;
        assert_eq!(endpoints(&res.body["token"]["catalog"]), EXPECTED, "{file}");
        let token = &res.headers["x-subject-token"];
        assert_eq!(world.send(validation(token, token)).await.body, res.body);
        let listed = world.send(get("/v3/auth/catalog", token)).await;
        assert_eq!(listed.body["catalog"], res.body["token"]["catalog"]);

        let shown = world.cli().ok("catalog show", "").await;
        world.cli().ok("catalog set -", &shown).await;
        assert_eq!(world.cli().ok("catalog show", "").await, shown);
    }
}

#[tokio::test]
async fn a_token_without_a_project_has_no_url_that_needs_one_and_nocatalog_leaves_it_out() {
    let world = with_ann().await;
    world.cli().ok("catalog set -", catalog("$(project_id)s").to_string()).await;
    let in_domain = sign_in(&world, "ann", domain()).await;
    assert_eq!(endpoints(&in_domain.body["token"]["catalog"]), EXPECTED[..2]);
    let unscoped = sign_in(&world, "ann", Value::Null).await;
    assert_eq!(
        names(&Res { body: unscoped.body["token"].clone(), ..unscoped.clone() }, "catalog"),
        ["keystone"]
    );
    for res in [in_domain, unscoped] {
        let token = &res.headers["x-subject-token"];
        assert_eq!(world.send(get("/v3/auth/catalog", token)).await.status, 403);
        for req in [validation(token, token), scoped(Keystone.exchange(token), by_name("web"))] {
            let res = world
                .ok(Keystone, Req { target: format!("{}?nocatalog", req.target), ..req })
                .await;
            assert!(res.body["token"].get("catalog").is_none());
        }
    }
}

#[tokio::test]
async fn a_file_that_is_no_catalog_is_refused_with_its_cause_and_the_stored_one_stays() {
    let world = with_ann().await;
    world.cli().ok("catalog set -", catalog("$(project_id)s").to_string()).await;
    let with = |from: &str, to: &str| catalog("x").to_string().replace(from, to);
    for (file, cause) in [
        (String::new(), "not JSON"),
        ("+----+------+".into(), "-f json"),
        (json!({"error": {"code": 401}}).to_string(), "no catalog"),
        (json!({"token": {"methods": []}}).to_string(), "no catalog"),
        (with("public", "outside"), "interface"),
        (with("https://nova.example", "nova"), "URL"),
        (with("/v2.1", ":$(public_port)s"), "placeholder"),
        (with("v2.1", &"x".repeat(300_000)), "256 KiB"),
        (catalog(SOMEBODYS_PROJECT).to_string().replace("v2.1", &"f".repeat(32)), "endpoint list"),
    ] {
        world.cli().refuses("catalog set -", file, cause).await;
    }
    let twin = world.empty_twin().await;
    twin.cli().ok("import -", world.cli().ok("export --full", "").await).await;
    assert_eq!(
        endpoints(&sign_in(&twin, "ann", by_name("web")).await.body["token"]["catalog"]),
        EXPECTED
    );
}
