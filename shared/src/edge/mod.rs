//! Where requests come in. Nothing here decides who may do what.

pub mod lambda;
pub mod web;
