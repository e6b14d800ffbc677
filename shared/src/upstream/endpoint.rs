//! An HTTP endpoint, such as a webhook, of whose reply only the status matters.

use std::time::Duration;

use super::client::Upstream;
use super::{AGENT, Outgoing, USER_AGENT};
use crate::config::upstream::Url;
use crate::types::secret::Secret;

/// One URL, ready to be called.
pub struct Endpoint {
    upstream: Upstream,
    target: Secret,
}

impl Endpoint {
    /// It makes no call.
    pub fn new(url: &Url) -> Result<Self, &'static str> {
        Ok(Self { upstream: Upstream::new(url.origin.clone())?, target: url.target.clone() })
    }

    /// Gives the status of a success or of a refusal, or else why there was neither within `time`.
    pub async fn send(
        &self,
        method: &'static str,
        headers: &[(&'static str, &str)],
        body: &Secret,
        time: Duration,
    ) -> Result<u16, String> {
        let request = Outgoing {
            method,
            target: self.target.expose().to_owned(),
            headers: headers.iter().map(|&(name, value)| (name, value.into())).collect(),
            body: body.expose().as_bytes().to_vec().into(),
        };
        self.upstream.line().status(request.header(USER_AGENT, AGENT), time).await
    }
}
