//! The template, the watch routes, the OpenAPI file and the docs, held to the code.

use std::collections::BTreeSet;

use passmux::dev::doors;

use crate::prelude::*;

/// The template, in which `!Ref Table` reads as `{"!Ref": "Table"}`.
pub fn template(build: Build) -> Value {
    let text = std::fs::read_to_string(build.file("template.yaml")).unwrap();
    serde_json::to_value(serde_norway::from_str::<serde_norway::Value>(&text).unwrap()).unwrap()
}

fn function(name: &str) -> Value {
    let resources = template(Build::Today)["Resources"].take();
    let is_it = |resource: &&Value| {
        resource["Metadata"]["BuildProperties"]["Binary"] == format!("passmux-{name}")
    };
    resources.as_object().unwrap().values().find(is_it).unwrap()["Properties"].clone()
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap())
}

#[tokio::test]
async fn the_routers_the_template_the_watch_routes_and_the_docs_have_the_same_routes() {
    let manifest: Value = toml::from_str(&read("Cargo.toml")).unwrap();
    let watched =
        manifest["workspace"]["metadata"]["lambda"]["watch"]["router"].as_object().unwrap();
    let openapi: Value = serde_json::from_str(&read("docs/openapi.json")).unwrap();
    for door in doors(&World::new().await.service).unwrap() {
        let own: BTreeSet<String> =
            door.routes.iter().map(|(method, path)| format!("{method} {path}")).collect();

        let events = function(door.name)["Events"].take();
        let route = |event: &Value| {
            ["Method", "Path"].map(|key| event["Properties"][key].as_str().unwrap()).join(" ")
        };
        let catch_alls = door.mounts.iter().map(|&mount| match mount {
            "/" => "ANY $default".to_owned(),
            _ if door.has_path(mount) => format!("ANY {mount}"),
            _ => format!("ANY {mount}/{{proxy+}}"),
        });
        let deployed: BTreeSet<String> = events.as_object().unwrap().values().map(route).collect();
        assert_eq!(deployed, own.iter().cloned().chain(catch_alls).collect());

        let paths =
            watched.iter().filter(|(_, binary)| **binary == format!("passmux-{}", door.name));
        let paths: BTreeSet<&str> = paths.map(|(path, _)| path.as_str()).collect();
        assert_eq!(paths, door.routes.iter().map(|&(_, path)| path).collect());

        let mut described = BTreeSet::new();
        for (path, operations) in openapi["paths"].as_object().unwrap() {
            for (method, operation) in operations.as_object().unwrap() {
                let is_own = operation["tags"][0].as_str().unwrap().eq_ignore_ascii_case(door.name);
                described.extend(is_own.then(|| format!("{} {path}", method.to_uppercase())));
            }
        }
        assert_eq!(described, own);

        let page = read(&format!("docs/vendors/{}.md", door.name));
        for (_, path) in &door.routes {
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
    let resources = template(Build::Today)["Resources"].take();
    let table = &resources["Table"]["Properties"];
    for key in
        ["KeySchema", "AttributeDefinitions", "GlobalSecondaryIndexes", "LocalSecondaryIndexes"]
    {
        assert_eq!(table[key], made[key], "{key}");
    }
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
        ["Retain"; 2]
    );
}

/// Asserts that the function's policy allows each of these calls, and nothing else on the table,
/// while just these `conditions` of the template hold.
fn assert_policy_fits(name: &str, conditions: &[&str], calls: &[DbCall]) {
    let mut needed = BTreeSet::new();
    for DbCall { action, body } in calls {
        let key = |part: &Value| {
            part["Key"]["pk"]["S"].as_str().or(part["Item"]["pk"]["S"].as_str()).map(String::from)
        };
        // IAM has no action for a transaction: it asks for that of each item.
        for (kind, item) in body["TransactItems"]
            .as_array()
            .into_iter()
            .flatten()
            .flat_map(|it| it.as_object().unwrap())
        {
            needed.insert((format!("dynamodb:{kind}Item"), key(item), true));
        }
        needed.extend(
            (action != "TransactWriteItems")
                .then(|| (format!("dynamodb:{action}"), key(body), false)),
        );
    }
    let statements = function(name)["Policies"][0]["Statement"].take();
    let in_force = statements.as_array().unwrap().iter().map(|it| match it.get("!If") {
        Some(choice) => &choice[if conditions.iter().any(|it| choice[0] == *it) { 1 } else { 2 }],
        None => it,
    });
    let on_table = in_force.filter(|it| it["Resource"]["!GetAtt"] == "Table.Arn");
    for (action, key, is_in_transaction) in &needed {
        let allows = |statement: &Value| {
            let prefixes =
                &statement["Condition"]["ForAllValues:StringLike"]["dynamodb:LeadingKeys"];
            let covers = |prefix: &str| {
                key.as_ref().is_some_and(|key| key.starts_with(prefix.trim_end_matches('*')))
            };
            let only_in = &statement["Condition"]["ForAnyValue:StringEquals"];
            let only_in = &only_in["dynamodb:EnclosingOperation"];
            texts(&statement["Action"]).any(|it| it == action)
                && (only_in.is_null() || (*is_in_transaction && only_in[0] == "TransactWriteItems"))
                && (prefixes.is_null() || texts(prefixes).any(covers))
        };
        assert!(on_table.clone().any(allows), "{name} may not {action} on {key:?}");
    }
    let granted: BTreeSet<&str> =
        on_table.flat_map(|statement| texts(&statement["Action"])).collect();
    assert_eq!(granted, needed.iter().map(|(action, ..)| action.as_str()).collect(), "{name}");
}

#[tokio::test]
async fn each_function_has_exactly_the_table_actions_that_it_is_seen_to_send() {
    let (world, old) = (World::new().await, OldService::start().await);
    let moving = World::moving_from(&old.url, &[]).await;
    for vendor in Vendor::ALL {
        let user = world.user().await;
        let (sudo_session, mut calls) = (world.token(&user).await, Vec::new());
        world.proxy.take_calls();
        world.send(vendor.sign_in("nobody@example.com", &pw(9))).await;
        world.sign_in(vendor, &user, &pw(9)).await.unwrap_err();
        let tokens = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        if let Some(refresh) = &tokens.refresh {
            world.refresh(vendor, refresh).await.unwrap();
        }
        assert_eq!(world.outcome(vendor, vendor.sign_out(&tokens.access)).await, Outcome::Ok);
        assert_eq!(world.change(vendor, &user, &sudo_session, &pw(0), &pw(1)).await, Outcome::Ok);
        if vendor != Keystone {
            let sent = world.send(vendor.send_code(&user.email)).await;
            calls = world.proxy.take_calls();
            let code = world.code().await;
            assert_policy_fits("notifier", &[], &world.proxy.take_calls());
            let proof = world.proof(vendor, &user, &sent, &code).await.unwrap();
            assert_eq!(world.reset(vendor, &user, &proof, &pw(2)).await, Outcome::Ok);
        }
        calls.extend(world.proxy.take_calls());
        assert_policy_fits(&vendor.name(), &[], &calls);

        // One account is new, and one is from a list.
        let (new, listed) = (old.user(vendor as u64 + 1).await, old.user(vendor as u64 + 11).await);
        let add = format!("user add {} --id {} --no-password", listed.email, listed.id);
        moving.cli().ok(&add, "").await;
        moving.proxy.take_calls();
        for user in [new, listed] {
            moving.sign_in(vendor, &user, &pw(0)).await.unwrap();
        }
        calls.extend(moving.proxy.take_calls());
        let name = vendor.name();
        let title = name[..1].to_uppercase() + &name[1..];
        let (adopts, setting) = (format!("{title}Adopts"), format!("{title}Upstream"));
        let is_set = json!({"!Not": [{"!Equals": [{"!Ref": setting}, ""]}]});
        assert_eq!(template(Build::Today)["Conditions"][&adopts], is_set);
        assert_policy_fits(&name, &[&adopts], &calls);
    }
    let (_, token) = world.signed_in(None).await;
    let authorizer = Function::start(&world, "authorizer").await;
    world.proxy.take_calls();
    authorizer
        .invoke(read("events/authorizer.json").replace("ACCESS_TOKEN", &token))
        .await
        .unwrap();
    assert_policy_fits("authorizer", &[], &world.proxy.take_calls());
}

#[test]
fn the_access_log_has_nothing_of_the_url() {
    let format =
        template(Build::Today)["Resources"]["Api"]["Properties"]["AccessLogSettings"]["Format"]
            .take();
    let fields: serde_json::Map<String, Value> =
        serde_json::from_str(format.as_str().unwrap()).unwrap();
    for variable in fields.values().map(|value| value.as_str().unwrap().to_lowercase()) {
        assert!(
            !["path", "query", "message"].iter().any(|word| variable.contains(word)),
            "{variable}"
        );
    }
}

#[tokio::test]
async fn every_setting_is_a_documented_parameter_whose_default_is_the_codes() {
    let (template, docs) = (template(Build::Today), read("docs/settings.md"));
    let names = ["quectel", "authing", "keystone", "anqicms", "cloudbase", "notifier"];
    let mut defaults = Vec::new();
    for properties in names.map(function).iter().chain([&template["Globals"]["Function"]]) {
        for (variable, value) in
            properties["Environment"]["Variables"].as_object().into_iter().flatten()
        {
            let (name, parameter) =
                (variable.strip_prefix("PASSMUX_").unwrap(), value["!Ref"].as_str().unwrap());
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
    assert_eq!(defaults.len(), 39);
    let world =
        World::with(&defaults.iter().map(|(name, value)| (&**name, &**value)).collect::<Vec<_>>())
            .await;
    let unset = passmux_shared::settings::Settings::read(&Default::default()).unwrap();
    assert_eq!(format!("{:?}", world.service.settings), format!("{unset:?}"));
}

#[test]
fn the_settings_page_has_the_default_of_each_parameter_that_is_no_setting() {
    let (text, page) = (read("template.yaml"), read("docs/settings.md"));
    let template = template(Build::Today);
    let is_setting = |name: &str| {
        text.lines()
            .any(|it| it.trim().starts_with("PASSMUX_") && it.ends_with(&format!(" {name}")))
    };
    let own = template["Parameters"].as_object().unwrap().iter().filter(|it| !is_setting(it.0));
    assert!(own.clone().count() > 10);
    for (name, parameter) in own {
        let row =
            page.lines().find(|row| row.starts_with('|') && row.contains(&format!("`{name}`")));
        let default = parameter["Default"].to_string().replace(r#""""#, "None").replace('"', "");
        let mut defaults = row.expect(name).split('|').nth(2).unwrap().split([' ', ',', '`']);
        assert!(defaults.any(|it| it == default), "{name} is {default}");
    }
}

#[test]
fn every_test_that_the_security_page_cites_exists() {
    let page = read("docs/security.md");
    let cited: Vec<_> = page.split('`').filter_map(|code| code.rsplit_once("::")).collect();
    assert!(cited.len() >= 20);
    for (module, test) in cited {
        let file = module.replace("::", "/");
        let file = [format!("tests/e2e/{file}.rs"), format!("tests/e2e/{file}/mod.rs")];
        let file = file.iter().find(|file| project_file(file).exists()).expect(test);
        assert!(read(file).contains(&format!("fn {test}()")), "{test}");
    }
}
