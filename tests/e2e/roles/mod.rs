//! Keystone's projects and roles: a move gives nobody more than they had (rule 15).

mod administration;
mod adoption;
mod catalog;
mod default_membership;
mod import;
mod service;
mod tokens;

use crate::prelude::*;

/// The project `name`, whose id is `NAME-id`, with these roles in it.
fn held(name: &str, roles: &[&str]) -> Value {
    json!({"id": format!("{name}-id"), "name": name, "roles": roles})
}

fn many_projects(count: usize) -> Value {
    (0..count).map(|number| held(&format!("p{number}"), &["member", "reader"])).collect()
}

/// A row for the user `name`, whose id is the same, with the password `pw(0)` and these `fields`.
fn row(name: &str, fields: Value) -> String {
    let mut row = json!({"id": name, "username": name, "password": pw(0)});
    row.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    format!("{row}\n")
}

async fn import(world: &World, name: &str, fields: Value) {
    world.cli().ok("import - --plaintext", row(name, fields)).await;
}

fn by_name(project: &str) -> Value {
    json!({"project": {"name": project, "domain": {"name": "Default"}}})
}

fn by_id(project: &str) -> Value {
    json!({"project": {"id": project}})
}

fn domain() -> Value {
    json!({"domain": {"id": "default"}})
}

fn system() -> Value {
    json!({"system": {"all": true}})
}

async fn sign_in(world: &World, user: &str, scope: Value) -> Res {
    world.send(scoped(Keystone.sign_in(user, &pw(0)), scope)).await
}

async fn token(world: &World, user: &str, scope: Value) -> String {
    let res = sign_in(world, user, scope).await;
    assert_eq!(res.status, 201, "{user}: {res:?}");
    res.headers["x-subject-token"].clone()
}

/// The roles in a description of a token, or else the status of the refusal.
fn verdict(res: &Res) -> String {
    let Some(token) = res.body.get("token") else { return res.status.to_string() };
    let Some(roles) = token["roles"].as_array() else { return "unscoped".into() };
    let mut names: Vec<&str> = roles.iter().map(|role| role["name"].as_str().unwrap()).collect();
    names.sort_unstable();
    names.join(" ")
}

async fn roles_at(world: &World, user: &str, scope: Value) -> String {
    verdict(&sign_in(world, user, scope).await)
}

fn get(path: &str, token: &str) -> Req {
    Req::get(path).header("x-auth-token", token)
}

fn validation(caller: &str, subject: &str) -> Req {
    get("/v3/auth/tokens", caller).header("x-subject-token", subject)
}

fn grant(admin: &Admin<'_>, method: &str, project: &str, user: &str, role: &str) -> Req {
    admin.req(method, &format!("/v3/projects/{project}/users/{user}/roles/{role}"), Value::Null)
}

/// The sorted names of the entries of the list `key`.
fn names(res: &Res, key: &str) -> Vec<String> {
    let list = res.body[key].as_array().unwrap_or_else(|| panic!("{res:?}"));
    let mut names: Vec<String> =
        list.iter().map(|entry| entry["name"].as_str().unwrap().into()).collect();
    names.sort();
    names
}
