//! Ciphers, password hashes, passcodes and keys. Nothing here knows of accounts, or makes a call.

pub mod cipher;
pub mod hashing;
pub mod history;
pub mod keys;
pub mod totp;
