//! The address of another service.

use std::fmt;
use std::net::IpAddr;

use axum::http::Uri;

use super::kind::{Kind, optional, text_like};
use crate::types::secret::Secret;

/// The same rule for the template, as far as a pattern can say it.
const PATTERN: &str = r"(https://[A-Za-z0-9.-]+|http://127\.0\.0\.1)(:{0..65535})?/?";

/// An origin to which passwords may be sent: by HTTPS, or by HTTP within this machine.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Address(String);

/// An [`Address`], and a path there.
#[derive(Clone, Debug)]
pub struct Url {
    pub(crate) origin: Address,
    /// It may have a signature in its query.
    pub(crate) target: Secret,
}

/// The kind of a setting that names one.
pub const fn upstream() -> impl Kind<Option<Address>> {
    optional(text_like(PATTERN, Address::parse))
}

impl Address {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let origin = text.trim_end_matches('/').to_ascii_lowercase();
        let bare = |uri: &Uri| {
            let port = uri.port_u16().map(|port| format!(":{port}")).unwrap_or_default();
            let host = uri.host().filter(|host| !host.is_empty())?;
            Some(format!("{}://{host}{port}", uri.scheme_str()?))
        };
        let uri = origin.parse().ok().filter(|uri| bare(uri).as_ref() == Some(&origin));
        let uri = uri.ok_or("must be an origin such as https://id.example, without a path")?;
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_local = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        match uri.scheme_str() {
            Some("https") => Ok(Self(origin)),
            Some("http") if is_local => Ok(Self(origin)),
            _ => Err("must begin with https://, or with http:// for a loopback address"),
        }
    }

    pub(crate) fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }
}

impl Url {
    /// Reads one. It can hold no login.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let start = text.find("://").map_or(0, |at| at + "://".len());
        let end = text
            .match_indices('/')
            .find(|&(at, _)| at >= start)
            .map_or(text.len(), |entry| entry.0);
        let (origin, target) = text.split_at(end);
        let is_plain = text.is_ascii() && !text.contains('#') && text.parse::<Uri>().is_ok();
        match Address::parse(origin) {
            Ok(origin) if is_plain => {
                Ok(Self { origin, target: if target.is_empty() { "/" } else { target }.into() })
            }
            _ => Err("must be an https URL without a login, or an http one of a loopback address"),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
