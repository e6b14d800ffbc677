//! Finding a request's source behind the operator's own servers.
//!
//! A proxy proves itself by `PROXY_SECRET`, and a back end by an address in `TRUSTED_SOURCES`. Only
//! these are believed about who has called them.

use std::net::{IpAddr, SocketAddr};

use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use ipnet::IpNet;
use subtle::ConstantTimeEq;

use crate::config::per_source::{PROXY_HEADER, ProxyConfig};
use crate::types::digest::sha256;

pub(crate) const FORWARDED_FOR: &str = "x-forwarded-for";
const REAL_IP: &str = "x-real-ip";

/// An extension of a request that came as an event. Its gateway may have added the address that it
/// saw to `X-Forwarded-For`.
#[derive(Clone, Copy)]
pub(crate) struct ByGateway;

/// The servers that the operator has put in front.
pub(super) struct Proxies {
    /// The digest of the proxy's secret. Digests are compared, so that time does not show its length.
    secret: Option<[u8; 32]>,
    back_ends: Vec<IpNet>,
}

impl Proxies {
    pub fn new(config: &ProxyConfig) -> Self {
        let secret = config.secret.as_ref().map(|secret| sha256(secret.expose().as_bytes()));
        Self { secret, back_ends: config.back_ends.clone() }
    }

    /// Whether there is a proxy, and the request has not come through it.
    pub(crate) fn are_bypassed(&self, headers: &HeaderMap) -> bool {
        let given = headers.get(PROXY_HEADER).map(HeaderValue::as_bytes).unwrap_or_default();
        self.secret.is_some_and(|secret| !bool::from(sha256(given.trim_ascii()).ct_eq(&secret)))
    }

    /// The source of a request that has arrived from `peer`. Each server appends its caller to
    /// `X-Forwarded-For`, so that header is read from its end, for as long as we trust who wrote it.
    pub fn source(&self, request: &Parts, peer: Option<IpAddr>) -> Option<IpAddr> {
        let mut hops = forwarded_for(&request.headers).peekable();
        if request.extensions.get::<ByGateway>().is_some() {
            hops.next_if_eq(&peer);
        }
        let sender = match self.secret {
            Some(_) => hops.next().flatten().or(peer)?,
            None => peer?,
        };
        if !self.is_back_end(sender) {
            return Some(sender);
        }
        let mut forwarded = sender;
        while self.is_back_end(forwarded)
            && let Some(Some(caller)) = hops.next()
        {
            forwarded = caller;
        }
        let real_ip = request.headers.get_all(REAL_IP).iter().next_back();
        Some(match real_ip.and_then(|value| address(value.to_str().ok()?)) {
            None => forwarded,
            Some(real) if real == forwarded || self.is_back_end(forwarded) => real,
            // A back end may write one header and pass the other on from its caller.
            Some(_) => sender,
        })
    }

    fn is_back_end(&self, address: IpAddr) -> bool {
        self.back_ends.iter().any(|network| network.contains(&address.to_canonical()))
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
    let with_port = || text.parse::<SocketAddr>().ok().map(|address| address.ip());
    text.trim_matches(['[', ']']).parse().ok().or_else(with_port)
}
