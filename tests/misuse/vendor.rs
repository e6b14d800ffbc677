//! The smallest vendor with a password change. It compiles, and `run` edits it so that it must not.

use passmux_shared::config::{Env, SettingError};
use passmux_shared::error::Error;
use passmux_shared::http::{Call, Reply, Route, Vendor};
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::service::password::{self, CallerSession};
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::service::{self, session::Caller};
use passmux_shared::types::password::{Password, Presented};

pub struct Example;

impl Vendor for Example {
    const ID: VendorId = VendorId::Authing;
    const RULE: Rule = Rule::ANY;
    const MOUNTS: &[&str] = &[];
    const ROUTES: &[Route<Self>] = &[];

    fn new(_: &Env) -> Result<Self, SettingError> {
        Ok(Self)
    }

    fn error_reply(&self, _: &Call, _: &Error) -> Reply {
        Reply::empty(400)
    }
}

pub async fn change(
    call: &Call,
    caller: &Caller,
    old: Presented,
    new: &Password,
) -> Result<(), Error> {
    // A case goes here.
    let old = PasswordReauthentication::OldPassword(old);
    password::change(&call.ctx, caller, old, new, &Rule::ANY, CallerSession::Kept).await
}
