//! The Authing v3 API. `docs/vendors/authing.md` describes the protocol.

mod account;
pub mod common;
mod encryption;
mod envelope;
mod management;
mod oidc;
mod otp;
mod password;
mod profile;
mod routes;
mod second_factor;
mod session;
mod sign_up;
mod upstream;

use common::settings::{AUTHING_UPSTREAM, SETTINGS, Settings};
use passmux_shared::config::upstream::Address;
use passmux_shared::config::{Env, Group, Setting, SettingError};
use passmux_shared::error::Error;
use passmux_shared::http::{Call, Reply, Route, Vendor};
use passmux_shared::model::account::Account;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::token::Issuer;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::upstream::UpstreamProtocol;

/// The API and its settings.
pub struct Authing {
    settings: Settings,
}

impl Vendor for Authing {
    const ID: VendorId = VendorId::Authing;
    const RULE: Rule = common::RULE;
    const MOUNTS: &[&str] = &["/api/v3", "/oidc", "/.well-known"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(AUTHING_UPSTREAM);
    const IS_HOSTED: bool = true;

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { settings: Settings::read(env)? })
    }

    fn upstream_sign_in<'a>(
        &'a self,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn UpstreamProtocol + 'a>> {
        Some(Box::new(upstream::OldAuthing::of_account(account, app)?))
    }

    fn error_reply(&self, call: &Call, error: &Error) -> Reply {
        envelope::error_reply(call, error)
    }

    fn issuer(&self, call: &Call) -> Option<Issuer> {
        Some(Issuer { url: self.settings.issuer(call), user_claims: None })
    }
}
