//! Sessions: opening one, checking its tokens, renewing them, and signing out.

mod authenticate;
mod open;
mod refresh;
mod sign_out;

pub use authenticate::{Caller, TokenInfo, authenticate, introspect};
pub(super) use authenticate::{
    access_claims, admit, holds_session_of, offered_caller, offered_claims, try_authenticate,
};
pub use open::{Grant, id_token};
pub(super) use open::{first_grant, new_session, open, open_with_second_factor};
pub(super) use refresh::{exchange, token_after_password_change};
pub use refresh::{refresh, reissue, slide};
pub use sign_out::{revoke, sign_out, sign_out_device, sign_out_everywhere};
