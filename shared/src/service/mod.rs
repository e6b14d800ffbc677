//! Every decision that Passmux makes, with one module for each feature.
//!
//! A service is a set of functions over a [`RequestContext`]. What a function may do is shown by the
//! types of its arguments, and only a check can make a value of those types.
//!
//! | To act | A caller needs | Which comes from |
//! |---|---|---|
//! | As a signed-in user | [`session::Caller`] | [`session::authenticate`] |
//! | On the strength of a code | [`otp::VerifiedOtp`] or [`otp::AccountOtp`] | [`otp::verify_otp`] and its like |
//! | On the strength of a passcode | [`second_factor::VerifiedFactor`] | A passcode or a recovery code, which it uses up |
//! | On a contact, a name or a deletion | [`reauthentication::Reauthentication`] | A password, sudo or a code |
//! | By a role at Keystone | [`keystone::TokenHolder`] | [`keystone::check_token`] |
//! | On anybody's account | [`admin::Administrator`] | The role, or an access key |
//! | On rights, imports and backups | [`operator::Operator`] | An [`AppState`], which no handler has |

pub mod admin;
mod adoption;
pub mod background;
mod context;
mod credential;
pub mod keystone;
mod lockout;
pub mod operator;
pub mod otp;
pub mod password;
mod password_policy;
mod rate_limit;
pub mod reauthentication;
pub mod second_factor;
pub mod self_service;
pub mod session;
pub mod sign_in;
pub mod sign_up;
mod state;
mod verify_password;
mod write_account;

pub(crate) use context::{BreachService, UpstreamSignIn, UpstreamSignIns};
pub use context::{
    ChallengedUser, Component, FoundBy, Origin, RequestContext, UpstreamError, UpstreamSession,
};
pub use lockout::SignInName;
pub use state::{AppState, cores};
