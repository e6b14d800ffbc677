//! The Keystone v3 API of OpenStack, Huawei Cloud IAM and Open Telekom Cloud.
//! `docs/vendors/keystone.md` describes the wire.

mod access;
mod admin;
mod discovery;
mod envelope;
mod routes;
mod scope;
mod tokens;
mod upstream;
mod users;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::upstream::Wire;
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::Declined;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::account::Account;
use passmux_shared::model::policy::{Likeness, Rule};
use passmux_shared::settings::kind::{choice, trimmed_like};
use passmux_shared::settings::upstream::{Address, upstream};
use passmux_shared::settings::{Env, Group, Setting, SettingError, settings};
use passmux_shared::values::clock::rfc3339;

use scope::Tenant;

settings! {
    group SETTINGS;
    /// With `optional`, a change at Keystone needs only the old password.
    KEYSTONE_TOKEN: bool = "required", choice([("required", true), ("optional", false)]);
    /// Keystone's domain, as `NAME`, whose id is `default`, or `NAME=ID`.
    KEYSTONE_DOMAIN: Tenant = "Default", trimmed_like(TENANT, |text| Tenant::parse(text, Some("default")));
    /// Keystone's project, as `NAME`, which is also its id, or `NAME=ID`.
    KEYSTONE_PROJECT: Tenant = "default", trimmed_like(TENANT, |text| Tenant::parse(text, None));
    /// The origin of the old Keystone service, from which accounts are adopted at sign-in.
    KEYSTONE_UPSTREAM: Option<Address> = "", upstream();
}

const TENANT: &str = r"[^=\x00-\x1f\x7f-\x9f]+(=[^\x00-\x1f\x7f-\x9f]+)?";

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<Keystone>(service)?.router)
}

/// The API and its settings.
pub struct Keystone {
    /// Huawei's IAM wants a token with a change, and upstream Keystone ignores it.
    change_needs_token: bool,
    domain: Tenant,
    project: Tenant,
}

impl Vendor for Keystone {
    const NAME: &str = "keystone";
    const RULE: Rule = Rule {
        min_length: 6,
        max_length: 32,
        min_classes: 2,
        unlike: &[Likeness::IsName, Likeness::HasPhone, Likeness::HasEmail],
        ..Rule::ANY
    };
    const MOUNTS: &[&str] = &["/"];
    const ROUTES: &[Route<Self>] = routes::ROUTES;
    const SETTINGS: Group = SETTINGS;
    const UPSTREAM: Option<Setting<Option<Address>>> = Some(KEYSTONE_UPSTREAM);

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self {
            domain: KEYSTONE_DOMAIN.read(env)?,
            project: KEYSTONE_PROJECT.read(env)?,
            change_needs_token: KEYSTONE_TOKEN.read(env)?,
        })
    }

    fn old_sign_in<'a>(
        &'a self,
        account: &'a Account,
        _: Option<&'a str>,
    ) -> Option<Box<dyn Wire + 'a>> {
        Some(Box::new(upstream::OldKeystone::of_account(account, &self.domain)))
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(call, refusal)
    }

    fn decline(&self, call: &Call, declined: &Declined) -> Reply {
        envelope::error(call, 400, declined)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        envelope::error(call, problem.status(), problem)
    }

    fn forbid(&self, call: &Call, reason: &str) -> Reply {
        envelope::error(call, 403, reason)
    }

    fn token<'a>(&self, call: &'a Call) -> Option<&'a str> {
        call.header(access::AUTH_TOKEN)
    }

    fn finish(&self, call: &Call, reply: Reply) -> Reply {
        reply.header("x-openstack-request-id", format!("req-{}", call.request_id()))
    }
}

/// A time as `2026-01-02T03:04:05.000000Z`.
fn timestamp(seconds: u64) -> String {
    rfc3339(seconds).replace('Z', ".000000Z")
}
