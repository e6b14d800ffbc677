//! What the end-to-end tests are built from.

#![allow(missing_docs, clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(clippy::indexing_slicing, clippy::string_slice, async_fn_in_trait)]

mod admin;
mod authing_v2;
mod cloud;
mod function;
mod http;
mod ledger;
mod list;
mod old;
mod process;
mod proxy;
mod race;
mod second_factor;
mod self_service;
mod server;
mod source;
mod table;
mod vendor;
mod world;

pub use admin::{Admin, BackEnd, project, scoped, sign};
pub use authing_v2::encrypted;
pub use cloud::Cloud;
pub use function::Function;
pub use http::{Format, Req, Res};
pub use list::read_list;
pub use old::{OUR_APP, OldService, Step, Twist};
pub use process::{Cli, Dev, PATIENCE, command};
pub use proxy::{Calls, DbCall, Fault, Proxy, local_client};
pub use race::{at_once, overtaken, overtaken_at_second};
pub use second_factor::{Authenticator, Entry};
pub use self_service::{Want, quectel};
pub use server::Server;
pub use source::Source;
pub use vendor::{Outcome, Tokens, Vendor};
pub use world::{Mailbox, User, World};

/// A file of the project, by its path from the root.
pub fn project_file(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(project_file(path)).unwrap()
}

pub fn json_lines(text: &str) -> Vec<serde_json::Value> {
    text.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

/// The `n`th of a series of passwords that every vendor takes.
pub fn pw(n: usize) -> String {
    let digits: Vec<String> = n.to_string().chars().map(String::from).collect();
    format!("Zq7!mv-{}", digits.join("."))
}

/// A number from the environment, by which the long mode is asked for.
pub fn scale(variable: &str, quick: usize) -> usize {
    std::env::var(variable).map_or(quick, |number| number.parse().expect(variable))
}
