//! The service's keys, and the hashes that are sealed under them.

mod file;
mod lost;
mod revocation;
mod sealing;
mod secret;
