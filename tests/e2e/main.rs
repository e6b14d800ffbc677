//! Passmux from the outside. All tests are in one binary, because each would take long to link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(clippy::indexing_slicing, clippy::string_slice)]

mod across;
mod admin;
mod adoption;
mod attack;
mod audit;
mod authorizer;
mod aws;
mod backup;
mod bad_input;
mod breach;
mod cli;
mod codes;
mod contracts;
mod delivery;
mod dev;
mod faults;
mod folder;
mod hashes;
mod import;
mod interface;
mod keys;
mod lambda;
mod layers;
mod life;
mod lockout;
mod lost_keys;
mod model;
mod notifier;
mod parameters;
mod policy;
mod proof;
mod properties;
mod races;
mod refresh;
mod refusal_time;
mod revocation;
mod sealing;
mod secret;
mod sessions;
mod sign_in;
mod spellings;
mod stack;
mod stored_data;
mod survivors;
mod terminal;
mod threats;
mod vendors;

mod prelude {
    pub use futures_util::future::join_all;
    pub use passmux_shared::flows::Edit;
    pub use passmux_shared::values::clock::{DAY, HOUR, MINUTE};
    pub use passmux_tests::Vendor::{AnQiCms, Authing, CloudBase, Keystone, Quectel};
    pub use passmux_tests::*;
    pub use serde_json::{Value, json};

    /// What a token says, unverified.
    pub fn claims(token: &str) -> Value {
        jsonwebtoken::dangerous::insecure_decode_claims(token).unwrap()
    }

    /// A reply without what differs from one request to the next.
    pub fn gist(mut res: Res) -> (u16, Vec<String>, Value) {
        for name in ["requestId", "verification_id"] {
            res.body.as_object_mut().unwrap().remove(name);
        }
        (res.status, res.headers.into_keys().collect(), res.body)
    }

    pub fn count<T: PartialEq>(all: &[T], one: T) -> usize {
        all.iter().filter(|it| **it == one).count()
    }
}
