//! Authing's older API, which `authing-js-sdk` 4 and the Guard widget call. `docs/vendors/authing-v2.md`
//! describes the protocol.

mod contacts;
mod custom_data;
mod encryption;
mod envelope;
mod graphql;
mod guard;
mod messages;
mod otp;
mod password;
mod profile;
mod roots;
mod routes;
mod second_factor;
mod session;
mod sign_in;
mod sign_up;
mod upstream;
mod user;

use passmux_authing::common;
use passmux_authing::common::settings::{AUTHING_UPSTREAM, SETTINGS, Settings};
use passmux_shared::config::upstream::Address;
use passmux_shared::config::{Env, Group, Setting, SettingError};
use passmux_shared::error::Error;
use passmux_shared::http::{Call, Reply, Route, Vendor};
use passmux_shared::model::account::Account;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::token::Issuer;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::types::language::Language;
use passmux_shared::upstream::UpstreamProtocol;

/// The API and its settings.
pub struct AuthingV2 {
    settings: Settings,
}

impl Vendor for AuthingV2 {
    const ID: VendorId = VendorId::AuthingV2;
    const RULE: Rule = common::RULE;
    // The last four hold routes of the hosted login page, which are only refused.
    const MOUNTS: &[&str] =
        &["/api/v2", "/graphql", "/interaction", "/cas", "/cas-idp", "/login", "/oauth"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const OPERATIONS: &[Route<Self>] = roots::ROOTS;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(AUTHING_UPSTREAM);
    const IS_HOSTED: bool = true;
    const ALLOWS_CREDENTIALS: bool = true;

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
        Some(Issuer { url: self.settings.issuer(call), user_claims: Some(session::user_claims) })
    }

    fn language(&self, call: &Call) -> Option<Language> {
        messages::asked_language(call)
    }
}
