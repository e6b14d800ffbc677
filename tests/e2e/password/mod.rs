//! Changing a password, and the rules for a new one.

mod across;
mod breach;
mod hashes;
mod policy;
mod reauthentication;
