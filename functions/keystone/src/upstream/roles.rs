//! Reading a user's roles at the old Keystone.
//!
//! Keystone shows its role assignments only to administrators. But a scoped token has the user's roles in
//! its scope, with those that come from groups, inheritance and other roles. So the user's token is
//! exchanged for one in each project, in the domain and in the system.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryStreamExt, stream};
use passmux_shared::model::keystone::{
    Assignments, MOST_PROJECTS, RoleName, Roles, Target, Tenant,
};
use passmux_shared::upstream::{Incoming, Outgoing, Sender, UpstreamError};
use serde_json::{Value, json};

use crate::access::AUTH_TOKEN;
use crate::scope::whole_system;

/// How many exchanges are under way at once. A Keystone has few workers, and serves its cloud meanwhile.
const AT_ONCE: usize = 6;

/// One scope that the user may have.
#[derive(Clone, Copy)]
enum Asked<'a> {
    Project(&'a str),
    Domain,
    System,
}

/// A session at the old Keystone, of a user of our `domain`.
#[derive(Clone, Copy)]
pub struct RoleReader<'a> {
    pub sender: Sender<'a>,
    pub token: &'a str,
    pub domain: &'a Tenant,
}

impl RoleReader<'_> {
    /// All of the user's roles. A reply that leaves any in doubt is a fault, and never fewer roles.
    pub async fn read(self) -> Result<Assignments, UpstreamError> {
        let list = Outgoing::new("GET", "/v3/auth/projects").header(AUTH_TOKEN, self.token);
        let list = self.send(list).await?;
        let is_whole = list.flag("/truncated") != Some(true) && !list.has("/links/next");
        let ids = list.texts("/projects", "id").filter(|_| list.is_ok() && is_whole);
        let ids = ids.ok_or_else(|| unreadable("the whole list of the user's projects", &list))?;
        if ids.len() > MOST_PROJECTS {
            return Err(UpstreamError::TooManyRoles);
        }
        let scopes = ids.into_iter().map(Asked::Project).chain([Asked::Domain, Asked::System]);
        let exchanges: Vec<_> = scopes.map(|scope| self.roles_in(scope)).collect();
        let held: Vec<_> = stream::iter(exchanges).buffer_unordered(AT_ONCE).try_collect().await?;
        Assignments::from_old_system(held.into_iter().flatten(), BTreeSet::new())
            .or(Err(UpstreamError::TooManyRoles))
    }

    async fn roles_in(self, asked: Asked<'_>) -> Result<Option<(Target, Roles)>, UpstreamError> {
        let identity = json!({"methods": ["token"], "token": {"id": self.token}});
        let body = json!({"auth": {"identity": identity, "scope": self.scope(asked)}});
        let request =
            Outgoing::new("POST", "/v3/auth/tokens?nocatalog").header(AUTH_TOKEN, self.token);
        let reply = self.send(request.json("application/json", body)).await?;
        let fault = || unreadable("the user's roles", &reply);
        let target = match (asked, reply.status()) {
            // That is Keystone's answer for a scope without a role, and for a disabled project.
            (_, 401) => None,
            // Huawei's IAM and older Keystones have no system scope.
            (Asked::System, 400) => None,
            _ if !reply.is_ok() => return Err(fault()),
            (Asked::System, _) => reply.has("/token/system").then_some(Target::System),
            (Asked::Domain, _) => reply.has("/token/domain").then_some(Target::Domain),
            (Asked::Project(id), _) => self.project_of(&reply, id).ok_or_else(fault)?,
        };
        let Some(target) = target else { return Ok(None) };
        let names = reply.texts("/token/roles", "name").ok_or_else(fault)?;
        let roles = names.into_iter().map(RoleName::parse).collect::<Result<_, _>>();
        Ok(Some((target, roles.map_err(|_| fault())?)))
    }

    /// The operator has to learn which step failed, since a list with the roles avoids this one.
    async fn send(self, request: Outgoing) -> Result<Incoming, UpstreamError> {
        self.sender.send(request).await.map_err(|error| match error {
            UpstreamError::Fault(cause) => {
                UpstreamError::Fault(format!("{cause}, for the user's roles"))
            }
            error => error,
        })
    }

    fn scope(self, asked: Asked<'_>) -> Value {
        match asked {
            Asked::Project(id) => json!({"project": {"id": id}}),
            Asked::Domain => json!({"domain": {"name": self.domain.name}}),
            Asked::System => json!({"system": whole_system()}),
        }
    }

    /// The project `id` as a token names it, if the reply has it. One of another domain is left out.
    fn project_of(self, reply: &Incoming, id: &str) -> Option<Option<Target>> {
        let id = reply.text("/token/project/id").filter(|own| *own == id)?;
        let project = Tenant::new(id, reply.text("/token/project/name")?).ok()?;
        let is_ours = self.domain.has_name(reply.text("/token/project/domain/name")?);
        Some(is_ours.then_some(Target::Project(project)))
    }
}

fn unreadable(what: &str, reply: &Incoming) -> UpstreamError {
    UpstreamError::Fault(format!("it did not give {what} (HTTP {})", reply.status()))
}
