//! Verification codes.

mod codes;
