//! Input that is bad, random or hostile.

mod bad_input;
mod properties;
mod threats;
