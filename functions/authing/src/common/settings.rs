//! The settings.

use passmux_shared::config::common::{APP_NAME, url};
use passmux_shared::config::kind::{optional, trimmed_like};
use passmux_shared::config::upstream::{Address, upstream};
use passmux_shared::config::{Env, SettingError, settings};
use passmux_shared::http::Call;

settings! {
    /// Those that only Authing's two functions read.
    pub group SETTINGS;
    /// The origin of the old Authing service, from which accounts are adopted at sign-in.
    pub AUTHING_UPSTREAM: Option<Address> = "", upstream();
    /// The issuer in discovery, and in the tokens of sessions that are opened at Authing. If it is unset, it
    /// is the public URL and `/oidc`. Give the old service's issuer if your back ends require that, or the
    /// word `passmux`.
    AUTHING_ISSUER: Option<String> = "", optional(trimmed_like(ISSUER, issuer));
}

const ISSUER: &str = r#"passmux|[Hh][Tt][Tt][Pp][Ss]?://[^\s/:?#@"\\*][^\s?#@"\\*]*"#;

/// What is read of them at start.
pub struct Settings {
    /// What Guard and an authenticator app call the service.
    pub app_name: String,
    issuer: Option<String>,
}

impl Settings {
    /// Reads and checks them.
    pub fn read(env: &Env) -> Result<Self, SettingError> {
        let app_name = APP_NAME.read(env)?.unwrap_or_else(|| "Passmux".to_owned());
        Ok(Self { app_name, issuer: AUTHING_ISSUER.read(env)? })
    }

    /// The `iss` of the tokens that this request is given.
    pub fn issuer(&self, call: &Call) -> String {
        self.issuer.clone().unwrap_or_else(|| format!("{}/oidc", call.base_url()))
    }
}

/// Verifiers compare an issuer letter by letter, so it is kept as it was given.
fn issuer(text: &str) -> Result<String, &'static str> {
    match text == "passmux" || url(text).is_ok() {
        true => Ok(text.to_owned()),
        false => Err("must be an http or https URL, or passmux"),
    }
}
