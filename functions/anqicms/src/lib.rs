//! The AnQiCMS user API. `docs/vendors/anqicms.md` describes the wire.

mod access;
mod envelope;
mod link;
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
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::Declined;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::account::Account;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::kind::{choice, switch};
use passmux_shared::settings::upstream::{Address, upstream};
use passmux_shared::settings::{Env, Group, Setting, SettingError, settings};

settings! {
    group SETTINGS;
    /// With `detailed`, a wrong old password at AnQiCMS is 2001 and not -1.
    ANQICMS_CODES: i32 = "plain", choice([("plain", envelope::FAILED), ("detailed", 2001)]);
    /// AnQiCMS's *verify sign-ups*: a sign-up there gets a link by e-mail, and no token.
    ANQICMS_VERIFY: bool = "false", switch();
    /// The origin of the old AnQiCMS service, from which accounts are adopted at sign-in.
    ANQICMS_UPSTREAM: Option<Address> = "", upstream();
}

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<AnQiCms>(service)?.router)
}

/// The API and its settings.
pub struct AnQiCms {
    /// The vendor's server says -1, and its table of codes 2001.
    wrong_password_code: i32,
    verifies_sign_ups: bool,
}

impl Vendor for AnQiCms {
    const NAME: &str = "anqicms";
    const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/api", "/logout"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(ANQICMS_UPSTREAM);

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self {
            wrong_password_code: ANQICMS_CODES.read(env)?,
            verifies_sign_ups: ANQICMS_VERIFY.read(env)?,
        })
    }

    fn old_sign_in<'a>(
        &'a self,
        account: &'a Account,
        _: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        Some(Box::new(upstream::OldAnQiCms::of_account(account)?))
    }

    fn refuse(&self, _: &Call, refusal: &Refusal) -> Reply {
        Reply::of(200, &envelope::refusal(refusal, self.wrong_password_code))
    }

    fn decline(&self, _: &Call, declined: &Declined) -> Reply {
        Reply::of(200, &envelope::declined(declined, self.wrong_password_code))
    }

    fn reject(&self, _: &Call, problem: &BadRequest) -> Reply {
        Reply::of(200, &envelope::bare(envelope::FAILED, problem))
    }

    fn token<'a>(&self, call: &'a Call) -> Option<&'a str> {
        access::token(call).ok().flatten()
    }
}
