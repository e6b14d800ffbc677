//! The project's own sources, docs and generated files.

pub mod contracts;
mod interface;
mod layers;
