//! Everything that the Passmux functions have in common, in layers. Each uses only those below it.
//!
//! | Layer | Holds |
//! |---|---|
//! | [`edge`] | HTTP, Lambda's events, and the calls to an old service |
//! | [`flows`] | Every decision |
//! | [`store`] | Every call to DynamoDB and Secrets Manager |
//! | [`settings`] | What the operator has chosen |
//! | [`model`] | Accounts, sessions, tokens and codes, and their rules |
//! | [`crypto`] | Ciphers, password hashes and keys |
//! | [`values`] | Names, passwords, secrets and time |
//!
//! The other modules here are the paths of release 0.1.0. New code does not use them.

pub mod crypto;
pub mod edge;
pub mod flows;
pub mod model;
mod released;
pub mod settings;
pub mod store;
pub mod values;

pub use released::*;
