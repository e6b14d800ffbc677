//! The sizes past which a request is refused before any work is done on it.

/// A size limit, which is also the error for going past it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Limit {
    /// The request's body.
    #[error("The request body is over the limit of 64 KiB (65536 bytes)")]
    Body,
    /// The query string.
    #[error("The query string is over the limit of 16 KiB (16384 bytes)")]
    Query,
    /// A password that is presented for checking.
    #[error("The password is over the limit of 1024 bytes")]
    Password,
    /// An encrypted password, as it is sent.
    #[error("The ciphertext is over the limit of 4096 bytes; a password has at most 1024 bytes")]
    Ciphertext,
    /// A token of any purpose.
    #[error("The token is over the limit of 8 KiB (8192 bytes)")]
    Token,
}

impl Limit {
    /// The largest size that passes.
    pub const fn bytes(self) -> usize {
        match self {
            Self::Body => 64 * 1024,
            Self::Query => 16 * 1024,
            Self::Password => 1024,
            Self::Ciphertext => 4096,
            Self::Token => 8 * 1024,
        }
    }

    /// Refuses text that is over the limit.
    pub fn check(self, text: &str) -> Result<(), Self> {
        if text.len() > self.bytes() { Err(self) } else { Ok(()) }
    }
}
