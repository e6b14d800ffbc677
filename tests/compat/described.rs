//! The OpenAPI file says all that the released one did.

use std::collections::BTreeSet;

use crate::prelude::*;

type Facts = BTreeSet<String>;

/// Adds what `value` says, one fact for each leaf. References are followed, and the branches of a
/// schema count as if they were one. Of prose, only its presence counts.
fn add_facts(document: &Value, place: &str, value: &Value, facts: &mut Facts) {
    let mut add = |place: &str, value: &Value| add_facts(document, place, value, facts);
    match value {
        Value::Array(items) => items.iter().for_each(|item| add(place, item)),
        Value::Object(fields) if fields.contains_key("in") && fields.contains_key("schema") => {
            let place = format!("{place}/{}/{}", fields["in"], fields["name"]);
            add(&place, &fields["schema"]);
            add(&place, &json!({"required": fields.get("required").filter(|it| *it == true)}));
        }
        Value::Object(fields) if !fields.is_empty() => {
            for (key, value) in fields {
                match (key.as_str(), value.as_str()) {
                    ("$ref", Some(target)) => add(place, document.pointer(&target[1..]).unwrap()),
                    ("allOf" | "anyOf", _) => add(place, value),
                    ("summary" | "description", Some(_)) => add(place, &json!(key)),
                    _ => add(&format!("{place}/{key}"), value),
                }
            }
        }
        Value::Object(_) if place.ends_with("/properties") => {}
        Value::Null => {}
        leaf => drop(facts.insert(format!("{place} = {leaf}"))),
    }
}

fn facts(build: Build) -> Facts {
    let document = std::fs::read(build.file("docs/openapi.json")).unwrap();
    let document: Value = serde_json::from_slice(&document).unwrap();
    let mut facts = Facts::new();
    for part in ["/servers", "/paths", "/components/securitySchemes"] {
        add_facts(&document, part, document.pointer(part).unwrap(), &mut facts);
    }
    facts
}

#[test]
#[ignore = "needs the release"]
fn the_openapi_file_describes_no_less() {
    let (released, today) = (facts(Build::Released), facts(Build::Today));
    // The release let every envelope of Authing and AnQiCMS have a `data`, or a null in its place.
    // No route has ever sent the null, and those that have no data have never sent any.
    let was_never_sent = |fact: &str| {
        let Some((envelope, rest)) = fact.split_once("/properties/data/") else { return false };
        let has_data =
            today.iter().any(|it| it.starts_with(&format!("{envelope}/properties/data/")));
        !fact.starts_with("/paths//v2/") && (!has_data || rest == r#"type = "null""#)
    };
    let gone: Vec<_> = released.difference(&today).filter(|fact| !was_never_sent(fact)).collect();
    assert!(gone.is_empty(), "{gone:#?}");
    assert!(released.len() > 1500, "only {} facts were seen", released.len());
}
