//! Signing in by password.

mod calls;
mod refusal_time;
mod spellings;
