//! Lists of users, a page at a time.

use passmux_shared::http::request::kind::{AnyText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Status;
use passmux_shared::model::user::{AccountSummary, User};
use passmux_shared::service::admin::{AdminService, Administrator};
use passmux_shared::types::identity::{Login, Phone, fold};
use serde::Serialize;
use serde_json::{Value, json};

use super::filters::{Test, expiry_test, name_test, switch};
use super::paging::{End, Page, Paging};
use super::users::shown;
use crate::Keystone;
use crate::envelope::error;
use crate::user_body::UserBody;

/// A page ends early past this size. Lambda takes 6 MB, of JSON inside JSON.
const MOST_BYTES: usize = 2 << 20;

request! {
    pub struct Filters in Query {
        /// Also as `name__contains`, `__startswith` and `__endswith`, with `i` before each for any case.
        name: Option<AnyText>,
        domain_id: Option<Text>,
        enabled: Option<Text>,
        /// Such as `lt:2026-01-02T03:04:05Z`, or with `lte`, `gt`, `gte`, `eq` or `neq`.
        password_expires_at: Option<Text>,
    }
    pub struct Assigned in Query {
        project as "scope.project.id": Option<Text>,
        user as "user.id": Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Users {
    users: Vec<UserBody>,
    #[serde(flatten)]
    end: End,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Assignments {
    role_assignments: Vec<Value>,
    #[serde(flatten)]
    end: End,
}

pub async fn users(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    filters: Filters,
) -> Answer<Users> {
    let service = admin.service(&call.ctx);
    let query = call.query();
    let name = filters.name.get()?;
    let enabled = filters.enabled.parsed(switch)?;
    let expiry = filters.password_expires_at.parsed(expiry_test)?;
    if name == Some("") {
        return Err(filters.name.invalid("must not be empty").into());
    }
    let page = Page::of(call, service, &paging).await?;

    let policy = &call.ctx.config().policy;
    let query = query.texts()?;
    let tests: Vec<Test<'_>> =
        query.iter().filter_map(|(key, value)| name_test(key, value)).collect();
    let may_fit = |user: &AccountSummary| {
        let by_age = policy.max_age_seconds.map(|age| user.password_changed_at() + age);
        tests.iter().all(|test| test(user.label()))
            && enabled.is_none_or(|enabled| enabled == (user.status() == Status::Active))
            && expiry.as_ref().is_none_or(|test| test(by_age) || test(None))
    };
    let fits = |user: &User| {
        expiry.as_ref().is_none_or(|test| test(user.account.password_expires_at(policy)))
    };
    let is_federated =
        query.iter().any(|pair| matches!(pair.0, "idp_id" | "protocol_id" | "unique_id"));
    let is_exact = |&&(key, _): &&(&str, &str)| matches!(key, "name__equals" | "name__iequals");
    let found = match name.or(query.iter().find(is_exact).map(|pair| pair.1)) {
        _ if is_federated || filters.domain_id.get()?.is_some_and(|id| id != api.domain.id) => {
            Vec::new()
        }
        Some(name) => {
            let named = named(service, name).await?.into_iter();
            page.cut(named.filter(|user| may_fit(&user.summary()) && fits(user)).collect())
        }
        None => (service.page(page.after.as_ref(), page.limit, may_fit, fits).await)?,
    };

    let mut users = Vec::new();
    let mut bytes = 0;
    for user in found.iter().map(|user| shown(api, call, user)) {
        bytes += json!(user).to_string().len();
        if bytes > MOST_BYTES {
            break;
        }
        users.push(user);
    }
    Ok(Users { end: page.end(call, &found, users.len()), users })
}

/// Every user is a member of the one project.
pub async fn assignments(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    assigned: Assigned,
) -> Answer<Assignments> {
    let is_served = |key| matches!(key, "scope.project.id" | "user.id" | "limit" | "marker");
    if let Some((key, _)) = call.query().texts()?.into_iter().find(|&(key, _)| !is_served(key)) {
        return Err(error(call, 400, format_args!("The filter {key} is not served")).into());
    }
    let service = admin.service(&call.ctx);
    let page = Page::of(call, service, &paging).await?;
    let found = match assigned.user.get()? {
        _ if assigned.project.get()?.is_some_and(|id| id != api.project.id) => Ok(Vec::new()),
        Some(id) => service.find(Login::Id(id)).await.map(|user| page.cut(Vec::from_iter(user))),
        None => service.page(page.after.as_ref(), page.limit, |_| true, |_| true).await,
    };
    let found = found?;
    let assignments = found.iter().flat_map(|user| {
        let roles = user.account.is_admin.then_some("admin").into_iter().chain(["member"]);
        let project = &api.project.id;
        let user = &user.account.id;
        roles.map(move |role| {
            let link =
                format!("{}/v3/projects/{project}/users/{user}/roles/{role}", call.base_url());
            json!({
                "links": {"assignment": link},
                "scope": {"project": {"id": project}},
                "user": {"id": user},
                "role": {"id": role},
            })
        })
    });
    let end = page.end(call, &found, found.len());
    Ok(Assignments { role_assignments: assignments.collect(), end })
}

/// Whoever is shown under this name. For an account without one, that is its address, number or id.
async fn named(service: AdminService<'_>, name: &str) -> Answer<Vec<User>> {
    let number = Phone::restore(name).ok();
    let mut found = Vec::new();
    for login in
        [Login::Any(name), Login::Id(name)].into_iter().chain(number.as_ref().map(Login::Phone))
    {
        found.extend(service.find(login).await?);
    }
    found.retain(|user| fold(user.account.label()) == fold(name));
    Ok(found)
}
