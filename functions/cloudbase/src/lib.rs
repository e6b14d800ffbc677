//! The Tencent CloudBase auth API. `docs/vendors/cloudbase.md` describes the wire.

mod account;
mod envelope;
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
use passmux_shared::model::policy::{Likeness, Rule};
use passmux_shared::settings::kind::choice;
use passmux_shared::settings::upstream::{Address, upstream};
use passmux_shared::settings::{Env, Group, Setting, SettingError, settings};

settings! {
    group SETTINGS;
    /// With `optional`, sudo by a code needs no old password at CloudBase.
    CLOUDBASE_OLD_PASSWORD: bool = "proved", choice([("proved", false), ("optional", true)]);
    /// The origin of the old CloudBase service, from which accounts are adopted at sign-in.
    CLOUDBASE_UPSTREAM: Option<Address> = "", upstream();
}

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<CloudBase>(service)?.router)
}

/// The API and its settings.
pub struct CloudBase {
    /// Whether a sudo token earned by a code stands in for the old password.
    code_suffices: bool,
}

impl Vendor for CloudBase {
    const NAME: &str = "cloudbase";
    const RULE: Rule = Rule {
        min_length: 8,
        max_length: 64,
        min_classes: 4,
        max_run: Some(3),
        unlike: &[Likeness::HasName, Likeness::HasEmail],
        ..Rule::ANY
    };
    const MOUNTS: &[&str] = &["/auth"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(CLOUDBASE_UPSTREAM);
    const IS_HOSTED: bool = true;

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { code_suffices: CLOUDBASE_OLD_PASSWORD.read(env)? })
    }

    fn old_sign_in<'a>(
        &'a self,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        Some(Box::new(upstream::OldCloudBase::of_account(account, app)?))
    }

    fn refuse(&self, _: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(refusal)
    }

    fn decline(&self, _: &Call, declined: &Declined) -> Reply {
        envelope::declined(declined)
    }

    fn reject(&self, _: &Call, problem: &BadRequest) -> Reply {
        envelope::rejection(problem)
    }

    fn forbid(&self, _: &Call, reason: &str) -> Reply {
        envelope::forbidden(reason)
    }
}
