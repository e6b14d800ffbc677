//! A proxy in front, which proves itself by a secret and is then believed about the source.

use std::net::{IpAddr, SocketAddr};

use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use subtle::ConstantTimeEq;

use crate::settings::sources::{PROXY_HEADER, PROXY_SECRET};
use crate::settings::{Env, SettingError};
use crate::values::digest::sha256;

pub(crate) const FORWARDED_FOR: &str = "x-forwarded-for";

/// An extension of a request that came as an event. Its gateway may have added the address that it
/// saw to `X-Forwarded-For`.
#[derive(Clone, Copy)]
pub(crate) struct ByGateway;

/// The digest of the secret. Digests are compared, so that time does not show its length either.
pub(super) struct Proxy([u8; 32]);

impl Proxy {
    /// The operator's, if there is one.
    pub fn of(env: &Env) -> Result<Option<Self>, SettingError> {
        Ok(PROXY_SECRET.read(env)?.map(|secret| Self(sha256(secret.expose().as_bytes()))))
    }

    pub fn has_sent(&self, headers: &HeaderMap) -> bool {
        let given = headers.get(PROXY_HEADER).map(HeaderValue::as_bytes).unwrap_or_default();
        sha256(given.trim_ascii()).ct_eq(&self.0).into()
    }

    /// The address that the proxy at `peer` saw. It comes last, but for what a gateway has added; all
    /// before it is the caller's own claim.
    pub fn source(request: &Parts, peer: Option<IpAddr>) -> Option<IpAddr> {
        let mut hops = forwarded_for(&request.headers).peekable();
        if request.extensions.get::<ByGateway>().is_some() {
            hops.next_if_eq(&peer);
        }
        hops.next().flatten().or(peer)
    }
}

/// The entries of `X-Forwarded-For`, the last first. Each is read by itself, so that a caller cannot
/// spoil the others with one that is no address or no text.
pub(crate) fn forwarded_for(headers: &HeaderMap) -> impl Iterator<Item = Option<IpAddr>> {
    let lines = headers.get_all(FORWARDED_FOR).iter().rev();
    let entries = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
    entries.map(|entry| address(str::from_utf8(entry).ok()?))
}

/// An address, with or without a port.
pub(crate) fn address(text: &str) -> Option<IpAddr> {
    let text = text.trim();
    let with_port = || text.parse::<SocketAddr>().ok().map(|it| it.ip());
    text.trim_matches(['[', ']']).parse().ok().or_else(with_port)
}
