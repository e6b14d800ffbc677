//! The images of the table's stream.

use super::{Item, Key, StoreError, accounts, codes, decode};
use crate::model::account::Account;
use crate::model::marks::Marks;
use crate::model::verification::CodeRecord;

/// An image from the table's stream, of a kind that can call for a message.
#[derive(Debug)]
pub enum Record {
    /// An account.
    Account(Box<Account>),
    /// A destination and its latest code.
    Code(CodeRecord),
}

impl Record {
    /// Reads an image. It gives `None` for every other kind of item.
    pub fn read(item: Item) -> Result<Option<Self>, StoreError> {
        Ok(match Key::of(&item).as_ref().map(|key| key.sk.as_str()) {
            Some(accounts::SORT_KEY) => Some(Self::Account(decode(item)?)),
            Some(codes::SORT_KEY) => Some(Self::Code(decode(item)?)),
            _ => None,
        })
    }
}

/// The marks in the image of an account.
pub fn marks_of(image: Item) -> Result<Marks, StoreError> {
    decode(image)
}
