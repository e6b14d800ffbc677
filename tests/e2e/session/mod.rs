//! Sessions and their tokens.

mod authorizer;
mod kept_tokens;
mod open_id;
mod refresh;
pub mod tokens;
