//! Moving accounts into and out of a store: `passmux import`, `passmux export`, and backups.

pub(crate) mod backup;
pub(crate) mod export;
pub(crate) mod format;
pub mod import;
pub mod input;
mod tally;
