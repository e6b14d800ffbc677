//! Passwords, which are normalised to NFC and never trimmed or cut.

use unicode_normalization::UnicodeNormalization;

use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// A password in NFC, the form in which it is checked, hashed and compared.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Password(Secret);

impl Password {
    /// Normalises `text`.
    pub fn new(text: &str) -> Self {
        // NFC at most triples a text. Growing the buffer would leave copies that are not wiped.
        let mut normal = String::with_capacity(text.len() * 3);
        normal.extend(text.nfc());
        Self(normal.into())
    }

    /// The normalised text.
    pub fn expose(&self) -> &str {
        self.0.expose()
    }
}

/// A password that a caller offers as the account's current one.
#[derive(Clone, Debug)]
pub struct Presented {
    normal: Password,
    /// Another system may have hashed the bytes as they were typed.
    raw: Secret,
    readable: bool,
}

impl Presented {
    /// Takes a password as it was sent.
    pub fn new(raw: &str) -> Result<Self, Limit> {
        Limit::Password.check(raw)?;
        Ok(Self { normal: Password::new(raw), raw: raw.into(), readable: true })
    }

    /// Takes the result of a decryption. A failed one becomes a password that is hashed and counted
    /// like any other and never matches, so the reply says nothing about the ciphertext's padding.
    pub fn decrypted(plain: Option<Secret>) -> Self {
        plain.and_then(|plain| Self::new(plain.expose()).ok()).unwrap_or_else(|| Self {
            normal: Password::new(""),
            raw: "".into(),
            readable: false,
        })
    }

    /// Whether this is `other` in any normal form.
    pub fn is(&self, other: &Password) -> bool {
        self.readable && self.normal == *other
    }

    pub(crate) fn normal(&self) -> &Password {
        &self.normal
    }

    /// The text as it was sent, if normalising changed it.
    pub(crate) fn unnormalised(&self) -> Option<&str> {
        (self.raw != self.normal.0).then(|| self.raw.expose())
    }

    /// The text as it was sent, unless it did not decrypt.
    pub(crate) fn as_sent(&self) -> Option<&str> {
        self.readable.then(|| self.raw.expose())
    }

    pub(crate) fn is_readable(&self) -> bool {
        self.readable
    }
}

impl From<Password> for Presented {
    fn from(normal: Password) -> Self {
        Self { raw: normal.0.clone(), normal, readable: true }
    }
}
