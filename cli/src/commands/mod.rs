//! One module for each command. `import` and `export` are in [`crate::transfer`].

pub(crate) mod catalog;
pub(crate) mod check;
pub mod dev;
pub(crate) mod encrypt;
pub(crate) mod hashes;
pub(crate) mod keys;
pub(crate) mod migrate;
pub(crate) mod source;
pub(crate) mod stats;
pub(crate) mod user;
