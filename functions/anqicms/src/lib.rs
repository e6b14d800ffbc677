//! The AnQiCMS user API. `docs/vendors/anqicms.md` describes the wire.

mod envelope;
mod password;
mod session;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::web::{BadRequest, Call, Door, Reply, Route, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::{Env, SettingError};

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<AnQiCms>(service)?.router)
}

/// The API and its settings.
pub struct AnQiCms {
    /// The vendor's server says -1, and its table of codes 2001.
    wrong_password_code: i32,
}

impl Vendor for AnQiCms {
    const NAME: &str = "anqicms";
    const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/api", "/logout"];
    #[rustfmt::skip]
    const ROUTES: &[Route<Self>] = &[
        Route::new("POST", "/api/user/password", "change_password", |_, call| Box::pin(password::change(call))),
        Route::new("POST", "/api/login", "sign_in", |_, call| Box::pin(session::sign_in(call))),
        Route::new("GET", "/api/user/detail", "profile", |_, call| Box::pin(session::profile(call))),
        Route::new("GET", "/logout", "sign_out", |_, call| Box::pin(session::sign_out(call))),
        Route::new("POST", "/api/verify/email", "send_code", |_, call| Box::pin(password::send_code(call))),
        Route::new("POST", "/api/password/reset", "reset_password", |_, call| Box::pin(password::reset(call))),
    ];

    fn new(env: &Env) -> Result<Self, SettingError> {
        let codes = [("plain", envelope::FAILED), ("detailed", 2001)];
        Ok(Self { wrong_password_code: env.choice("ANQICMS_CODES", codes)? })
    }

    fn refuse(&self, _: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(refusal, self.wrong_password_code)
    }

    fn reject(&self, _: &Call, problem: &BadRequest) -> Reply {
        envelope::bare(envelope::FAILED, problem)
    }
}
