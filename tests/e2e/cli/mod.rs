//! The `passmux` command and its local server.

mod audit;
mod dev;
mod folder;
mod stack;
mod terminal;
mod user;
