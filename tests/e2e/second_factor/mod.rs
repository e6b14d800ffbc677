//! The second factor (rule 16).

mod administration;
mod adoption;
mod enrolment;
mod every_route;
mod import;
mod keys;
mod keystone;
mod lock;
mod sign_in;

use crate::prelude::*;

/// Twenty bytes, and the ten that Authing has issued.
const SECRET: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
const SHORT_SECRET: &str = "JBSWY3DPEHPK3PXP";
const PUBLIC: (&str, &str) = ("PUBLIC_URL", "https://id.example");

/// An account with the password `pw(0)`, which is imported from a row that also has these `fields`.
async fn imported(world: &World, name: &str, fields: Value) -> User {
    let user = User {
        id: format!("{name}-id"),
        name: name.into(),
        email: format!("{name}@example.com"),
        phone: String::new(),
        password: pw(0),
    };
    let mut row = json!({"id": user.id, "username": name, "email": user.email, "password": pw(0)});
    row.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    world.cli().ok("import - --plaintext", row.to_string()).await;
    user
}

/// The outcomes of the security events with this action.
fn logged(world: &World, action: &str) -> Vec<String> {
    let lines = json_lines(&world.log()).into_iter();
    let events = lines.filter(|line| line["kind"] == "security" && line["action"] == action);
    events.map(|line| line["outcome"].as_str().unwrap().into()).collect()
}
