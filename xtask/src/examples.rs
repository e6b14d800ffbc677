//! The operations on which the API explorer opens, with an example for each.
//!
//! All examples are for the account that the introduction adds, and the tests send them from a browser.

use anyhow::{Context, Result};
use serde_json::{Value, json};

const OLD: &str = "Old-Secret-41";
const NEW: &str = "New-Secret-42";

const CHANGE: &str = "Change a password";
const SIGN_IN: &str = "Sign in";

/// What stands above the operations, in Markdown.
pub fn introduction() -> String {
    format!(
        "Five vendors' account APIs over one set of accounts. The examples are for this account:\n\n\
         ```\n\
         printf {OLD} | passmux user add erin --id 9001 --email erin@example.com --password-stdin\n\
         passmux user token erin\n\
         ```\n\n\
         Press **Authorize**, and paste the token under *bearer* and *keystone*. Then open an \
         endpoint and press **Execute**. To try another one, run *passmux user delete erin* and \
         start again."
    )
}

/// The groups of operations that come before the vendors' own.
pub fn tags() -> [Value; 2] {
    [
        json!({"name": CHANGE, "description": "One endpoint for each vendor"}),
        json!({"name": SIGN_IN, "description": "An access token from one API works at all the others"}),
    ]
}

/// Adds the examples to the `paths` of the OpenAPI file, and lists their operations in those groups.
pub fn add(paths: &mut Value) -> Result<()> {
    for (tag, method, path, example) in examples() {
        let operation = paths.get_mut(path).and_then(|methods| methods.get_mut(method));
        let added = operation.and_then(|operation| add_to(operation, tag, &example));
        added.with_context(|| format!("the example for {method} {path} fits no route"))?;
    }
    Ok(())
}

/// The group, the method and the path of each example, and its `body` and parameters.
fn examples() -> Vec<(&'static str, &'static str, &'static str, Value)> {
    let keystone_user = json!({"name": "erin", "domain": {"name": "Default"}, "password": OLD});
    let keystone_identity = json!({"methods": ["password"], "password": {"user": keystone_user}});
    let authing_login = json!({"username": "erin", "password": OLD});
    vec![
        (CHANGE, "put", "/v2/enduser/enduserapi/setUserPwd", json!({"oldPwd": OLD, "newPwd": NEW})),
        (
            CHANGE,
            "post",
            "/api/v3/update-password",
            json!({"body": {"oldPassword": OLD, "newPassword": NEW}}),
        ),
        (
            CHANGE,
            "post",
            "/v3/users/{user_id}/password",
            json!({"user_id": "9001", "body": {"user": {"original_password": OLD, "password": NEW}}}),
        ),
        (
            CHANGE,
            "post",
            "/api/user/password",
            json!({"body": {"old_password": OLD, "password": NEW}}),
        ),
        (
            CHANGE,
            "patch",
            "/auth/v1/user/password",
            json!({"body": {"sudo_token": "FROM POST /auth/v1/user/sudo", "new_password": NEW}}),
        ),
        (
            SIGN_IN,
            "post",
            "/v2/enduser/enduserapi/emailPwdLogin",
            json!({"body": {"email": "erin@example.com", "pwd": OLD}}),
        ),
        (
            SIGN_IN,
            "post",
            "/api/v3/signin",
            json!({"body": {"connection": "PASSWORD", "passwordPayload": authing_login}}),
        ),
        (
            SIGN_IN,
            "post",
            "/v3/auth/tokens",
            json!({"body": {"auth": {"identity": keystone_identity}}}),
        ),
        (SIGN_IN, "post", "/api/login", json!({"body": {"user_name": "erin", "password": OLD}})),
        (
            SIGN_IN,
            "post",
            "/auth/v1/signin",
            json!({"body": {"username": "erin", "password": OLD}}),
        ),
        (SIGN_IN, "post", "/auth/v1/user/sudo", json!({"body": {"password": OLD}})),
    ]
}

fn add_to(operation: &mut Value, tag: &str, example: &Value) -> Option<()> {
    // Beside those of other vendors, an operation has to say whose it is.
    let vendor = operation.pointer("/tags/0")?.as_str()?;
    let summary = format!("{vendor}: {}", operation.get("summary")?.as_str()?);
    *operation.get_mut("summary")? = summary.into();
    operation.get_mut("tags")?.as_array_mut()?.push(tag.into());

    for (name, value) in example.as_object()? {
        let places: Vec<&mut Value> = if name == "body" {
            // There is one for each media type.
            operation.pointer_mut("/requestBody/content")?.as_object_mut()?.values_mut().collect()
        } else {
            let mut parameters = operation.get_mut("parameters")?.as_array_mut()?.iter_mut();
            vec![
                parameters
                    .find(|parameter| parameter.get("name").is_some_and(|own| own == name))?,
            ]
        };
        for place in places {
            place.as_object_mut()?.insert("example".into(), value.clone());
        }
    }
    Some(())
}
