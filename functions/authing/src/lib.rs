//! The Authing v3 API. `docs/vendors/authing.md` describes the wire.

mod account;
mod encryption;
mod envelope;
mod management;
mod oidc;
mod password;
mod profile;
mod routes;
mod session;
mod sign_up;
mod upstream;
mod verification;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::upstream::Wire;
use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::Text;
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::Declined;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::account::Account;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::upstream::{Address, upstream};
use passmux_shared::settings::{Env, Group, Setting, SettingError, settings};
use passmux_shared::values::identity::CountryCode;

settings! {
    group SETTINGS;
    /// The origin of the old Authing service, from which accounts are adopted at sign-in.
    AUTHING_UPSTREAM: Option<Address> = "", upstream();
}

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<Authing>(service)?.router)
}

/// The API.
pub struct Authing;

impl Vendor for Authing {
    const NAME: &str = "authing";
    const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/api/v3", "/oidc", "/.well-known"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(AUTHING_UPSTREAM);
    const IS_HOSTED: bool = true;

    fn new(_: &Env) -> Result<Self, SettingError> {
        Ok(Self)
    }

    fn old_sign_in<'a>(
        &'a self,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        Some(Box::new(upstream::OldAuthing::of_account(account, app)?))
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(call, refusal)
    }

    fn decline(&self, call: &Call, declined: &Declined) -> Reply {
        envelope::declined(call, declined)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        envelope::rejection(call, problem)
    }

    fn forbid(&self, call: &Call, reason: &str) -> Reply {
        envelope::failure(call, 403, None, reason)
    }
}

/// The country in `phoneCountryCode`, or else the operator's.
fn country(call: &Call, code: &Field<Option<Text>>) -> Result<CountryCode, BadRequest> {
    Ok(code.parsed(CountryCode::parse)?.unwrap_or_else(|| call.flows.settings().country.clone()))
}
