//! The tables and keys that earlier releases wrote keep working.
//!
//! A fixture is never made anew or edited: a build that cannot use it would strand its users. The tests
//! go through the APIs and the command, so they say nothing about how the data is read.

mod accounts;
mod adoption;
mod bookkeeping;
mod codes;
mod first_release;
mod keys;
mod limits;
mod sessions;

use crate::prelude::*;

/// The source from which the fixture's users have signed in.
const HOME: &str = "203.0.113.1";
/// Where a user's token has been presented, without a sign-in.
const AWAY: &str = "203.0.113.2";
/// A source that no account knows.
const FAR: &str = "203.0.113.3";

const PUBLIC_URL: &str = "https://id.example";

fn fixture(file: &str) -> String {
    read(&format!("tests/fixtures/written-by-22cfcd3/{file}"))
}

/// Today's build on the table and keys of commit 22cfcd3, at the second when they were saved. That is
/// in 2099, so that nothing has expired for a command that reads the system's clock.
async fn open(settings: &[(&str, &str)]) -> World {
    let features = [("SELF_SERVICE", "all"), ("ADMIN", "true"), ("PUBLIC_URL", PUBLIC_URL)];
    let world = World::with(&[&features, settings].concat()).await;
    std::fs::write(world.folder.path().join("keys.json"), fixture("keys.json")).unwrap();
    world.put_all(json_lines(&fixture("items.jsonl"))).await;
    world.set_time(held_value("/time").as_u64().unwrap());
    world
}

/// What the clients had at that second: a token, a code or a secret, by its JSON pointer.
fn held(pointer: &str) -> String {
    held_value(pointer).as_str().unwrap().to_owned()
}

fn held_value(pointer: &str) -> Value {
    let all: Value = serde_json::from_str(&fixture("held-by-clients.json")).unwrap();
    all.pointer(pointer).expect(pointer).clone()
}

/// A user of the fixture. Each is named after what is stored for it.
fn user(name: &str) -> User {
    User {
        id: name.into(),
        name: name.into(),
        email: format!("{name}@example.com"),
        phone: String::new(),
        password: pw(0),
    }
}

/// One caller in each of the user's lockout scopes: familiar, with a session, and unfamiliar.
fn callers<'a>(world: &'a World, name: &str) -> [Source<'a>; 3] {
    let token = held(&format!("/tokens/{name}"));
    [world.at(HOME), world.at(AWAY).with("authorization", &token), world.at(FAR)]
}

/// A request to Authing's management API, under the stored access key.
fn managed(req: Req) -> Req {
    req.bearer(&held("/management_token"))
}
