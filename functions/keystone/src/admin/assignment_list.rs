//! The list of who has which role where. It goes through the users, a page of them at a time.

use std::collections::BTreeSet;

use passmux_shared::http::request::kind::{AnyText, Text};
use passmux_shared::http::{Answer, Call, Failure, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{RoleName, Target};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::Administrator;
use passmux_shared::types::identity::Login;
use serde::Serialize;
use serde_json::{Value, json};

use super::user_page::UserPage;
use crate::Keystone;
use crate::filters::switch;
use crate::paging::{End, Paging};
use crate::scope::whole_system;
use crate::token_body::Reference;

/// `effective` changes nothing, since no role here comes from a group or from another role.
#[rustfmt::skip]
const SERVED: [&str; 11] = [
    "user.id", "role.id", "scope.project.id", "scope.domain.id", "scope.system", "group.id",
    "scope.OS-INHERIT:inherited_to", "include_names", "effective", "limit", "marker",
];

request! {
    pub struct Assigned in Query {
        user as "user.id": Option<Text>,
        role as "role.id": Option<Text>,
        project as "scope.project.id": Option<Text>,
        domain as "scope.domain.id": Option<Text>,
        system as "scope.system": Option<Text>,
        /// With any, the list is empty.
        group as "group.id": Option<Text>,
        /// With any, the list is empty.
        inherited as "scope.OS-INHERIT:inherited_to": Option<Text>,
        include_names: Option<AnyText>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct AssignmentList {
    role_assignments: Vec<Value>,
    #[serde(flatten)]
    end: End,
}

/// Which of an account's roles are listed, and how.
struct Listing<'a> {
    api: &'a Keystone,
    call: &'a Call,
    role: Option<&'a str>,
    scope: ScopeFilter<'a>,
    deleted_projects: BTreeSet<String>,
    has_names: bool,
}

/// The filter by scope.
#[derive(Clone, Copy)]
enum ScopeFilter<'a> {
    Any,
    Project(&'a str),
    Domain(&'a str),
    System,
}

pub async fn list(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    assigned: Assigned,
) -> Answer<AssignmentList> {
    if let Some((key, _)) = call.query().texts()?.iter().find(|(key, _)| !SERVED.contains(key)) {
        return Err(Failure::malformed(format!("The filter {key} is not served")));
    }
    let names = |text: &str| if text.is_empty() { Ok(true) } else { switch(text) };
    let listing = Listing {
        api,
        call,
        role: assigned.role.get()?,
        scope: assigned.scope()?,
        has_names: assigned.include_names.parsed(names)?.unwrap_or(false),
        deleted_projects: api.administer(call, &admin).deleted_projects().await?,
    };

    let service = admin.service(&call.ctx);
    let page = UserPage::of(call, service, &paging).await?;
    let has_any = |user: &User| !listing.held_by(&user.account).is_empty();
    let users = match assigned.user.get()? {
        _ if assigned.group.get()?.or(assigned.inherited.get()?).is_some() => Vec::new(),
        Some(id) => page.cut(Vec::from_iter(service.find(Login::Id(id)).await?)),
        None => service.page(page.after.as_ref(), page.limit, |_| true, has_any).await?,
    };
    let (entries, end) = page.fill(call, &users, |user| listing.entries(&user.account));
    Ok(AssignmentList { role_assignments: entries.into_iter().flatten().collect(), end })
}

impl Assigned {
    fn scope(&self) -> Answer<ScopeFilter<'_>> {
        Ok(match (self.project.get()?, self.domain.get()?, self.system.get()?) {
            (None, None, None) => ScopeFilter::Any,
            (Some(id), None, None) => ScopeFilter::Project(id),
            (None, Some(id), None) => ScopeFilter::Domain(id),
            (None, None, Some(_)) => ScopeFilter::System,
            _ => return Err(Failure::malformed("Only one filter by scope can be given")),
        })
    }
}

impl Listing<'_> {
    fn held_by(&self, account: &Account) -> Vec<(Target, RoleName)> {
        let mut assignments = account.roles(&self.api.project, account.is_admin);
        assignments.drop_projects(&self.deleted_projects);
        let stored = account.stored_roles();
        let mut held = Vec::new();
        for (target, roles) in assignments.all() {
            let is_listed = |role: &&RoleName| {
                let is_in_scope = match (self.scope, &target) {
                    (ScopeFilter::Any, Target::Project(_))
                    | (ScopeFilter::System, Target::System) => true,
                    // An account's default roles in the domain and the system were given by nobody.
                    (ScopeFilter::Any, _) => stored.holds(&target, role),
                    (ScopeFilter::Project(id), Target::Project(project)) => id == project.id,
                    (ScopeFilter::Domain(id), Target::Domain) => id == self.api.domain.id,
                    (ScopeFilter::Project(_) | ScopeFilter::Domain(_) | ScopeFilter::System, _) => {
                        false
                    }
                };
                let is_alias = account.is_admin && **role == RoleName::huawei_admin();
                is_in_scope && !is_alias && self.role.is_none_or(|id| id == role.id())
            };
            held.extend(roles.iter().filter(is_listed).map(|role| (target.clone(), role.clone())));
        }
        held
    }

    fn entries(&self, account: &Account) -> Vec<Value> {
        let held = self.held_by(account).into_iter();
        held.map(|(target, role)| self.entry(account, &target, &role)).collect()
    }

    fn entry(&self, account: &Account, target: &Target, role: &RoleName) -> Value {
        let domain = &self.api.domain;
        let named = |id: &str, name: &str| match self.has_names {
            true => json!({"id": id, "name": name}),
            false => json!({"id": id}),
        };
        let in_domain = |id: &str, name: &str| match self.has_names {
            true => json!({"id": id, "name": name, "domain": Reference::from(domain)}),
            false => json!({"id": id}),
        };
        let (path, scope) = match target {
            Target::Project(project) => (
                format!("projects/{}", project.id),
                json!({"project": in_domain(&project.id, &project.name)}),
            ),
            Target::Domain => (
                format!("domains/{}", domain.id),
                json!({"domain": named(&domain.id, &domain.name)}),
            ),
            Target::System => ("system".to_owned(), json!({"system": whole_system()})),
        };
        let user = account.id.as_str();
        let link = format!("{}/v3/{path}/users/{user}/roles/{}", self.call.base_url(), role.id());
        json!({
            "links": {"assignment": link},
            "scope": scope,
            "user": in_domain(user, account.label()),
            "role": named(&role.id(), role.as_str()),
        })
    }
}
