//! How the rows of a file are to be read.

use passmux_shared::types::clock::Clock;
use passmux_shared::types::identity::CountryCode;

use super::columns::Choice;

/// How to read a file.
#[derive(Clone)]
pub struct Reading {
    /// Whether the column `password` holds clear text.
    pub plaintext: bool,
    /// Whether a row can do without a name, contact or date that is bad or taken.
    pub drops_bad_fields: bool,
    /// The country of phone numbers that name none, if the operator has said.
    pub country: Option<CountryCode>,
    /// Whether the operator has said that the accounts are from a Keystone.
    pub is_from_keystone: bool,
    /// What the operator has said of single columns.
    pub columns: Vec<Choice>,
    /// The time to give accounts whose rows have none.
    pub now: u64,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            plaintext: false,
            drops_bad_fields: false,
            country: None,
            is_from_keystone: false,
            columns: Vec::new(),
            now: Clock::System.now(),
        }
    }
}
