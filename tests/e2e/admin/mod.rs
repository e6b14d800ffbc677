//! Administration by the vendors' own routes.

mod authing;
mod callers;
mod effects;
mod huawei;
mod keys;
mod keystone;
mod lists;
mod options;
mod races;
mod role;
mod unverified;

use crate::prelude::*;

const OK: (u64, u64) = (200, 0);

/// The security events that name an actor other than the test, as `[actor, action, account, outcome]`.
fn records(world: &World) -> Vec<Value> {
    let is_one = |line: &Value| {
        line["kind"] == "security" && line["actor"].as_str().is_some_and(|actor| actor != "test")
    };
    let lines = json_lines(&world.log()).into_iter().filter(is_one);
    lines
        .map(|line| json!([line["actor"], line["action"], line["account_id"], line["outcome"]]))
        .collect()
}

/// The names of the roles in a description of a token.
fn roles(token: &Res) -> Vec<&str> {
    let roles = token.body["token"]["roles"].as_array().into_iter().flatten();
    roles.map(|role| role["name"].as_str().unwrap()).collect()
}
