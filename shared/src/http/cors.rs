//! Cross-origin requests.

use super::{Call, Reply};

const EXPOSED: &str = "Update-Token, X-Subject-Token, Openstack-Auth-Receipt, X-Request-Id, \
    x-openstack-request-id, Retry-After";

/// Answers a preflight. Every header that the page asks for is allowed: the SDKs add their own
/// freely, and none of them grants anything.
pub(super) fn preflight(call: &Call) -> Reply {
    let headers =
        call.header("access-control-request-headers").unwrap_or("authorization, content-type");
    Reply::empty(204)
        .header("access-control-allow-methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
        .header("access-control-allow-headers", headers)
        .header("access-control-max-age", "7200")
}

/// Lets the calling page read `reply`, if its origin may. Only listed origins may send credentials, unless the
/// API `allows_credentials` from all.
pub(super) fn allow(call: &Call, reply: Reply, allows_credentials: bool) -> Reply {
    let listed = call.ctx.config().cors_origins.as_ref();
    let reply = if listed.is_none() && !allows_credentials {
        reply.header("access-control-allow-origin", "*")
    } else {
        let reply = reply.header("vary", "Origin");
        let is_allowed = |origin: &&str| {
            listed.is_none_or(|listed| listed.iter().any(|own| own.eq_ignore_ascii_case(origin)))
        };
        let Some(origin) = call.header("origin").filter(is_allowed) else { return reply };
        reply
            .header("access-control-allow-origin", origin)
            .header("access-control-allow-credentials", "true")
    };
    reply.header("access-control-expose-headers", EXPOSED)
}
