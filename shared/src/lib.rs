//! Everything that the Passmux functions have in common, in layers. Each uses only those below it.
//!
//! | Layer | Holds |
//! |---|---|
//! | [`lambda`] | Running as a Lambda function, and reading its events |
//! | [`http`] | Routing, limits, CORS and the deadline |
//! | [`upstream`] | Calls to an old service, a breach check or a webhook |
//! | [`service`] | Every decision, one module for each feature |
//! | [`error`] | The one error type that users can meet |
//! | [`store`] | Every call to DynamoDB and Secrets Manager |
//! | [`config`] | What the operator has chosen |
//! | [`model`] | Accounts, sessions, tokens and codes, and their rules |
//! | [`crypto`] | Ciphers, password hashes and keys |
//! | [`telemetry`] | Log lines and metrics |
//! | [`types`] | Names, passwords, secrets and time |

pub mod config;
pub mod crypto;
pub mod error;
pub mod http;
pub mod lambda;
pub mod model;
pub mod service;
pub mod store;
pub mod telemetry;
pub mod types;
pub mod upstream;
