//! The auth receipt, with which a right password is answered if the second factor has to follow.

use passmux_shared::error::Challenge;
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Reply, request};
use serde_json::json;

use crate::{Keystone, timestamp};

request! {
    pub struct AuthReceipt in Headers {
        /// With the method `totp` alone, the receipt that the password has earned.
        token as "Openstack-Auth-Receipt": Option<Text>,
    }
}

/// It is a 401 without the error envelope.
pub fn reply(api: &Keystone, challenge: &Challenge) -> Reply {
    let domain = json!({"id": api.domain.id, "name": api.domain.name});
    let receipt = json!({
        "methods": ["password"],
        "user": {"id": challenge.account, "name": challenge.label, "domain": domain},
        "issued_at": timestamp(challenge.issued_at),
        "expires_at": timestamp(challenge.expires_at),
    });
    let body = json!({"receipt": receipt, "required_auth_methods": [["password", "totp"]]});
    Reply::of(401, &body).header("openstack-auth-receipt", challenge.token.expose())
}
