//! What follows from the routes.

use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use crate::{Api, row};

/// The OpenAPI file.
pub fn openapi(apis: &[Api]) -> Result<String> {
    let mut paths: Map<String, Value> = Map::new();
    for (method, path, operation) in apis.iter().flat_map(|api| api.description.routes()) {
        let methods = paths.entry(*path).or_insert(json!({})).as_object_mut();
        let earlier =
            methods.and_then(|methods| methods.insert(method.to_lowercase(), operation.clone()));
        ensure!(earlier.is_none(), "{method} {path} is declared twice");
    }
    let all = || apis.iter().map(|api| &api.description);
    let document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Passmux",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Five vendors' password APIs over one set of accounts. The pages in \
                docs/vendors give each vendor's rules and codes. Quectel takes any parameter in \
                the query, a form or JSON.",
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "servers": [{"url": "http://127.0.0.1:9000"}],
        "paths": paths,
        "components": {
            "schemas": all().flat_map(|description| description.schemas().clone()).collect::<Value>(),
            "securitySchemes": all().flat_map(|description| description.schemes().clone()).collect::<Value>(),
        },
    });
    Ok(format!("{document:#}\n"))
}

/// The paths that `cargo lambda watch` sends to the function.
pub fn watched(api: &Api) -> Vec<String> {
    let mut lines = Vec::new();
    for (_, path, _) in api.description.routes() {
        let line = format!("\"{path}\" = \"passmux-{}\"", api.name);
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines
}

/// The table on the vendor's page.
pub fn table(api: &Api) -> Vec<String> {
    let rows = api.description.routes().iter().map(|(method, path, operation)| {
        let text = |name: &str| operation.get(name).and_then(Value::as_str);
        let about: Vec<&str> = text("summary").into_iter().chain(text("description")).collect();
        let route = format!("{method} `{path}`");
        let who = text("x-who").unwrap_or_default();
        let who = &match text("x-self-service") {
            Some("any") => format!("{who}, with any self-service"),
            Some(part) => format!("{who}, with `{part}`"),
            None if operation.get("x-admin").is_some() => format!("{who}, with `ADMIN`"),
            None => who.to_owned(),
        };
        row(&[&route, who, &fields(operation).join(", "), about.join(". ").trim_end_matches('.')])
    });
    [row(&["Route", "For", "Takes", "Does"]), "|---|---|---|---|".into()]
        .into_iter()
        .chain(rows)
        .collect()
}

/// The fields of the body and the query, with the optional ones last and marked.
fn fields(operation: &Value) -> Vec<String> {
    let list = |value: Option<&Value>| value.and_then(Value::as_array).cloned().unwrap_or_default();
    let body = |part: &str| {
        operation.pointer(&format!("/requestBody/content/application~1json/schema/{part}"))
    };
    let required = list(body("required"));
    let parameters = list(operation.get("parameters"));
    let in_body = body("properties").and_then(Value::as_object).into_iter().flatten();
    let in_body =
        in_body.map(|(name, schema)| (!required.contains(&json!(name)), name.as_str(), schema));
    let in_query = parameters.iter().filter_map(|parameter| {
        let name = parameter
            .get("name")?
            .as_str()
            .filter(|_| parameter.get("in").is_some_and(|at| at == "query"))?;
        Some((parameter.get("required")? == false, name, parameter.get("schema")?))
    });
    let mut fields: Vec<(bool, &str, &Value)> = in_body.chain(in_query).collect();
    fields.sort_by_key(|&(is_optional, name, _)| (is_optional, name));
    fields.dedup_by_key(|&mut (_, name, _)| name);
    let shown = fields.into_iter().map(|(is_optional, name, schema)| {
        let words = list(schema.get("enum"));
        let words: Vec<&str> = words.iter().filter_map(Value::as_str).collect();
        let words =
            if words.is_empty() { String::new() } else { format!(" (`{}`)", words.join("`, `")) };
        format!("`{name}`{}{words}", if is_optional { "?" } else { "" })
    });
    shown.collect()
}
