//! The template, the watch routes, the OpenAPI file and the docs, held to the code.

use std::collections::BTreeSet;

use passmux::commands::dev::apis;

use crate::prelude::*;

/// The template, in which `!Ref Table` reads as `{"!Ref": "Table"}`.
pub fn template() -> Value {
    let text = read("template.yaml");
    serde_json::to_value(serde_norway::from_str::<serde_norway::Value>(&text).unwrap()).unwrap()
}

pub fn function(name: &str) -> Value {
    let resources = template()["Resources"].take();
    let is_it = |resource: &&Value| {
        resource["Metadata"]["BuildProperties"]["Binary"] == format!("passmux-{name}")
    };
    resources.as_object().unwrap().values().find(is_it).unwrap()["Properties"].clone()
}

/// The routes that the HTTP API sends to a vendor's function.
fn deployed_routes(vendor: &str) -> BTreeSet<String> {
    let paths = template()["Resources"]["Api"]["Properties"]["DefinitionBody"]["paths"].take();
    let mut routes = BTreeSet::new();
    for (path, while_on) in paths.as_object().unwrap() {
        for (method, operation) in while_on["!If"][1].as_object().unwrap() {
            let target = operation["x-amazon-apigateway-integration"]["uri"].to_string();
            let function = vendor.replace('-', "");
            if target.to_lowercase().contains(&format!("${{{function}function.arn}}")) {
                let method = method.replace("x-amazon-apigateway-any-method", "any");
                routes.insert(format!("{} {path}", method.to_uppercase()));
            }
        }
    }
    routes
}

#[tokio::test]
async fn the_routers_the_template_the_watch_routes_and_the_docs_have_the_same_routes() {
    let manifest: Value = toml::from_str(&read("Cargo.toml")).unwrap();
    let watched =
        manifest["workspace"]["metadata"]["lambda"]["watch"]["router"].as_object().unwrap();
    let openapi: Value = serde_json::from_str(&read("docs/openapi.json")).unwrap();
    for api in apis(&World::new().await.state).unwrap() {
        let own: BTreeSet<String> =
            api.routes.iter().map(|(method, path)| format!("{method} {path}")).collect();

        let catch_alls = api.mounts.iter().map(|&mount| match mount {
            "/" => "ANY $default".to_owned(),
            _ if api.has_path(mount) => format!("ANY {mount}"),
            _ => format!("ANY {mount}/{{proxy+}}"),
        });
        assert_eq!(
            deployed_routes(api.vendor.name()),
            own.iter().cloned().chain(catch_alls).collect()
        );

        let paths = watched
            .iter()
            .filter(|(_, binary)| **binary == format!("passmux-{}", api.vendor.name()));
        let paths: BTreeSet<&str> = paths.map(|(path, _)| path.as_str()).collect();
        assert_eq!(paths, api.routes.iter().map(|&(_, path)| path).collect());

        let mut described = BTreeSet::new();
        for (path, operations) in openapi["paths"].as_object().unwrap() {
            for (method, operation) in operations.as_object().unwrap() {
                let is_own =
                    operation["tags"][0].as_str().unwrap().eq_ignore_ascii_case(api.vendor.name());
                described.extend(is_own.then(|| format!("{} {path}", method.to_uppercase())));
            }
        }
        assert_eq!(described, own);

        let page = read(&format!("docs/vendors/{}.md", api.vendor.name()));
        for (_, path) in &api.routes {
            assert!(
                page.contains(path.trim_start_matches("/v2/enduser/enduserapi/")),
                "{path} is not documented"
            );
        }
    }
}

#[tokio::test]
async fn the_templates_table_is_the_one_that_dev_creates() {
    let world = World::new().await;
    let made = world.dynamo("DescribeTable", json!({})).await["Table"].take();
    let ttl = world.dynamo("DescribeTimeToLive", json!({})).await["TimeToLiveDescription"].take();
    let resources = template()["Resources"].take();
    let mut table = resources["Table"]["Properties"].clone();
    // Locally the index is always there. On AWS it comes with `Admin`.
    let with_admin = |choice: &Value| {
        assert_eq!([&choice["!If"][0], &choice["!If"][2]["!Ref"]], ["Administers", "AWS::NoValue"]);
        choice["!If"][1].clone()
    };
    table["AttributeDefinitions"][2] = with_admin(&table["AttributeDefinitions"][2]);
    for key in ["KeySchema", "AttributeDefinitions", "LocalSecondaryIndexes"] {
        assert_eq!(table[key], made[key], "{key}");
    }
    let indexes = made["GlobalSecondaryIndexes"].as_array().unwrap().iter().map(|index| {
        json!({"IndexName": index["IndexName"], "KeySchema": index["KeySchema"], "Projection": index["Projection"]})
    });
    assert_eq!(with_admin(&table["GlobalSecondaryIndexes"]), indexes.collect::<Value>());
    assert_eq!(table["BillingMode"], made["BillingModeSummary"]["BillingMode"]);
    assert_eq!(
        table["StreamSpecification"]["StreamViewType"],
        made["StreamSpecification"]["StreamViewType"]
    );
    assert_eq!(
        table["TimeToLiveSpecification"],
        json!({"AttributeName": ttl["AttributeName"], "Enabled": true})
    );
    assert_eq!(ttl["TimeToLiveStatus"], "ENABLED");
    assert_eq!(
        [&resources["Table"]["DeletionPolicy"], &resources["Keys"]["DeletionPolicy"]],
        ["RetainExceptOnCreate"; 2]
    );
}

#[test]
fn no_gateway_logs_anything_of_the_url() {
    let resources = template()["Resources"].take();
    let [http, rest, cloudbase] =
        ["Api", "RestApi", "CloudbaseApi"].map(|name| &resources[name]["Properties"]);
    let logs = [
        &http["AccessLogSettings"],
        &rest["AccessLogSetting"],
        &cloudbase["AccessLogSetting"]["!If"][1],
    ];
    for format in logs.map(|log| &log["Format"]) {
        let fields: serde_json::Map<String, Value> =
            serde_json::from_str(format.as_str().unwrap()).unwrap();
        for variable in fields.values().map(|value| value.as_str().unwrap().to_lowercase()) {
            // That is the route's pattern, and not what the caller sent.
            let variable = variable.replace("$context.resourcepath", "");
            assert!(
                !["path", "query", "message"].iter().any(|word| variable.contains(word)),
                "{variable}"
            );
        }
    }
    let [all] = rest["MethodSettings"].as_array().unwrap().as_slice() else { panic!() };
    assert!(all["LoggingLevel"] == "OFF" && all["DataTraceEnabled"] == false);
}

#[tokio::test]
async fn every_setting_is_a_documented_parameter_whose_default_is_the_codes() {
    let template = template();
    let docs = read("docs/settings.md");
    let names =
        ["quectel", "authing", "authing-v2", "keystone", "anqicms", "cloudbase", "notifier"];
    let mut defaults = Vec::new();
    for properties in names.map(function).iter().chain([&template["Globals"]["Function"]]) {
        for (variable, value) in
            properties["Environment"]["Variables"].as_object().into_iter().flatten()
        {
            let name = variable.strip_prefix("PASSMUX_").unwrap();
            let parameter = value["!Ref"].as_str().unwrap_or_default();
            assert!(docs.contains(&format!("`{name}`")), "{name} is not documented");
            if let Some(default) = template["Parameters"][parameter].get("Default") {
                // `--stack` relies on this.
                assert_eq!(parameter.to_uppercase(), name.replace('_', ""));
                defaults.push((
                    name.to_owned(),
                    default.as_str().map_or(default.to_string(), String::from),
                ));
            }
        }
    }
    assert_eq!(defaults.len(), 64);
    let world =
        World::with(&defaults.iter().map(|(name, value)| (&**name, &**value)).collect::<Vec<_>>())
            .await;
    let unset = passmux_shared::config::Config::read(&Default::default()).unwrap();
    assert_eq!(format!("{:?}", world.state.config), format!("{unset:?}"));
}

#[test]
fn the_settings_page_has_the_default_of_each_parameter_that_is_no_setting() {
    let text = read("template.yaml");
    let page = read("docs/settings.md");
    let template = template();
    let is_setting = |name: &str| {
        text.lines()
            .any(|line| line.trim().starts_with("PASSMUX_") && line.ends_with(&format!(" {name}")))
    };
    let own = template["Parameters"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|parameter| !is_setting(parameter.0));
    assert!(own.clone().count() > 10);
    for (name, parameter) in own {
        let row =
            page.lines().find(|row| row.starts_with('|') && row.contains(&format!("`{name}`")));
        let default = parameter["Default"].to_string().replace(r#""""#, "None").replace('"', "");
        let mut defaults = row.expect(name).split('|').nth(2).unwrap().split([' ', ',', '`']);
        assert!(defaults.any(|word| word == default), "{name} is {default}");
    }
}

#[test]
fn every_test_that_the_page_of_promises_cites_exists() {
    let page = read("docs/promises.md");
    let (_, table) = page.split_once("| Promise |").unwrap();
    let cited: Vec<_> = table.split('`').filter_map(|code| code.rsplit_once("::")).collect();
    assert!(cited.len() >= 20);
    for (module, test) in cited {
        let file = module.replace("::", "/");
        let file = [format!("tests/e2e/{file}.rs"), format!("tests/e2e/{file}/mod.rs")];
        let file = file.iter().find(|file| project_file(file).exists()).expect(test);
        assert!(read(file).contains(&format!("fn {test}()")), "{test}");
    }
}
