//! What is stored and what is signed, with the rules that can be applied without any call.

pub mod access_key;
pub mod account;
pub mod action_token;
pub mod adoption;
pub mod contact;
pub mod familiar_sources;
pub mod keystone;
pub mod lockout;
pub mod otp;
pub mod password_policy;
pub mod profile;
pub(crate) mod reauthentication;
pub mod second_factor;
pub mod session;
pub(crate) mod step_token;
pub mod token;
pub mod user;
pub mod vendor;
