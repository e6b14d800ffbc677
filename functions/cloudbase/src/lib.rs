//! The Tencent CloudBase auth API. `docs/vendors/cloudbase.md` describes the wire.

mod envelope;
mod password;
mod session;
mod verification;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::policy::{Likeness, Rule};
use passmux_shared::settings::{Env, SettingError};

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
    #[rustfmt::skip]
    const ROUTES: &[Route<Self>] = &[
        Route::new("PATCH", "/auth/v1/user/password", "change_password", |api, call| Box::pin(password::change(api, call))),
        Route::new("POST", "/auth/v1/user/basic/edit", "change_password", |_, call| Box::pin(password::modify(call))),
        Route::new("POST", "/auth/v1/user/sudo", "sudo", |_, call| Box::pin(password::sudo(call))),
        Route::new("POST", "/auth/v1/signin", "sign_in", |_, call| Box::pin(session::sign_in(call))),
        Route::new("GET", "/auth/v1/user/me", "profile", |_, call| Box::pin(session::profile(call))),
        Route::new("POST", "/auth/v1/token", "token", |_, call| Box::pin(session::token(call))),
        Route::new("POST", "/auth/v1/revoke", "sign_out", |_, call| Box::pin(session::revoke(call))),
        Route::new("POST", "/auth/v1/user/signout", "sign_out", |_, call| Box::pin(session::sign_out(call))),
        Route::new("POST", "/auth/v1/verification", "send_code", |_, call| Box::pin(verification::send(call))),
        Route::new("POST", "/auth/v1/verification/verify", "check_code", |_, call| Box::pin(verification::verify(call))),
        Route::new("POST", "/auth/v1/reset", "reset_password", |_, call| Box::pin(verification::reset(call))),
        Route::new("POST", "/auth/v2/signin/publichkey", "public_key", |_, call| Box::pin(session::public_key(call))),
        Route::new("POST", "/auth/v2/signin/username", "sign_in", |_, call| Box::pin(session::sign_in(call))),
        Route::new("GET", "/auth/v2/user/me", "profile", |_, call| Box::pin(session::profile(call))),
        Route::new("POST", "/auth/v2/token", "token", |_, call| Box::pin(session::token(call))),
    ];

    fn new(env: &Env) -> Result<Self, SettingError> {
        let modes = [("proved", false), ("optional", true)];
        Ok(Self { code_suffices: env.choice("CLOUDBASE_OLD_PASSWORD", modes)? })
    }

    fn refuse(&self, _: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(refusal)
    }

    fn reject(&self, _: &Call, problem: &BadRequest) -> Reply {
        envelope::rejection(problem)
    }
}
