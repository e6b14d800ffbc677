//! Nothing goes that a user's program may rely on.
//!
//! The snapshot has a line for each route, field, command, flag, setting, parameter and output. With
//! `RECORD_INTERFACE=1` the test adds the new ones. A line is only ever removed by hand.

use std::collections::BTreeSet;

use crate::prelude::*;
use crate::project::contracts::template;

const SNAPSHOT: &str = "tests/fixtures/interface.txt";

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn elements(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

/// The documented routes that the product serves, with the fields of their requests and replies.
async fn routes() -> Vec<String> {
    let world = World::administered(&[("SELF_SERVICE", "all")]).await;
    // Some vendors answer everything with status 200, so it is the log that shows which route answered.
    let action = async |method: &str, path: &str| {
        world.send(Req::new(method, &path.replace(['{', '}'], ""))).await;
        let log = json_lines(&world.log());
        log.into_iter().rfind(|line| line["kind"] == "request").unwrap()["action"].take()
    };
    let no_route = action("GET", "/no/such/route").await;
    assert_eq!(action("PUT", "/api/login").await, no_route);

    let document: Value = serde_json::from_str(&read("docs/openapi.json")).unwrap();
    let mut lines = Vec::new();
    for (path, operations) in entries(&document["paths"]) {
        for (method, operation) in entries(operations) {
            let method = method.to_uppercase();
            if action(&method, path).await != no_route {
                let route = format!("route {method} {path}");
                lines.extend(
                    parts(&document, operation).iter().map(|part| format!("{route} {part}")),
                );
                lines.push(route);
            }
        }
    }
    lines
}

/// The root fields of GraphQL, which OpenAPI cannot describe.
fn operations() -> Vec<String> {
    use passmux_shared::http::Vendor;
    let roots = passmux_authing_v2::AuthingV2::OPERATIONS.iter().map(|operation| operation.path());
    let page = read("docs/vendors/authing-v2.md");
    roots
        .inspect(|root| assert!(page.contains(&format!("`{root}`")), "{root} is not documented"))
        .map(|root| format!("operation {root}"))
        .collect()
}

/// What an operation of the OpenAPI `document` takes and gives.
fn parts(document: &Value, operation: &Value) -> Vec<String> {
    let body = |prefix: &str, message: &Value| -> Vec<String> {
        let media = entries(&message["content"]);
        media.flat_map(|(_, medium)| fields(document, prefix, &medium["schema"])).collect()
    };
    let mut parts = body("takes body", &operation["requestBody"]);
    for parameter in elements(&operation["parameters"]) {
        let [place, name] = ["in", "name"].map(|key| parameter[key].as_str().unwrap());
        parts.push(format!("takes {place} {name}"));
    }
    for (status, reply) in entries(&operation["responses"]) {
        parts.push(format!("gives {status}"));
        parts.extend(body(&format!("gives {status} body"), reply));
        parts.extend(
            entries(&reply["headers"]).map(|(name, _)| format!("gives {status} header {name}")),
        );
    }
    parts
}

/// The path of each field in a schema, after `prefix`. Alternatives count as one schema.
fn fields(document: &Value, prefix: &str, schema: &Value) -> Vec<String> {
    let mut paths = Vec::new();
    if let Some(target) = schema["$ref"].as_str() {
        paths.extend(fields(document, prefix, document.pointer(&target[1..]).unwrap()));
    }
    for branch in ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|key| elements(&schema[key])) {
        paths.extend(fields(document, prefix, branch));
    }
    if let Some(element) = schema.get("items") {
        paths.extend(fields(document, &format!("{prefix}[]"), element));
    }
    for (name, field) in entries(&schema["properties"]) {
        let path = format!("{prefix}.{name}");
        paths.extend(fields(document, &path, field));
        paths.push(path);
    }
    paths
}

/// The commands with their flags and the words that those take, as the binary's help lists them.
async fn commands() -> Vec<String> {
    let mut lines = Vec::new();
    let mut waiting = vec![String::new()];
    while let Some(command) = waiting.pop() {
        let help = Cli::default().ok(format!("{command} -h").trim(), "").await;
        let listed = help.split("Commands:\n").skip(1).flat_map(str::lines);
        let names = listed.map_while(|line| line.split_whitespace().next());
        waiting
            .extend(names.filter(|name| *name != "help").map(|name| format!("{command} {name}")));

        lines.push(format!("command passmux{command}"));
        let mut argument = "";
        for line in help.lines().map(str::trim) {
            if line.starts_with(['-', '<', '[']) {
                let usage = line.split("  ").next().unwrap();
                let flags: Vec<_> =
                    usage.split([',', ' ']).filter(|word| word.starts_with('-')).collect();
                lines.extend(flags.iter().map(|flag| format!("command passmux{command} {flag}")));
                argument = flags.last().unwrap_or(&"argument");
            }
            if let Some((_, values)) = line.split_once("[possible values: ") {
                let values = values.trim_end_matches(']').split(", ");
                lines.extend(
                    values.map(|value| format!("command passmux{command} {argument} {value}")),
                );
            }
        }
    }
    lines
}

/// The settings, from the tables that are generated from their declarations.
fn settings() -> Vec<String> {
    let page = read("docs/settings.md");
    let tables = page.split("<!-- cargo regenerate").skip(1);
    let rows = tables.flat_map(|rest| rest.split("<!-- end").next().unwrap().lines());
    let names = rows.filter_map(|row| row.strip_prefix("| `")?.split('`').next());
    names.map(|name| format!("setting PASSMUX_{name}")).collect()
}

/// The template's parameters and outputs, and the resources that hold data. CloudFormation replaces a
/// resource whose name changes.
fn stack() -> Vec<String> {
    let template = template();
    let mut lines = Vec::new();
    for (name, parameter) in entries(&template["Parameters"]) {
        lines.push(format!("parameter {name}"));
        let values =
            elements(&parameter["AllowedValues"]).map(|value| value.to_string().replace('"', ""));
        lines.extend(values.map(|value| format!("parameter {name} {value}")));
    }
    lines.extend(entries(&template["Outputs"]).map(|(name, _)| format!("output {name}")));
    for (name, resource) in entries(&template["Resources"]) {
        if resource.get("DeletionPolicy").is_some() {
            lines.push(format!("resource {name} {}", resource["Type"].as_str().unwrap()));
        }
    }
    lines
}

#[tokio::test]
async fn all_that_the_snapshot_lists_is_still_there_and_all_that_is_there_is_listed() {
    let today = [routes().await, operations(), commands().await, settings(), stack()].concat();
    let today: BTreeSet<String> = today.into_iter().collect();
    let mut recorded: BTreeSet<String> = read(SNAPSHOT).lines().map(String::from).collect();
    if std::env::var_os("RECORD_INTERFACE").is_some() {
        recorded.extend(today.clone());
        let text: String = recorded.iter().map(|line| format!("{line}\n")).collect();
        std::fs::write(project_file(SNAPSHOT), text).unwrap();
    }
    let gone: Vec<_> = recorded.difference(&today).collect();
    assert!(gone.is_empty(), "users' programs may rely on these, which are gone: {gone:#?}");
    let new: Vec<_> = today.difference(&recorded).collect();
    assert!(new.is_empty(), "run this test with RECORD_INTERFACE=1 to record these: {new:#?}");
}
