//! The Keystone v3 API of OpenStack, Huawei Cloud IAM and Open Telekom Cloud.
//! `docs/vendors/keystone.md` describes the protocol.

mod access;
mod admin;
mod catalog;
mod credentials;
mod discovery;
mod envelope;
mod filters;
mod missing_routes;
mod paging;
mod password;
mod profile;
mod projects;
mod receipt;
mod routes;
mod scope;
mod sign_in;
mod token_body;
mod tokens;
mod upstream;
mod user_body;

use passmux_shared::config::kind::{choice, trimmed_like};
use passmux_shared::config::upstream::{Address, upstream};
use passmux_shared::config::{Env, Group, Setting, SettingError, settings};
use passmux_shared::error::Error;
use passmux_shared::http::{Call, Reply, Route, Vendor};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::Tenant;
use passmux_shared::model::password_policy::{Likeness, Rule};
use passmux_shared::model::vendor::VendorId;
use passmux_shared::service::admin::Administrator;
use passmux_shared::service::keystone::KeystoneAdmin;
use passmux_shared::types::clock::rfc3339;
use passmux_shared::upstream::UpstreamProtocol;

settings! {
    group SETTINGS;
    /// Whether a password change at Keystone needs a token beside the old password.
    KEYSTONE_TOKEN: bool = "required", choice([("required", true), ("optional", false)]);
    /// Keystone's one domain, as `NAME` or `NAME=ID`. Without an id, the id is `default`.
    KEYSTONE_DOMAIN: Tenant = "Default", trimmed_like(TENANT, |text| Tenant::parse(text, Some("default")));
    /// The project of which every account that did not come from a Keystone is a member, as `NAME` or
    /// `NAME=ID`. Without an id, the name is also the id.
    KEYSTONE_PROJECT: Tenant = "default", trimmed_like(TENANT, |text| Tenant::parse(text, None));
    /// The origin of the old Keystone service, from which accounts are adopted at sign-in.
    KEYSTONE_UPSTREAM: Option<Address> = "", upstream();
}

const TENANT: &str = r"[^=\x00-\x1f\x7f-\x9f]+(=[^\x00-\x1f\x7f-\x9f]+)?";

/// The API and its settings.
pub struct Keystone {
    /// Huawei's IAM wants a token with a change, and upstream Keystone ignores it.
    change_needs_token: bool,
    domain: Tenant,
    /// The home project. Other projects are stored.
    project: Tenant,
}

impl Keystone {
    /// The project that `KEYSTONE_PROJECT` names in these settings.
    pub fn home_project(env: &Env) -> Result<Tenant, SettingError> {
        KEYSTONE_PROJECT.read(env)
    }

    fn administer<'a>(&'a self, call: &'a Call, admin: &'a Administrator) -> KeystoneAdmin<'a> {
        KeystoneAdmin::new(&call.ctx, &self.project, admin)
    }
}

impl Vendor for Keystone {
    const ID: VendorId = VendorId::Keystone;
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
            project: Self::home_project(env)?,
            change_needs_token: KEYSTONE_TOKEN.read(env)?,
        })
    }

    fn upstream_sign_in<'a>(
        &'a self,
        account: &'a Account,
        _: Option<&'a str>,
    ) -> Option<Box<dyn UpstreamProtocol + 'a>> {
        Some(Box::new(upstream::OldKeystone::of_account(account, &self.domain)))
    }

    fn error_reply(&self, call: &Call, error: &Error) -> Reply {
        envelope::error_reply(self, call, error)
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
