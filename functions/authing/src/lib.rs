//! The Authing v3 API. `docs/vendors/authing.md` describes the protocol.

mod account;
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

use passmux_shared::config::common::APP_NAME;
use passmux_shared::config::upstream::{Address, upstream};
use passmux_shared::config::{Env, Group, Setting, SettingError, settings};
use passmux_shared::error::{BadRequest, Error};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Call, Reply, Route, Vendor};
use passmux_shared::model::account::Account;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::vendor::VendorId;
use passmux_shared::types::identity::CountryCode;
use passmux_shared::upstream::UpstreamProtocol;

settings! {
    group SETTINGS;
    /// The origin of the old Authing service, from which accounts are adopted at sign-in.
    AUTHING_UPSTREAM: Option<Address> = "", upstream();
}

/// The API and its settings.
pub struct Authing {
    /// What an authenticator app calls the service.
    app_name: String,
}

impl Vendor for Authing {
    const ID: VendorId = VendorId::Authing;
    const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/api/v3", "/oidc", "/.well-known"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(AUTHING_UPSTREAM);
    const IS_HOSTED: bool = true;

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { app_name: APP_NAME.read(env)?.unwrap_or_else(|| "Passmux".to_owned()) })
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
}

/// The country in `phoneCountryCode`, or else the operator's.
fn country(call: &Call, code: &Field<Option<Text>>) -> Result<CountryCode, BadRequest> {
    Ok(code.parsed(CountryCode::parse)?.unwrap_or_else(|| call.ctx.config().country.clone()))
}
