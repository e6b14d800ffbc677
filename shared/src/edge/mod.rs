//! Where requests come in. Nothing here decides who may do what.

pub mod lambda;
pub mod upstream;
pub mod web;
