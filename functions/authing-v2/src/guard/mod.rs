//! What only the Guard widget asks for: its configuration, its images, and the further steps of its sign-in.

pub mod config;
pub mod flow;
pub mod images;
