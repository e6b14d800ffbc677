//! The list of users, a page at a time.

use passmux_shared::http::request::kind::{AnyText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Status;
use passmux_shared::model::user::{AccountSummary, User};
use passmux_shared::service::admin::{AdminService, Administrator};
use passmux_shared::types::identity::{Login, Phone, fold};
use serde::Serialize;

use super::user_page::UserPage;
use super::users::shown;
use crate::Keystone;
use crate::filters::{expiry_test, name_tests, switch};
use crate::paging::{End, Paging};
use crate::user_body::UserBody;

request! {
    pub struct Filters in Query {
        /// Also as `name__contains`, `__startswith` and `__endswith`, with `i` before each for any case.
        name: Option<AnyText>,
        domain_id: Option<Text>,
        enabled: Option<Text>,
        /// Such as `lt:2026-01-02T03:04:05Z`, or with `lte`, `gt`, `gte`, `eq` or `neq`.
        password_expires_at: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Users {
    users: Vec<UserBody>,
    #[serde(flatten)]
    end: End,
}

pub async fn list(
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
    let page = UserPage::of(call, service, &paging).await?;

    let policy = &call.ctx.config().policy;
    let query = query.texts()?;
    let tests = name_tests(call)?;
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

    let (users, end) = page.fill(call, &found, |user| shown(api, call, user));
    Ok(Users { users, end })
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
