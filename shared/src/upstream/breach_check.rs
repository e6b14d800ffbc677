//! Asking a Pwned Passwords range service.

use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::{AGENT, Outgoing, USER_AGENT, Upstream};
use crate::service::BreachService;

/// How long a new password waits for it, with the connection. The hashing goes on meanwhile.
const TIME: Duration = Duration::from_secs(1);

impl BreachService for Upstream {
    fn range<'a>(&'a self, prefix: &'a str) -> BoxFuture<'a, Result<String, String>> {
        let request = Outgoing { target: format!("/range/{prefix}"), ..Outgoing::new("GET", "/") };
        // Without padding, the reply's length would show the prefix to whoever watches the line.
        let request = request.header("add-padding", "true").header(USER_AGENT, AGENT);
        let ask = async {
            let reply = self.line().fetch(request, TIME).await?;
            match reply.status().as_u16() {
                200 => Ok(String::from_utf8_lossy(reply.body()).into_owned()),
                status => Err(format!("HTTP {status}")),
            }
        };
        ask.boxed()
    }
}
