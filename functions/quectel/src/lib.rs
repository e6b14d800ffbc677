//! The Quectel (Acceleronix) end-user API. `docs/vendors/quectel.md` describes the wire.

mod account;
mod codes;
mod params;
mod password;
mod profile;
mod routes;
mod session;
mod sign_up;
mod upstream;
mod verification;

use std::sync::Arc;

use axum::Router;
use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::edge::upstream::Wire;
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::Declined;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::account::Account;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::kind::secret;
use passmux_shared::settings::upstream::{Address, upstream};
use passmux_shared::settings::{Env, Group, Setting, SettingError, settings};

use codes::Code;

settings! {
    group SETTINGS;
    /// Quectel's `domain=secret` pairs, joined by commas. With `none`, no domain or signature is
    /// checked.
    QUECTEL_DOMAINS: Domains = "none", secret("none|[^=,]+=[^,]+(,[^=,]+=[^,]+)*", Domains::parse);
    /// The origin of the old Quectel service, from which accounts are adopted at sign-in.
    QUECTEL_UPSTREAM: Option<Address> = "", upstream();
}

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<Quectel>(service)?.router)
}

/// The API and its settings.
pub struct Quectel {
    /// The user domains whose signatures are checked.
    pub domains: Domains,
}

impl Vendor for Quectel {
    const NAME: &str = "quectel";
    const RULE: Rule = Rule { min_length: 6, max_length: 20, ascii_only: true, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/v2"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(QUECTEL_UPSTREAM);
    const IS_HOSTED: bool = true;

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { domains: QUECTEL_DOMAINS.read(env)? })
    }

    fn old_sign_in<'a>(
        &'a self,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        Some(Box::new(upstream::OldQuectel::of_account(account, app?, &self.domains)?))
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        Code::of_refusal(call, refusal).because(refusal)
    }

    fn decline(&self, call: &Call, declined: &Declined) -> Reply {
        Code::of_declined(call, declined).because(declined)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        Code::failure(call, problem.status()).because(problem)
    }

    fn forbid(&self, call: &Call, reason: &str) -> Reply {
        Code::failure(call, 403).because(reason)
    }
}
