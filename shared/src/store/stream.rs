//! Reading the images of the table's stream.

use super::error::StoreError;
use super::schema::{Item, Key, decode};
use crate::model::account::Account;
use crate::model::otp::OtpRecord;

/// An image from the table's stream, of a kind that can call for a message.
#[derive(Debug)]
pub enum Image {
    /// An account.
    Account(Box<Account>),
    /// A contact's record, with its latest code.
    Otp(OtpRecord),
}

impl Image {
    /// Reads an image. It gives `None` for every other kind of item.
    pub fn read(item: Item) -> Result<Option<Self>, StoreError> {
        Ok(match Key::of(&item).as_ref().map(|key| key.sk.as_str()) {
            Some(super::schema::ACCOUNT) => Some(Self::Account(decode(item)?)),
            Some(super::otp::OTP) => Some(Self::Otp(decode(item)?)),
            _ => None,
        })
    }
}
