//! The Keystone v3 API of OpenStack, Huawei Cloud IAM and Open Telekom Cloud.
//! `docs/vendors/keystone.md` describes the wire.

mod discovery;
mod envelope;
mod scope;
mod tokens;
mod users;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::web::{BadRequest, Call, Door, Failure, Json, Reply, Route, Vendor};
use passmux_shared::flows::Caller;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::policy::{Likeness, Rule};
use passmux_shared::settings::{Env, SettingError};
use passmux_shared::values::clock::rfc3339;

use scope::Tenant;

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
    #[rustfmt::skip]
    const ROUTES: &[Route<Self>] = &[
        Route::new("POST", "/v3/users/{user_id}/password", "change_password", |api, call| Box::pin(users::change_password(api, call))),
        Route::new("GET", "/v3/users/{user_id}", "profile", |api, call| Box::pin(users::show(api, call))),
        Route::new("GET", "/v3.0/OS-SECURITYPOLICY/domains/{domain_id}/password-policy", "password_policy", |api, call| Box::pin(users::password_policy(api, call))),
        Route::new("POST", "/v3/auth/tokens", "sign_in", |api, call| Box::pin(tokens::issue(api, call))),
        Route::new("GET", "/v3/auth/tokens", "validate_token", |api, call| Box::pin(tokens::validate(api, call))),
        Route::new("HEAD", "/v3/auth/tokens", "validate_token", |api, call| Box::pin(tokens::validate(api, call))),
        Route::new("DELETE", "/v3/auth/tokens", "sign_out", |_, call| Box::pin(tokens::revoke(call))),
        Route::new("GET", "/", "discovery", |_, call| Box::pin(discovery::versions(call))),
        Route::new("GET", "/v3", "discovery", |_, call| Box::pin(discovery::version(call))),
    ];

    fn new(env: &Env) -> Result<Self, SettingError> {
        let domain = env.parse("KEYSTONE_DOMAIN", |text| Tenant::parse(text, Some("default")))?;
        let project = env.parse("KEYSTONE_PROJECT", |text| Tenant::parse(text, None))?;
        Ok(Self {
            change_needs_token: env
                .choice("KEYSTONE_TOKEN", [("required", true), ("optional", false)])?,
            domain: domain.unwrap_or_else(|| Tenant::new("Default", "default")),
            project: project.unwrap_or_else(|| Tenant::new("default", "default")),
        })
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(call, refusal)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        envelope::error(call, problem.status(), problem)
    }

    fn finish(&self, call: &Call, reply: Reply) -> Reply {
        reply.header("x-openstack-request-id", format!("req-{}", call.request_id()))
    }
}

async fn authenticate(call: &Call) -> Result<Caller, Refusal> {
    call.flows.authenticate(call.header("x-auth-token")).await
}

fn json_body(call: &Call) -> Result<Json, Failure> {
    if call.media_type().is_some_and(|it| it != "application/json" && !it.ends_with("+json")) {
        return Err(Failure::malformed("Content-Type must be application/json"));
    }
    Ok(call.json()?)
}

/// A time as `2026-01-02T03:04:05.000000Z`.
fn timestamp(seconds: u64) -> String {
    rfc3339(seconds).replace('Z', ".000000Z")
}
