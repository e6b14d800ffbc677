//! The Authing v3 API. `docs/vendors/authing.md` describes the wire.

mod encryption;
mod envelope;
mod oidc;
mod password;
mod session;

use std::sync::Arc;

use axum::Router;
use passmux_shared::edge::web::{BadRequest, Call, Door, Fields, Reply, Route, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::{Env, SettingError};
use passmux_shared::values::identity::{CountryCode, Phone};

/// The API as a router.
pub fn router(service: &Arc<Service>) -> Result<Router, SettingError> {
    Ok(Door::open::<Authing>(service)?.router)
}

/// The API. It has no settings of its own.
pub struct Authing;

impl Vendor for Authing {
    const NAME: &str = "authing";
    const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };
    const MOUNTS: &[&str] = &["/api/v3", "/oidc", "/.well-known"];
    #[rustfmt::skip]
    const ROUTES: &[Route<Self>] = &[
        Route::new("POST", "/api/v3/update-password", "change_password", |_, call| Box::pin(password::change(call))),
        Route::new("GET", "/api/v3/system", "public_keys", |_, call| Box::pin(encryption::system(call))),
        Route::new("POST", "/api/v3/signin", "sign_in", |_, call| Box::pin(session::sign_in(call))),
        Route::new("GET", "/api/v3/get-profile", "profile", |_, call| Box::pin(session::profile(call))),
        Route::new("POST", "/oidc/token", "refresh", |_, call| Box::pin(oidc::token(call))),
        Route::new("POST", "/oidc/token/revocation", "sign_out", |_, call| Box::pin(oidc::revoke(call))),
        Route::new("GET", "/oidc/.well-known/jwks.json", "jwks", |_, call| Box::pin(oidc::jwks(call))),
        Route::new("GET", "/.well-known/jwks.json", "jwks", |_, call| Box::pin(oidc::jwks(call))),
        Route::new("POST", "/api/v3/send-email", "send_code", |_, call| Box::pin(password::send_email(call))),
        Route::new("POST", "/api/v3/send-sms", "send_code", |_, call| Box::pin(password::send_sms(call))),
        Route::new("POST", "/api/v3/verify-reset-password-request", "check_code", |_, call| Box::pin(password::verify(call))),
        Route::new("POST", "/api/v3/reset-password", "reset_password", |_, call| Box::pin(password::reset(call))),
    ];

    fn new(_: &Env) -> Result<Self, SettingError> {
        Ok(Self)
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        envelope::refusal(call, refusal)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        envelope::rejection(call, problem)
    }
}

/// The number in the field `name`, in the country of `phoneCountryCode` if that is given.
fn phone(call: &Call, fields: &Fields<'_>, name: &str) -> Result<Phone, BadRequest> {
    let country = match fields.text("phoneCountryCode")?.map(CountryCode::parse) {
        Some(code) => {
            code.map_err(|error| fields.invalid("phoneCountryCode", &format!("is {error}")))?
        }
        None => call.flows.settings().country.clone(),
    };
    fields.phone(name, &country)
}
