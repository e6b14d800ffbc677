//! `POST /graphql/v2`.
//!
//! There is no GraphQL executor. Each of the SDK's documents has one root field, whose arguments are the
//! variables of the same names. So the root picks the operation, and the selection is ignored.

use passmux_shared::http::request::kind::{AnyJson, Ignored, Text};
use passmux_shared::http::{Answer, Call, Route, request};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::AuthingV2;

request! {
    pub struct Document in Body {
        /// A query or a mutation with one root field.
        query: Text,
        /// The arguments of that field.
        _variables as "variables": Option<Ignored<AnyJson>>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Data {
    /// It has the root field as its one member.
    data: Map<String, Value>,
}

pub async fn execute(api: &AuthingV2, call: &Call, request: Document) -> Answer<Data> {
    let root = request.query.parsed(|query| root_field(query).map(str::to_owned))?;
    let result = Route::dispatch(&root, api, call).await?.into_json();
    Ok(Data { data: Map::from_iter([(root, result)]) })
}

/// Fields of a user that we do not serve. The SDK selects them to read roles and the like.
const UNSERVED_FIELDS: [&str; 4] = ["roles", "groups", "departments", "authorizedResources"];

/// The name of a document's one root field.
fn root_field(query: &str) -> Result<&str, &'static str> {
    const UNREADABLE: &str =
        "not one operation with one root field, and no alias, fragment or directive";
    let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let (_, selection) = query.split_once('{').ok_or(UNREADABLE)?;
    let selection = selection.trim_start();
    let (root, rest) = selection.split_at(selection.find(|c| !is_in_name(c)).ok_or(UNREADABLE)?);
    let rest = skip_group(rest, ['(', ')']).and_then(|rest| skip_group(rest, ['{', '}']));
    if root.is_empty() || rest.map(str::trim) != Some("}") || query.contains(['#', '"', '@', '.']) {
        return Err(UNREADABLE);
    }
    match selection.split(|c| !is_in_name(c)).skip(1).any(|name| UNSERVED_FIELDS.contains(&name)) {
        true => Err("about roles, groups, departments or resources, which are not served"),
        false => Ok(root),
    }
}

/// What follows the brackets that `text` begins with, if it begins with any. They have to be closed.
fn skip_group(text: &str, [open, close]: [char; 2]) -> Option<&str> {
    let Some(inside) = text.trim_start().strip_prefix(open) else { return Some(text) };
    let mut depth = 1_usize;
    let (at, _) = inside.char_indices().find(|&(_, letter)| {
        depth = depth + usize::from(letter == open) - usize::from(letter == close);
        depth == 0
    })?;
    inside.get(at + 1..)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_the_first_field_and_not_the_operations_name() {
        let query =
            "\n query getUser($id: String) {\n user(id: $id) { id identities { openid } }\n }\n";
        assert_eq!(root_field(query), Ok("user"));
        assert_eq!(root_field("mutation{unbindEmail{id}}"), Ok("unbindEmail"));
    }

    #[test]
    fn any_other_shape_is_refused() {
        for query in [
            "",
            "{",
            "{}",
            "{ user { id }",
            "{ user(id: $id { id } }",
            "{ me: user { id } }",
            "{ user { id } unbindEmail { id } }",
            "query a { user { id } } mutation b { unbindEmail { id } }",
            "{ user { ...fields } }",
            "{ user @skip(if: true) { id } }",
            "# { user }\n mutation { unbindEmail }",
            r#"{ user(id: "somebody else") { id } }"#,
            "{ user(id: $id) { roles { totalCount } } }",
        ] {
            assert!(root_field(query).is_err(), "{query}");
        }
    }
}
