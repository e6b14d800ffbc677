//! Sessions and their tokens.

mod authorizer;
mod kept_tokens;
mod refresh;
pub mod tokens;
