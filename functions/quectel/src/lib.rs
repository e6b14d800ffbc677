//! The Quectel (Acceleronix) end-user API. `docs/vendors/quectel.md` describes the wire.

mod codes;
mod password;
mod session;

use std::sync::Arc;

use axum::Router;
use passmux_shared::crypto::cipher::aes;
use passmux_shared::crypto::cipher::signature::Domains;
use passmux_shared::edge::web::{BadRequest, Call, Door, Failure, Params, Reply, Route, Vendor};
use passmux_shared::flows::Caller;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::model::policy::Rule;
use passmux_shared::settings::{Env, SettingError};
use passmux_shared::values::identity::{CountryCode, Email, Phone};
use passmux_shared::values::secret::Secret;

use codes::Code;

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
    #[rustfmt::skip]
    const ROUTES: &[Route<Self>] = &[
        Route::new("PUT", "/v2/enduser/enduserapi/setUserPwd", "change_password", |_, call| Box::pin(password::change(call))),
        Route::new("POST", "/v2/enduser/enduserapi/emailPwdLogin", "sign_in", |api, call| Box::pin(session::sign_in_by_email(api, call))),
        Route::new("POST", "/v2/enduser/enduserapi/phonePwdLogin", "sign_in_by_phone", |api, call| Box::pin(session::sign_in_by_phone(api, call))),
        Route::new("GET", "/v2/enduser/enduserapi/userInfo", "profile", |_, call| Box::pin(session::profile(call))),
        Route::new("PUT", "/v2/enduser/enduserapi/refreshToken", "refresh", |_, call| Box::pin(session::refresh(call))),
        Route::new("DELETE", "/v2/enduser/enduserapi/userLogout", "sign_out", |_, call| Box::pin(session::sign_out(call))),
        Route::new("POST", "/v2/mail/enduserapi/v2/sendEmail", "send_code", |api, call| Box::pin(password::send_email(api, call))),
        Route::new("POST", "/v2/sms/enduserapi/v2/sendPhoneSmsCode", "send_code", |api, call| Box::pin(password::send_sms(api, call))),
        Route::new("PUT", "/v2/enduser/enduserapi/userPwdReset", "reset_password", |api, call| Box::pin(password::reset(api, call))),
    ];

    fn new(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { domains: env.parse("QUECTEL_DOMAINS", Domains::parse)?.unwrap_or_default() })
    }

    fn refuse(&self, call: &Call, refusal: &Refusal) -> Reply {
        Code::of_refusal(call, refusal).because(refusal)
    }

    fn reject(&self, call: &Call, problem: &BadRequest) -> Reply {
        Code::failure(call, problem.status()).because(problem)
    }
}

async fn authenticate(call: &Call) -> Result<Caller, Refusal> {
    call.flows.authenticate(call.bearer()).await
}

/// A password parameter, which is encrypted if there is a `random`.
fn decrypt(params: &Params, text: &str, otherwise: Code) -> Result<Secret, Failure> {
    match params.text("random")? {
        Some(random) => Ok(aes::decrypt(random, text).ok_or(otherwise)?),
        None => Ok(text.into()),
    }
}

fn email(params: &Params) -> Result<Email, Failure> {
    Ok(Email::parse(params.text("email")?.ok_or(Code::NO_EMAIL)?).or(Err(Code::BAD_EMAIL))?)
}

fn phone(call: &Call, params: &Params) -> Result<Phone, Failure> {
    let number = params.digits("phone")?.ok_or(Code::NO_PHONE)?;
    let country = params.digits("internationalCode")?.map(CountryCode::parse);
    let country = country.unwrap_or_else(|| Ok(call.flows.settings().country.clone()));
    Ok(country.and_then(|country| Phone::parse(number, &country)).or(Err(Code::BAD_PHONE))?)
}

impl Quectel {
    /// Checks the signature over the parameters `names`, joined as they were sent.
    fn check_signature(&self, params: &Params, names: &[&str]) -> Result<(), Failure> {
        let parts = names.iter().map(|name| Ok(params.digits(name)?.unwrap_or_default()));
        let signed = Secret::from(parts.collect::<Result<String, BadRequest>>()?);
        // The client signed its `+` before it failed to escape it.
        let readings = [signed.expose().replace(' ', "+").into(), signed];
        let (domain, signature) = (params.text("userDomain")?, params.text("signature")?);
        Ok(self.domains.check(domain, signature, &readings).map_err(Code::of_domain_error)?)
    }

    fn check_domain(&self, params: &Params) -> Result<(), Failure> {
        Ok(self.domains.check_domain(params.text("userDomain")?).map_err(Code::of_domain_error)?)
    }
}
