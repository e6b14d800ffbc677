//! The object `otp`, in which a back end brings a user's TOTP secret and recovery code.

use passmux_shared::crypto::totp::{RecoveryCode, TotpSecret};
use passmux_shared::error::BadRequest;
use passmux_shared::http::request;
use passmux_shared::http::request::kind::Text;
use passmux_shared::model::second_factor::NewTotp;
use passmux_shared::service::second_factor::FactorChange;

request! {
    pub struct Otp {
        /// In base32.
        secret: Option<Text>,
        recovery_code as "recoveryCode": Option<Text>,
    }
}

impl Otp {
    /// The factor, unless it is blank. The Go SDK sends every field that it knows.
    pub fn change(&self) -> Result<Option<FactorChange>, BadRequest> {
        match (self.secret.get()?, self.recovery_code.get()?) {
            (None, None) => Ok(None),
            (secret, recovery_code) => factor("otp", secret, recovery_code).map(Some),
        }
    }
}

/// `name` is what an error calls the object that has these two.
pub fn factor(
    name: &str,
    secret: Option<&str>,
    recovery_code: Option<&str>,
) -> Result<FactorChange, BadRequest> {
    let invalid = |problem: &str| BadRequest::Malformed(format!("{name}.{problem}"));
    let secret = TotpSecret::parse_existing(secret.ok_or_else(|| invalid("secret is required"))?)
        .map_err(|why| invalid(&format!("secret is {why}")))?;
    let parse = |text| {
        RecoveryCode::parse(text).ok_or_else(|| invalid("recoveryCode must be 24 hex digits"))
    };
    let recovery_code = recovery_code.map(parse).transpose()?;
    Ok(FactorChange::Import(NewTotp::new(secret, recovery_code.as_ref())))
}
