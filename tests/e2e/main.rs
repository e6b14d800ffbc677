//! Passmux from the outside. All tests are in one binary, because each would take long to link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(clippy::indexing_slicing, clippy::string_slice)]

mod admin;
mod adoption;
mod authing_v2;
mod cli;
mod delivery;
mod deployment;
mod hostile;
mod import;
mod keys;
mod lockout;
mod migration;
mod model;
mod otp;
mod password;
mod project;
mod roles;
mod second_factor;
mod self_service;
mod session;
mod sign_in;
mod store;
mod stored_data;
mod vendors;

mod prelude {
    pub use futures_util::future::join_all;
    pub use passmux_shared::service::admin::Edit;
    pub use passmux_shared::types::clock::{DAY, HOUR, MINUTE};
    pub use passmux_tests::Vendor::{AnQiCms, Authing, AuthingV2, CloudBase, Keystone, Quectel};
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
        all.iter().filter(|value| **value == one).count()
    }
}
