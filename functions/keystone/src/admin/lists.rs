//! Lists of users, a page at a time.

use std::cmp::Ordering;

use passmux_shared::edge::web::request::kind::{AnyText, Count, Text};
use passmux_shared::edge::web::{Answer, Call, request};
use passmux_shared::flows::{Administrator, Operator};
use passmux_shared::model::dossier::{Dossier, Listing};
use passmux_shared::model::status::Status;
use passmux_shared::values::clock::parse_rfc3339;
use passmux_shared::values::identity::{AccountId, Login, Phone, fold};
use serde::Serialize;
use serde_json::{Value, json};

use super::users::shown;
use super::worded;
use crate::Keystone;
use crate::envelope::error;
use crate::users::User;

const MOST_USERS: usize = 1000;

/// A page ends early past this size. Lambda takes 6 MB, of JSON inside JSON.
const MOST_BYTES: usize = 2 << 20;

request! {
    pub struct Paging in Query {
        /// At most 1000, which is the default.
        limit: Option<Count>,
        /// The id of the last user of the page before.
        marker: Option<Text>,
    }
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
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct PageLinks {
    #[serde(rename = "self")]
    own: String,
    next: Option<String>,
    previous: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Users {
    users: Vec<User>,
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

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct End {
    links: PageLinks,
    /// Set if more may follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    truncated: Option<bool>,
}

/// The part of a list that a request asks for.
struct Page {
    after: Option<AccountId>,
    limit: usize,
}

type Test<'a> = Box<dyn Fn(&str) -> bool + Send + Sync + 'a>;

pub async fn users(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    filters: Filters,
) -> Answer<Users> {
    let (operator, query) = (call.flows.on_behalf_of(&admin), call.query());
    let (name, enabled) = (filters.name.get()?, filters.enabled.parsed(switch)?);
    let expiry = filters.password_expires_at.parsed(expiry_test)?;
    if name == Some("") {
        return Err(filters.name.invalid("must not be empty").into());
    }
    let page = Page::of(call, &operator, &paging).await?;

    let policy = &call.flows.settings().policy;
    let query = query.texts()?;
    let tests: Vec<Test<'_>> = query.iter().filter_map(|(key, it)| name_test(key, it)).collect();
    let may_fit = |user: &Listing| {
        let by_age = policy.max_age_seconds.map(|age| user.password_changed_at() + age);
        tests.iter().all(|test| test(user.label()))
            && enabled.is_none_or(|enabled| enabled == (user.status() == Status::Active))
            && expiry.as_ref().is_none_or(|test| test(by_age) || test(None))
    };
    let fits = |user: &Dossier| {
        expiry.as_ref().is_none_or(|test| test(user.account().password_expires_at(policy)))
    };
    let is_federated =
        query.iter().any(|it| matches!(it.0, "idp_id" | "protocol_id" | "unique_id"));
    let found = match name {
        _ if is_federated || filters.domain_id.get()?.is_some_and(|id| id != api.domain.id) => {
            Vec::new()
        }
        Some(name) => {
            let named = named(call, &operator, name).await?.into_iter();
            page.cut(named.filter(|user| may_fit(&user.listing()) && fits(user)).collect())
        }
        None => (operator.page(page.after.as_ref(), page.limit, may_fit, fits).await)
            .map_err(|why| worded(call, why))?,
    };

    let (mut users, mut bytes) = (Vec::new(), 0);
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
    let operator = call.flows.on_behalf_of(&admin);
    let page = Page::of(call, &operator, &paging).await?;
    let found = match assigned.user.get()? {
        _ if assigned.project.get()?.is_some_and(|id| id != api.project.id) => Ok(Vec::new()),
        Some(id) => operator.find(Login::Id(id)).await.map(|it| page.cut(Vec::from_iter(it))),
        None => operator.page(page.after.as_ref(), page.limit, |_| true, |_| true).await,
    };
    let found = found.map_err(|why| worded(call, why))?;
    let assignments = found.iter().flat_map(|user| {
        let roles = user.marks().is_admin().then_some("admin").into_iter().chain(["member"]);
        let (project, user) = (&api.project.id, &user.account().id);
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

/// Reads a truth value as upstream does in a query.
pub fn switch(text: &str) -> Result<bool, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" | "y" | "yes" | "on" => Ok(true),
        "false" | "0" | "n" | "no" | "off" => Ok(false),
        _ => Err("neither true nor false"),
    }
}

impl PageLinks {
    /// For the request's own list, which goes on after the user `last`.
    pub fn of(call: &Call, last: Option<&AccountId>) -> Self {
        let link = |marker: Option<&AccountId>| {
            let (given, mut query) =
                (call.query(), form_urlencoded::Serializer::new(String::new()));
            query.extend_pairs(
                given
                    .texts()
                    .into_iter()
                    .flatten()
                    .filter(|it| it.0 != "marker" || marker.is_none()),
            );
            let query = query.extend_pairs(marker.map(|id| ("marker", id.as_str()))).finish();
            let mark = if query.is_empty() { "" } else { "?" };
            format!("{}{}{mark}{query}", call.base_url(), call.path())
        };
        Self { own: link(None), next: last.map(|id| link(Some(id))), previous: None }
    }
}

impl Page {
    async fn of(call: &Call, operator: &Operator<'_>, paging: &Paging) -> Answer<Self> {
        let limit = paging.limit.get()?.map_or(MOST_USERS, |&limit| limit.min(MOST_USERS));
        let Some(marker) = paging.marker.get()? else { return Ok(Self { after: None, limit }) };
        match operator.find(Login::Id(marker)).await.map_err(|why| worded(call, why))? {
            Some(last) => Ok(Self { after: Some(last.account().id.clone()), limit }),
            None => Err(error(call, 404, format!("Marker {marker} could not be found.")).into()),
        }
    }

    /// Its part of `all`.
    fn cut(&self, mut all: Vec<Dossier>) -> Vec<Dossier> {
        all.retain(|user| Some(&user.account().id) > self.after.as_ref());
        all.sort_by(|a, b| a.account().id.cmp(&b.account().id));
        all.dedup_by(|a, b| a.account().id == b.account().id);
        all.truncate(self.limit);
        all
    }

    /// For a reply that has the first `count` of the users that were `found`.
    fn end(&self, call: &Call, found: &[Dossier], count: usize) -> End {
        let is_cut = count == self.limit || count < found.len();
        let last = found.iter().take(count).next_back().filter(|_| is_cut);
        let links = PageLinks::of(call, last.map(|user| &user.account().id));
        End { links, truncated: is_cut.then_some(true) }
    }
}

/// Whoever is shown under this name. For an account without one, that is its address, number or id.
async fn named(call: &Call, operator: &Operator<'_>, name: &str) -> Answer<Vec<Dossier>> {
    let (number, mut found) = (Phone::restore(name).ok(), Vec::new());
    for login in
        [Login::Any(name), Login::Id(name)].into_iter().chain(number.as_ref().map(Login::Phone))
    {
        found.extend(operator.find(login).await.map_err(|why| worded(call, why))?);
    }
    found.retain(|user| fold(user.account().label()) == fold(name));
    Ok(found)
}

/// The test that a parameter such as `name__icontains` stands for. Upstream ignores any other.
fn name_test<'a>(key: &str, part: &'a str) -> Option<Test<'a>> {
    let way = key.strip_prefix("name__")?;
    let test: fn(&str, &str) -> bool = match way.strip_prefix('i').unwrap_or(way) {
        "contains" => |name, part| name.contains(part),
        "startswith" => |name, part| name.starts_with(part),
        "endswith" => |name, part| name.ends_with(part),
        "equals" => |name, part| name == part,
        _ => return None,
    };
    let folded = fold(part);
    Some(match way.starts_with('i') {
        true => Box::new(move |name| test(&fold(name), &folded)),
        false => Box::new(move |name| test(name, part)),
    })
}

/// The test of an expiry that `lt:TIME` and its like stand for. One that never comes is only unequal.
fn expiry_test(text: &str) -> Result<impl Fn(Option<u64>) -> bool + use<>, &'static str> {
    let (passes, time): (fn(Ordering) -> bool, &str) = match text.split_once(':') {
        Some(("lt", time)) => (Ordering::is_lt, time),
        Some(("lte", time)) => (Ordering::is_le, time),
        Some(("gt", time)) => (Ordering::is_gt, time),
        Some(("gte", time)) => (Ordering::is_ge, time),
        Some(("neq", time)) => (Ordering::is_ne, time),
        Some(("eq", time)) => (Ordering::is_eq, time),
        _ => (Ordering::is_eq, text),
    };
    let time = parse_rfc3339(time).ok_or("not like lt:2026-01-02T03:04:05Z")?;
    let never = text.starts_with("neq:");
    Ok(move |expiry: Option<u64>| expiry.map_or(never, |expiry| passes(expiry.cmp(&time))))
}
