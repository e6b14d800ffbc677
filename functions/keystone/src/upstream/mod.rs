//! Signing in at the old service.

mod roles;

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryFutureExt};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{Assignments, Tenant};
use passmux_shared::model::profile::Detail;
use passmux_shared::upstream::{
    ChallengedUser, FoundBy, Incoming, Outgoing, Sender, UpstreamError, UpstreamProtocol,
    UpstreamSession, UpstreamUser,
};
use roles::RoleReader;
use serde_json::{Value, json};

use crate::access::{AUTH_TOKEN, SUBJECT_TOKEN};

/// The app's sign-in without its scope, so that the user is adopted whichever scope the app asks for.
pub struct OldKeystone<'a> {
    /// The user as the app named it, without the password.
    pub user: Value,
    /// The one domain whose users are ours.
    pub domain: &'a Tenant,
}

impl<'a> OldKeystone<'a> {
    /// The sign-in that a client would make for this account.
    pub fn of_account(account: &Account, domain: &'a Tenant) -> Self {
        Self { user: json!({"id": account.id}), domain }
    }
}

impl UpstreamProtocol for OldKeystone<'_> {
    fn sign_in(&self, password: &str) -> Outgoing {
        let mut user = self.user.as_object().cloned().unwrap_or_default();
        user.insert("password".into(), password.into());
        let identity = json!({"methods": ["password"], "password": {"user": user}});
        let body = json!({"auth": {"identity": identity}});
        Outgoing::new("POST", "/v3/auth/tokens").json("application/json", body)
    }

    fn session(&self, reply: &Incoming, _: &str) -> Result<UpstreamSession, UpstreamError> {
        if reply.header("openstack-auth-receipt").is_some() || reply.has("/receipt") {
            let id = reply.id("/receipt/user/id").ok();
            let user = ChallengedUser { id, email: None, found_by: FoundBy::Unknown };
            return Err(UpstreamError::SecondFactor(user));
        }
        let message = reply.text("/error/message").or(reply.text("/error_msg"));
        match (reply.status(), reply.header(SUBJECT_TOKEN), message) {
            (200 | 201, Some(token), None) => {
                let domain = reply.text("/token/user/domain/name").ok_or(reply.unknown(""))?;
                let session = UpstreamSession::new(token, Some(reply.id("/token/user/id")?));
                // An id names a user of any domain, and at Huawei each customer is one.
                Ok(if self.domain.has_name(domain) { session } else { session.of_foreign_user() })
            }
            (401, _, Some(text)) if text.contains("password is expired") => {
                Err(UpstreamError::MustChange)
            }
            (401, _, Some(_)) => Err(UpstreamError::Wrong),
            _ => Err(reply.unknown("")),
        }
    }

    fn profile(&self, session: &UpstreamSession) -> Outgoing {
        Outgoing::new("GET", "/v3/users").of(session.user()).header(AUTH_TOKEN, session.token())
    }

    fn user(&self, reply: &Incoming) -> Result<UpstreamUser, UpstreamError> {
        if !reply.is_ok() {
            return Err(reply.unknown(""));
        } else if reply.flag("/user/enabled") == Some(false) {
            return Err(UpstreamError::Wrong);
        } else if reply.flag("/user/pwd_status") == Some(true) {
            return Err(UpstreamError::MustChange);
        }
        Ok(UpstreamUser::new(reply.id("/user/id")?)
            .name(reply.text("/user/name"))
            .email(reply.text("/user/email"))
            .phone(reply.text("/user/phone"), reply.text("/user/areacode"))
            .profile(&reply.details("/user", &[(Detail::DefaultProjectId, "default_project_id")]))
            .password_options(
                reply.flag("/user/options/lock_password"),
                reply.flag("/user/options/ignore_password_expiry"),
            ))
    }

    fn assignments<'a>(
        &'a self,
        session: &'a UpstreamSession,
        sender: Sender<'a>,
    ) -> BoxFuture<'a, Result<Option<Assignments>, UpstreamError>> {
        RoleReader { sender, token: session.token(), domain: self.domain }
            .read()
            .map_ok(Some)
            .boxed()
    }

    fn sign_out(&self, session: &UpstreamSession) -> Outgoing {
        let request = Outgoing::new("DELETE", "/v3/auth/tokens");
        request.header(AUTH_TOKEN, session.token()).header(SUBJECT_TOKEN, session.token())
    }
}
